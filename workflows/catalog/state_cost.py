"""The cheapest circuit that meets the error budget on one state, beside the cheapest that is proved to."""

from dataclasses import replace
from typing import Any

from ...kernels.costs.far.model import ORACLES
from ...kernels.dynamics.cost import LEAST_DELTA, cheapest_on_state
from ...kernels.dynamics.errors import Distances
from ...kernels.dynamics.logbook import NoAnswer
from ...sweep.kernel import Kernel, Variable
from ..specs import parameters as shared
from ..specs.workflow import Axes, Workflow
from .shared import best_model, far_model, long_chain

_OF_CHEAPEST = {variable.name: variable for variable in best_model.VARIABLES}
_CHOICE = ("oracle", "trotter_order", "flux_cutoff", "register_qubits", "trotter_steps", "t_count", "qubits")
VARIABLES = (
    *(_OF_CHEAPEST[name] for name in _CHOICE),
    Variable("error", "true Trotter and cutoff error"),
    Variable("total_error", "the same, with the bounds on rounding and synthesis"),
    Variable("cheapest_t_count", "T gates for the worst case"),
    Variable("cheapest_qubits", "logical qubits for the worst case"),
    Variable("saving", "fraction of the T gates saved over the worst case"),
)


def _row(distances: Distances, delta: float, synthesis: str) -> list[float] | str:
    try:
        (design, error, costs), worst = cheapest_on_state(distances, delta=delta, synthesis=synthesis)
    except NoAnswer as cause:
        return str(cause)
    return [
        ORACLES.index(design.phase_oracle), design.trotter_order, design.flux_cutoff, design.eta,
        costs.trotter_steps, costs.t_count, costs.qubits, error.value * error.is_resolved,
        costs.error_bound, worst.t_count, worst.qubits, 1 - costs.t_count / worst.t_count,
    ]  # fmt: skip


def costs(**given: Any) -> dict[str, Any]:
    with long_chain.logbook(given) as book:
        distances = Distances(book, float(long_chain.time_of(given)))
        answers = [_row(distances, delta, given["synthesis"]) for delta in given["delta"].ravel().tolist()]
    return long_chain.tabulated(tuple(variable.name for variable in VARIABLES), answers, given["delta"].shape)


def notes(axes: Axes) -> list[str]:
    return [
        "state-cost is a converged calculation for this one initial state, not a proof. "
        "cheapest gives the cost that is proved for every state of the same flux.",
        *long_chain.state_notes(axes),
        *far_model.synthesis_notes(axes),
    ]


WORKFLOW = Workflow(
    parameters=(
        *long_chain.STATE,
        *long_chain.LIMITS,
        shared.SYNTHESIS,
        long_chain.SITES,
        shared.X,
        *shared.TIME,
        *shared.MASS,
        replace(shared.DELTA, long_name="error budget on the state"),
    ),
    kernel=Kernel(
        costs,
        name="state-cost",
        version="1",
        variables=VARIABLES,
        vectorised=("delta",),
        together=("delta",),
        seconds_per_point=lambda axes: 1 + 20 * long_chain.evolution_seconds(axes),
    ),
    headline=("t_count", "cheapest_t_count", "saving"),
    check=long_chain.check_state,
    limits=(long_chain.FITTING, f"delta is at least {LEAST_DELTA:g}."),
    notes=notes,
    words=best_model.words,
    picture=lambda scanned: {"y": ["t_count", "cheapest_t_count"]},
)
