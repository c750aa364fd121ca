"""The true error of a product formula on a small lattice, beside the bounds on it."""

from collections.abc import Mapping
from functools import partial
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from ...kernels.costs.far import schedule
from ...kernels.hamiltonians.evolution import (
    MAX_MATRIX_FREE_PRODUCTS,
    MAX_STATES,
    check_effort,
    trotter_error,
)
from ...kernels.hamiltonians.theories import theory_of
from ...kernels.trotter.alternating.formulas import SWEEPS, WHOLE_LINKS
from ...kernels.trotter.bound import BOUNDS, rho
from ...sweep.errors import Infeasible, InputError
from ...sweep.kernel import Kernel, Stage, Variable
from ..specs.parameters import (
    ETA,
    FORMULATION,
    MASS,
    PHASE_ORACLE,
    SITES,
    TIME,
    TROTTER_ORDER,
    TROTTER_STEPS,
    Parameter,
    X,
    time_and_mass,
)
from ..specs.workflow import Axes, Workflow
from .shared import far_model

# An error is reported only if it is this many times its own rounding.
LEAST_SIGNAL = 10

Table = Mapping[str, np.ndarray]


def errors(
    *, formulation: str, eta: int, L: int, sector: str, x: float, trotter_steps: int,
    phase_oracle: str, trotter_order: int, paper: Table, computed: Table, **given: float,
) -> dict[str, float]:  # fmt: skip
    time, mu = map(float, time_and_mass(x=x, **given))
    formula = far_model.formula_of(phase_oracle=phase_oracle, trotter_order=trotter_order)
    theory = theory_of(formulation=formulation, eta=eta, sites=L)
    basis = theory.abelian_space() if sector == "all" else theory.half_filling()
    # The last bits of a threaded sum depend on the number of threads.
    with threadpool_limits(1):
        error, rounding = trotter_error(
            theory, basis, x=x, mu=mu, time=time, steps=trotter_steps, formula=formula
        )
    if not error > LEAST_SIGNAL * rounding:
        raise Infeasible("the error is lost in floating-point rounding; take fewer steps or a shorter time")

    def bound(table: Table) -> float:
        found = schedule.bound_of(formulation, formula, float(rho(table, x=x, mu=mu)), x=x, L=L, T=time)
        return schedule.trotter_error(found, float(trotter_steps))

    return {
        "error": error,
        "paper_bound": bound(paper),
        "computed_bound": bound(computed),
        "rounding": rounding,
        "dimension": len(basis),
    }


@np.errstate(over="ignore")
def check(axes: Axes) -> None:
    far_model.check_order(axes)
    eta, layers = int(axes["eta"].max()), int(axes["trotter_steps"].max())
    if axes["trotter_order"].max() > 2:
        layers *= max(formula.layers for formula in (*WHOLE_LINKS.values(), *SWEEPS.values()))
    largest = {given.name: axes[given.name].max() for given in (*TIME, *MASS) if given.name in axes}
    time, mu = time_and_mass(x=axes["x"], **largest)
    for formulation, sites in product(axes["formulation"], axes["L"]):
        theory = theory_of(formulation=formulation, eta=eta, sites=sites)
        try:
            theory.check_half_filling()
            check_effort(theory, x=axes["x"], mu=mu, time=time, layers=layers)
            if "all" in axes["sector"]:
                theory.check_abelian_space(MAX_STATES)
        except ValueError as error:
            raise InputError(
                f"eta = {eta}, L = {sites} is too large for the true Trotter error of {formulation}: {error}"
            ) from None


def _size_limit(formulation: str) -> str:
    etas = theory_of(formulation=formulation, eta=1, sites=2).max_half_filling_eta
    each = "".join(f"; at L = {L}, eta at most {eta}" for L, eta in etas.items() if eta != ETA.maximum)
    return f"For {formulation}, L is at most {max(etas)}{each}."


def seconds_per_point(axes: Axes) -> float:
    one_second_at = 3.5 if "sb" in axes["formulation"] else 8
    return max(0.1, 5.0 ** (axes["L"].max() - one_second_at))


WORKFLOW = Workflow(
    parameters=(
        FORMULATION,
        PHASE_ORACLE,
        TROTTER_ORDER,
        ETA,
        SITES,
        Parameter("sector", "states evolved", str, default="half-filling", choices=("half-filling", "all")),
        X,
        *TIME,
        *MASS,
        TROTTER_STEPS,
    ),
    kernel=Kernel(
        errors,
        name="trotter-error",
        version="1",
        variables=(
            Variable("error", "spectral-norm Trotter error"),
            Variable("paper_bound", "the paper's bound, or ours where it has none"),
            Variable("computed_bound", "computed bound"),
            Variable("rounding", "estimated floating-point error of the Trotter error"),
            Variable("dimension", "states evolved"),
        ),
        stages=[
            Stage(
                name,
                partial(far_model.trotter_table, trotter_bound=name),
                parameters=("formulation", *far_model.FORMULA, "eta"),
            )
            for name in BOUNDS
        ],
        seconds_per_point=seconds_per_point,
    ),
    headline=("error", "computed_bound", "paper_bound"),
    check=check,
    limits=(
        *map(_size_limit, FORMULATION.choices),
        f"With sector = all, there are at most {MAX_STATES} states.",
        f"On the largest of those lattices, trotter_steps + T·‖H‖ is at most {MAX_MATRIX_FREE_PRODUCTS}.",
        *far_model.ORDERS,
    ),
    picture=lambda scanned: {
        "x": "trotter_steps",
        "y": ["error", "computed_bound", "paper_bound"],
        "by": ["trotter_order", "x"],
        "panels": ["formulation", "phase_oracle"],
    },
)
