"""The true error of a circuit on one state of a long chain, beside its bounds."""

from typing import Any

import numpy as np

from ...kernels.costs.far import schedule
from ...kernels.cutoff import MAX_CUTOFF, cutoff_error, register_size
from ...kernels.dynamics.errors import Distances, Evolution, StateErrors, state_errors
from ...kernels.dynamics.logbook import NoAnswer
from ...kernels.trotter.bound import bound_table, rho
from ...sweep.errors import Infeasible
from ...sweep.kernel import Kernel, Variable
from ..specs import parameters as shared
from ..specs.workflow import Axes, Workflow
from .shared import far_model, long_chain


def errors(**given: Any) -> dict[str, Any]:
    cutoff, time, steps = (
        long_chain.cutoff_of(given),
        float(long_chain.time_of(given)),
        given["trotter_steps"],
    )
    formula = far_model.formula_of(**{name: given[name] for name in far_model.FORMULA})
    assert cutoff is not None
    if formula is None and (cutoff < 1 or cutoff & (cutoff + 1)):
        raise Infeasible("the paper's formula fills its registers: give eta, or take phase_oracle = link")
    answers: list[StateErrors | str] = []
    with long_chain.logbook(given) as book:
        x, L, distances = book.lattice.x, book.lattice.L, Distances(book, time)
        problem = {"initial_flux": book.initial.flux, "x": x, "L": L, "T": time}
        cutoff_bound = float(cutoff_error(formulation="lsh", cutoff=min(cutoff, MAX_CUTOFF), **problem))
        for count in steps.ravel().tolist():
            try:
                answers.append(
                    state_errors(distances, Evolution(cutoff, count, formula), cutoff_bound=cutoff_bound)
                )
            except NoAnswer as error:
                answers.append(str(error))
    table = bound_table(
        formulation="lsh", eta=given.get("eta") or int(register_size(cutoff)), trotter_bound="computed",
        alternates=formula is not None, flux_cutoff=cutoff,
    )  # fmt: skip
    bound = schedule.bound_of("lsh", formula, float(rho(table, x=x, mu=book.lattice.mu)), x=x, L=L, T=time)
    trotter_bound = schedule.trotter_error(bound, steps.astype(float))
    found = long_chain.tabulated(StateErrors._fields, answers, steps.shape)
    found["infeasible"]["a bound passes 1e308"] = ~np.isfinite(trotter_bound + cutoff_bound)
    return {
        **found,
        "error_bound": trotter_bound + cutoff_bound,
        "trotter_error_bound": trotter_bound,
        "cutoff_error_bound": np.full(steps.shape, cutoff_bound),
    }


def check(axes: Axes) -> None:
    long_chain.check_state(axes)
    far_model.check_order(axes)


def notes(axes: Axes) -> list[str]:
    return [
        *long_chain.state_notes(axes),
        "The errors are converged to 1%. Where cutoff_error is 0, it is below cutoff_resolution.",
    ]


WORKFLOW = Workflow(
    parameters=(
        *long_chain.STATE,
        *long_chain.LIMITS,
        *long_chain.CUTOFF,
        shared.PHASE_ORACLE,
        shared.TROTTER_ORDER,
        long_chain.SITES,
        shared.X,
        *shared.TIME,
        *shared.MASS,
        long_chain.STEPS,
    ),
    kernel=Kernel(
        errors,
        name="state-error",
        version="1",
        variables=(
            Variable("error", "true error of the circuit"),
            Variable("error_bound", "bound on the error of the circuit"),
            Variable("trotter_error", "true Trotter error"),
            Variable("trotter_error_bound", "bound on the Trotter error"),
            Variable("cutoff_error", "true error of the cutoff"),
            Variable("cutoff_error_bound", "bound on the error of the cutoff"),
            Variable("cutoff_resolution", "what a cutoff error given as 0 is below"),
            Variable("bond_dimension", "largest bond dimension", dtype="float32"),
        ),
        vectorised=("trotter_steps",),
        together=("trotter_steps",),
        seconds_per_point=lambda axes: 10 * long_chain.evolution_seconds(axes),
    ),
    headline=("error", "error_bound"),
    check=check,
    limits=(long_chain.FITTING, *far_model.ORDERS),
    notes=notes,
    picture=lambda scanned: {"y": ["error", "error_bound"]},
)
