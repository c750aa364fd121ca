"""A far-term cost model as one value, and its costs at one point."""

from collections.abc import Callable
from math import inf, nan
from typing import Any, NamedTuple

from numba.extending import overload

from ...jit import INLINE, R, inlined, jitable
from ..lattice import site_and_link_qubits
from ..steps import one_step_error, trotter_error, trotter_steps
from .lookup import lookup_oracle
from .newton import newton_oracle
from .pricing import LEAST_SHARE, Priced, Problem, no_recipe, total
from .synthesis import SYNTHESES, Synthesis

# Kept back from synthesis, so that the sum of the errors is within delta in floating point too.
_MARGIN = 2e-15


class Model(NamedTuple):
    """Everything but the physical parameters and the budget."""

    oracle: newton_oracle.NewtonOracle | lookup_oracle.LookupOracle
    synthesis: Synthesis
    site_qubits: float
    link_qubits: float
    max_ancillas: float
    max_qubits: float


def cost_model(
    *,
    formulation: str,
    eta: int,
    phase_oracle: str = "newton",
    newton_bound: str = "paper",
    synthesis: str = "rus",
    max_ancillas: float = inf,
    max_qubits: float = inf,
) -> Model:
    """The model with these choices. The defaults are the paper's."""
    if phase_oracle == "newton":
        oracle = newton_oracle.newton_oracle(formulation=formulation, eta=eta, newton_bound=newton_bound)
    elif phase_oracle == "lookup":
        oracle = lookup_oracle.lookup_oracle(formulation=formulation, eta=eta)
    else:
        raise ValueError(f"phase_oracle must be 'newton' or 'lookup', got {phase_oracle!r}")
    sizes = (*site_and_link_qubits(formulation=formulation, eta=eta), max_ancillas, max_qubits)
    return Model(oracle, SYNTHESES[synthesis], *map(float, sizes))


def by_oracle(newton: Callable[..., R], lookup: Callable[..., R]) -> Callable[..., R]:
    """Choose a function by the type of its first argument. Compiled code then holds only the one it needs."""
    functions = {newton_oracle.NewtonOracle: newton, lookup_oracle.LookupOracle: lookup}

    def dispatch(oracle: Any, *arguments: Any) -> R:
        return functions[type(oracle)](oracle, *arguments)

    @overload(dispatch, jit_options=INLINE, strict=False)
    def _(oracle: Any, *arguments: Any) -> Callable[..., R]:
        function = functions[oracle.instance_class]
        return lambda oracle, *arguments: function(oracle, *arguments)

    return dispatch


cheapest = by_oracle(newton_oracle.cheapest, lookup_oracle.cheapest)
optimum = by_oracle(newton_oracle.optimum, lookup_oracle.optimum)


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


@inlined
def no_costs() -> Costs:
    return Costs(nan, nan, nan, nan, nan, nan, nan, nan)


@inlined
def _lattice_qubits(model: Model, sites: float) -> float:
    return model.site_qubits * sites + model.link_qubits * (sites - 1)


@inlined
def pose(model: Model, rho: float, x: float, L: float, T: float, delta: float) -> Problem:
    room = min(model.max_ancillas, model.max_qubits - _lattice_qubits(model, L))
    return Problem(one_step_error(rho, L, T), x * T, L, delta, room, model.synthesis)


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
    steps = trotter_steps(problem.one_step, alpha_trot * problem.delta)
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
    return Costs(
        steps,
        recipe.iterations,
        recipe.bits,
        total(recipe.rotations, steps),
        total(recipe.t, steps),
        t_count,
        _lattice_qubits(model, problem.sites) + recipe.ancillas,
        trotter_error(problem.one_step, steps) + total(recipe.error, steps) + synthesis_budget,
    )


@jitable
def costs_at(model: Model, problem: Problem, alpha_trot: float, alpha_newt: float) -> Costs:
    """The costs of the circuit that `choose` takes."""
    choice = choose(model, problem, alpha_trot, alpha_newt)
    if not choice.t_count < inf:
        return no_costs()
    return costs_of(model, problem, choice, allowance(problem, alpha_trot, alpha_newt).synthesis_budget)
