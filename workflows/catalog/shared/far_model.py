"""What the workflows on the far-term cost model share: parameters, variables, limits and caveats."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....kernels.costs.far import model as far
from ....kernels.costs.far.grid import SMALL_COUNTS
from ....kernels.costs.far.newton.newton_error import MAX_BITS
from ....kernels.trotter.alternating.formulas import SWEEPS, WHOLE_LINKS, Formula
from ....kernels.trotter.bound import bound_table
from ....sweep.errors import Infeasible, InputError
from ....sweep.kernel import Stage, Variable
from ...specs import parameters as shared
from ...specs.parameters import Parameter
from ...specs.workflow import Axes

MAX_ANCILLAS = Parameter("max_ancillas", "most ancilla qubits", int, optional=True, minimum=0)
MAX_QUBITS = Parameter("max_qubits", "most qubits", int, optional=True, minimum=1)

MODEL = (
    shared.FORMULATION,
    shared.TROTTER_BOUND,
    shared.PHASE_ORACLE,
    shared.TROTTER_ORDER,
    shared.NEWTON_BOUND,
    shared.SYNTHESIS,
    MAX_ANCILLAS,
    MAX_QUBITS,
    shared.ETA,
)
"""The parameters that choose a cost model. A kernel takes them one value at a time."""

PROBLEM = (shared.X, shared.SITES, *shared.TIME, *shared.MASS, shared.DELTA)
SHARES = (replace(shared.ALPHA_TROT, default=0.9), shared.ALPHA_NEWT)

FORMULA = ("phase_oracle", "trotter_order")
"""The parameters that choose the product formula."""


ORDERS = tuple(
    f"With phase_oracle = {oracle}, trotter_order is {' or '.join(map(str, orders))}."
    for oracle, orders in (("link", WHOLE_LINKS), ("newton, lookup or walsh", (2, *SWEEPS)))
)


def check_order(axes: Axes) -> None:
    if unknown := set(axes["trotter_order"].tolist()) - WHOLE_LINKS.keys():
        raise InputError(
            f"trotter_order must be one of {', '.join(map(str, WHOLE_LINKS))}, got {min(unknown)}"
        )


def formula_of(**formula: Any) -> Formula | None:
    """A grid may hold combinations of `FORMULA` that do not exist. Those points are infeasible."""
    try:
        return far.formula_of(**formula)
    except ValueError as error:
        raise Infeasible(str(error)) from None


def trotter_table(*, formulation: str, eta: int, trotter_bound: str, **formula: Any) -> dict[str, np.ndarray]:
    """For `rho`. The paper bounds its own formula only, so any other has our bound."""
    alternates = formula_of(**formula) is not None
    return bound_table(formulation=formulation, eta=eta, trotter_bound=trotter_bound, alternates=alternates)


BOUND = Stage("bound", trotter_table, parameters=("formulation", *FORMULA, "eta", "trotter_bound"))

COSTS = tuple(
    Variable(name, long_name, dtype="float32" if name in SMALL_COUNTS else "float64")
    for name, long_name in {
        "trotter_steps": "Trotter steps",
        "newton_iterations": "Newton iterations",
        "precision_bits": "bits of the Newton iterates or of the phase gradient",
        "rz_count": "Z rotations",
        "arithmetic_t_count": "T gates outside the rotations",
        "t_count": "T gates",
        "qubits": "logical qubits",
        "error_bound": "bound on the total error",
        "hopping_t_count": "T gates of the hopping terms, rotations aside",
        "electric_t_count": "T gates of the electric terms, rotations aside",
        "mass_t_count": "T gates of the mass terms, rotations aside",
        "synthesis_t_count": "T gates that synthesise the rotations",
    }.items()
)
BEST_SHARES = (
    Variable("alpha_trot", shared.ALPHA_TROT.long_name),
    Variable("alpha_newt", shared.ALPHA_NEWT.long_name),
    Variable("alpha_synth", "share of the budget for rotation synthesis"),
)
SAVING = Variable("saving", "fraction of the T gates saved over a 90/9/1 split")

NO_SHARE = "alpha_trot and alpha_newt must each be above 0, and their sum below 1"


def cost_model(*, trotter_bound: str, **choices: Any) -> far.Model:
    """The model for one value of each of `MODEL`. The Trotter bound comes in by the stage `BOUND`."""
    return far.cost_model(**choices)


def no_circuit(choices: Mapping[str, Any]) -> str:
    """Why a point whose shares are sound has no answer."""
    if limits := [limit.name for limit in (MAX_ANCILLAS, MAX_QUBITS) if limit.name in choices]:
        return f"no circuit within {' and '.join(limits)} meets the error budget"
    return f"the error budget needs more than {MAX_BITS} bits of precision, or a count passes 1e308"


def notes(axes: Axes) -> list[str]:
    """The caveats on the models in a grid."""
    found = []
    if "newton" in axes["phase_oracle"] and "paper" in axes["newton_bound"]:
        found.append(
            "Results with phase_oracle = newton and newton_bound = paper rest on the paper's Newton bound, "
            "which is known to be too optimistic. newton_bound = certified gives one that holds."
        )
    return found + synthesis_notes(axes)


def synthesis_notes(axes: Axes) -> list[str]:
    if "mixed-fallback" not in axes["synthesis"]:
        return []
    return [
        "Mixed-fallback synthesis is random, so with it delta and error_bound bound half the diamond "
        "distance from the exact evolution, not a spectral norm."
    ]
