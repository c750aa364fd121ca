"""What the workflows on the far-term cost model share: parameters, variables, limits and caveats."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....kernels.costs.far import model as far
from ....kernels.costs.far.grid import SMALL_COUNTS
from ....kernels.costs.far.newton.newton_error import MAX_BITS
from ....kernels.costs.far.pricing import Priced
from ....kernels.trotter.bound import bound_table, rho
from ....sweep.errors import InputError
from ....sweep.kernel import Stage, Variable
from ...specs import parameters as shared
from ...specs.parameters import Parameter, time_and_mass
from ...specs.workflow import Axes

MAX_ANCILLAS = Parameter("max_ancillas", "most ancilla qubits", int, optional=True, minimum=0)
MAX_QUBITS = Parameter("max_qubits", "most qubits", int, optional=True, minimum=1)

MODEL = (
    shared.FORMULATION,
    shared.TROTTER_BOUND,
    shared.PHASE_ORACLE,
    shared.NEWTON_BOUND,
    shared.SYNTHESIS,
    MAX_ANCILLAS,
    MAX_QUBITS,
    shared.ETA,
)
"""The parameters that choose a cost model. A kernel takes them one value at a time."""

PROBLEM = (shared.X, shared.SITES, *shared.TIME, *shared.MASS, shared.DELTA)
SHARES = (replace(shared.ALPHA_TROT, default=0.9), shared.ALPHA_NEWT)

BOUND = Stage("bound", bound_table, parameters=("formulation", "eta", "trotter_bound"))

COSTS = tuple(
    Variable(name, long_name, dtype="float32" if name in SMALL_COUNTS else "float64")
    for name, long_name in {
        "trotter_steps": "second-order Trotter steps",
        "newton_iterations": "Newton iterations",
        "precision_bits": "bits of the Newton iterates or of the phase gradient",
        "rz_count": "Z rotations",
        "arithmetic_t_count": "T gates outside the rotations",
        "t_count": "T gates",
        "qubits": "logical qubits",
        "error_bound": "bound on the total error",
    }.items()
)
BEST_SHARES = (
    Variable("alpha_trot", shared.ALPHA_TROT.long_name),
    Variable("alpha_newt", shared.ALPHA_NEWT.long_name),
    Variable("alpha_synth", "share of the budget for rotation synthesis"),
    Variable("saving", "fraction of the T gates saved over a 90/9/1 split"),
)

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
    if "mixed-fallback" in axes["synthesis"]:
        found.append(
            "Mixed-fallback synthesis is random, so with it delta and error_bound bound half the diamond "
            "distance from the exact evolution, not a spectral norm."
        )
    return found


def choose(
    *,
    x: float,
    L: int,
    delta: float,
    alpha_trot: float,
    alpha_newt: float,
    T: float | None = None,
    t_over_as: float | None = None,
    m_over_g: float | None = None,
    mu: float | None = None,
    **choices: Any,
) -> Priced:
    """The circuit behind one point of `far-term`, from that workflow's parameters with their defaults."""
    if not far.splits_budget(alpha_trot, alpha_newt):
        raise InputError(f"{NO_SHARE}, got {alpha_trot} + {alpha_newt}")
    time, mass = time_and_mass(x=x, T=T, t_over_as=t_over_as, m_over_g=m_over_g, mu=mu)
    table = bound_table(**{name: choices[name] for name in BOUND.parameters})
    model = cost_model(**choices)
    with np.errstate(all="ignore"):
        problem = far.pose(model, *np.array([rho(table, x=x, mu=mass), x, L, time, delta], float))
        choice = far.choose(model, problem, alpha_trot, alpha_newt)
    if not choice.t_count < np.inf:
        raise InputError(no_circuit(choices))
    return choice
