"""A far-term cost model as one value, and its costs at one point."""

from collections.abc import Callable
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from ...jit import INLINE, R, inlined, jitable
from ...trotter.alternating.formulas import SWEEPS, WHOLE_LINKS, Formula
from ..lattice import site_and_link_qubits
from . import schedule as schedules
from .link import link_oracle
from .lookup import lookup_oracle
from .newton import newton_oracle
from .pricing import LEAST_SHARE, Priced, Problem, no_recipe
from .schedule import PAPER, Schedule, TrotterBound, total, trotter_error, trotter_steps
from .synthesis import SYNTHESES, Synthesis
from .walsh_oracle import walsh_oracle

ORACLES = ("newton", "lookup", "walsh", "link")

# Kept back from synthesis, so that the sum of the errors is within delta in floating point too.
_MARGIN = 2e-15


class Model(NamedTuple):
    """Everything but the physical parameters and the budget."""

    oracle: newton_oracle.NewtonOracle | lookup_oracle.LookupOracle | link_oracle.LinkOracle
    schedule: Schedule
    series: NDArray[np.float64]
    synthesis: Synthesis
    site_qubits: float
    link_qubits: float
    max_ancillas: float
    max_qubits: float


def formula_of(*, phase_oracle: str, trotter_order: int) -> Formula | None:
    """The alternating formula of a model, or None for the paper's. ValueError if there is no such model."""
    if phase_oracle not in ORACLES:
        raise ValueError(f"phase_oracle must be one of {', '.join(ORACLES)}, got {phase_oracle!r}")
    formulas = WHOLE_LINKS if phase_oracle == "link" else {2: None, **SWEEPS}
    if trotter_order not in formulas:
        orders = " or ".join(map(str, formulas))
        raise ValueError(
            f"with phase_oracle = {phase_oracle}, trotter_order is {orders}, not {trotter_order}"
        )
    return formulas[trotter_order]


def cost_model(
    *,
    formulation: str,
    eta: int,
    phase_oracle: str = "newton",
    trotter_order: int = 2,
    newton_bound: str = "paper",
    synthesis: str = "rus",
    max_ancillas: float = inf,
    max_qubits: float = inf,
    flux_cutoff: int | None = None,
) -> Model:
    """The model with these choices. The defaults are the paper's.

    A `flux_cutoff` cuts the theory off below what the registers hold, with whole links only.
    """
    formula = formula_of(phase_oracle=phase_oracle, trotter_order=trotter_order)
    sizes = {"formulation": formulation, "eta": eta}
    if phase_oracle == "newton":
        oracle = newton_oracle.newton_oracle(**sizes, newton_bound=newton_bound)
    elif phase_oracle == "walsh":
        oracle = walsh_oracle(**sizes)
    elif phase_oracle == "lookup":
        oracle = lookup_oracle.lookup_oracle(**sizes)
    elif formulation == "sb":
        oracle = lookup_oracle.lookup_oracle(
            **sizes, whole=True, levels=inf if flux_cutoff is None else flux_cutoff + 1
        )
    else:
        oracle = link_oracle.link_oracle(eta=eta, cutoff=2**eta - 1 if flux_cutoff is None else flux_cutoff)
    limits = map(float, (*site_and_link_qubits(**sizes), max_ancillas, max_qubits))
    series = schedules.series_table(formulation, formula)
    return Model(oracle, schedules.schedule_of(formula), series, SYNTHESES[synthesis], *limits)


def by_oracle(newton: Callable[..., R], lookup: Callable[..., R], link: Callable[..., R]) -> Callable[..., R]:
    """Choose a function by the type of its first argument. Compiled code then holds only the one it needs."""
    functions = {
        newton_oracle.NewtonOracle: newton,
        lookup_oracle.LookupOracle: lookup,
        link_oracle.LinkOracle: link,
    }

    def dispatch(oracle: Any, *arguments: Any) -> R:
        return functions[type(oracle)](oracle, *arguments)

    @overload(dispatch, jit_options=INLINE, strict=False)
    def _(oracle: Any, *arguments: Any) -> Callable[..., R]:
        function = functions[oracle.instance_class]
        return lambda oracle, *arguments: function(oracle, *arguments)

    return dispatch


cheapest = by_oracle(newton_oracle.cheapest, lookup_oracle.cheapest, link_oracle.cheapest)
optimum = by_oracle(newton_oracle.optimum, lookup_oracle.optimum, link_oracle.optimum)


class Costs(NamedTuple):
    """The results at one point, or arrays of them. All are NaN where there is no answer."""

    trotter_steps: Any
    newton_iterations: Any
    precision_bits: Any
    rz_count: Any
    arithmetic_t_count: Any
    t_count: Any
    qubits: Any
    error_bound: Any
    hopping_t_count: Any
    electric_t_count: Any
    mass_t_count: Any
    synthesis_t_count: Any


@inlined
def no_costs() -> Costs:
    return Costs(nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan)


@inlined
def _lattice_qubits(model: Model, sites: float) -> float:
    return model.site_qubits * sites + model.link_qubits * (sites - 1)


@inlined
def _problem(
    model: Model, schedule: Schedule, trotter: TrotterBound, x: float, L: float, T: float, delta: float
) -> Problem:
    room = min(model.max_ancillas, model.max_qubits - _lattice_qubits(model, L))
    return Problem(schedule, trotter, x * T, L, delta, room, model.synthesis)


@inlined
def pose_as_paper(model: Model, rho: float, x: float, L: float, T: float, delta: float) -> Problem:
    """`pose` where the formula is known to be the paper's, so that compiled code need not ask."""
    return _problem(model, PAPER, schedules.paper_bound(rho, L, T), x, L, T, delta)


@inlined
def pose(model: Model, rho: float, x: float, L: float, T: float, delta: float) -> Problem:
    """`rho` is all that the Trotter bound needs of the mass and the cutoff: see `trotter.bound.rho`."""
    if not model.schedule.alternates:
        return pose_as_paper(model, rho, x, L, T, delta)
    return _problem(model, model.schedule, schedules.series_bound(model.series, rho, x, L, T), x, L, T, delta)


@inlined
def splits_budget(alpha_trot: Any, alpha_newt: Any) -> Any:
    """Whether each of the three errors has a share."""
    return (alpha_trot > 0) & (alpha_newt > 0) & (1 - alpha_trot - alpha_newt > LEAST_SHARE)


class Allowance(NamedTuple):
    """What a split of the budget leaves a circuit."""

    steps: float
    function_budget: float
    synthesis_budget: float


@inlined
def allowance(problem: Problem, alpha_trot: float, alpha_newt: float) -> Allowance:
    steps = trotter_steps(problem.trotter, alpha_trot * problem.delta)
    return Allowance(
        steps, alpha_newt * problem.delta, (1 - alpha_trot - alpha_newt - _MARGIN) * problem.delta
    )


@inlined
def choose(model: Model, problem: Problem, alpha_trot: float, alpha_newt: float) -> Priced:
    """The cheapest circuit whose three errors keep to their shares."""
    if not splits_budget(alpha_trot, alpha_newt):
        return no_recipe()
    steps, function_budget, synthesis_budget = allowance(problem, alpha_trot, alpha_newt)
    return cheapest(model.oracle, problem, steps, function_budget, synthesis_budget)


@inlined
def costs_of(model: Model, problem: Problem, choice: Priced, synthesis_budget: float) -> Costs:
    t_count, steps, recipe = choice
    arithmetic = total(recipe.t, steps)
    electric = total(recipe.electric_t, steps)
    mass = total(recipe.mass_t, steps)
    return Costs(
        steps,
        recipe.iterations,
        recipe.bits,
        total(recipe.rotations, steps),
        arithmetic,
        t_count,
        _lattice_qubits(model, problem.sites) + recipe.ancillas,
        trotter_error(problem.trotter, steps) + total(recipe.error, steps) + synthesis_budget,
        arithmetic - electric - mass,
        electric,
        mass,
        t_count - arithmetic,
    )


@jitable
def costs_at(model: Model, problem: Problem, alpha_trot: float, alpha_newt: float) -> Costs:
    """The costs of the circuit that `choose` takes."""
    choice = choose(model, problem, alpha_trot, alpha_newt)
    if not choice.t_count < inf:
        return no_costs()
    return costs_of(model, problem, choice, allowance(problem, alpha_trot, alpha_newt).synthesis_budget)
