"""What the workflows on matrix product states share: parameters, limits and the logbook of a call."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg as _linalg  # noqa: F401 (compiled code uses SciPy's BLAS, which must be loaded to be limited)
from threadpoolctl import threadpool_limits

from ....kernels.dynamics.chain import Limits
from ....kernels.dynamics.cost import MAX_STEPS
from ....kernels.dynamics.gates import Lattice
from ....kernels.dynamics.initial import INITIAL_STATES, Initial, initial_state
from ....kernels.dynamics.logbook import Logbook, NoAnswer
from ....sweep.errors import Infeasible, InputError
from ....sweep.function.long_calls import checkpoint
from ...specs import parameters as shared
from ...specs.parameters import Parameter, mass, time_and_mass
from ...specs.workflow import Axes

STATE = (
    replace(shared.FORMULATION, default="lsh", choices=("lsh",), detail="loop-string-hadron alone"),
    Parameter("initial", "initial state", str, default="vacuum", choices=INITIAL_STATES),
    Parameter("separation", "sites between the ends of the string", int, optional=True, minimum=1),
)
LIMITS = (
    Parameter("max_bond", "largest bond dimension allowed", int, default=1024, minimum=1, maximum=10**5),
    Parameter("max_gib", "GiB that one state may take", float, default=1.0, above=0),
)
CUTOFF = (
    shared.ETA,
    Parameter("flux_cutoff", "largest flux that is kept in full", int, minimum=0, instead_of="eta"),
)
SITES = replace(shared.SITES, maximum=10**4)
STEPS = replace(shared.TROTTER_STEPS, maximum=MAX_STEPS)


FITTING = "initial = string needs a separation, which is odd and below L."


def cutoff_of(given: dict[str, Any]) -> int | None:
    return 2 ** given["eta"] - 1 if "eta" in given else given.get("flux_cutoff")


def _initial(*, initial: str, L: int, separation: int | None = None, **rest: Any) -> Initial:
    """Raises ValueError."""
    if initial == "string" and separation is None:
        raise ValueError(
            "initial = string needs a separation: the odd number of sites that the fermion is moved"
        )
    state = initial_state(initial, L, separation or 1)
    if rest.get("flux_cutoff", state.flux) < state.flux:
        raise ValueError(f"the {initial} has a flux of {state.flux}, so flux_cutoff must be at least that")
    return state


def check_state(axes: Axes) -> None:
    """Refuse a state that fits at no point of the grid. Where it fits at some, the others are infeasible."""
    widest = {name: int(axes[name].max()) for name in ("L", "flux_cutoff") if name in axes}
    for initial in axes["initial"].tolist():
        causes = []
        for separation in axes["separation"].tolist() if "separation" in axes else [None]:
            try:
                _initial(initial=initial, separation=separation, **widest)
                break
            except ValueError as error:
                causes.append(error)
        else:
            raise InputError(str(causes[0]))


def state_notes(axes: Axes) -> list[str]:
    if "separation" in axes and "string" not in axes["initial"]:
        return ["separation has no effect unless initial = string."]
    return []


def time_of(given: dict[str, Any]) -> np.ndarray:
    with np.errstate(over="ignore"):
        times = {entry.name: given[entry.name] for entry in shared.TIME if entry.name in given}
        return time_and_mass(x=given["x"], mu=0, **times)[0]


@contextmanager
def logbook(given: dict[str, Any], *, cutoff: int | None = None) -> Iterator[Logbook]:
    """For a kernel's call. It takes up the work of any earlier call with the same scalars."""
    try:
        initial = _initial(**given)
    except ValueError as error:
        raise Infeasible(str(error)) from None
    with np.errstate(over="ignore"):
        mu = mass(x=given["x"], m_over_g=given.get("m_over_g"), mu=given.get("mu"))
    lattice = Lattice(L=given["L"], x=given["x"], mu=float(mu), cutoff=cutoff)
    limits = Limits(given["max_bond"], given["max_gib"])
    scalars = sorted((name, value) for name, value in given.items() if not isinstance(value, np.ndarray))
    # The last bits of a threaded sum depend on the number of threads.
    with threadpool_limits(1), checkpoint(repr(scalars)) as keeper:
        try:
            yield Logbook(lattice, initial, limits, keeper)
        except NoAnswer as error:
            raise Infeasible(str(error)) from None


def tabulated(names: tuple[str, ...], answers: list[Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """A kernel's result along one axis, from the values at each of its points or why there are none."""
    rows = [np.zeros(len(names)) if isinstance(answer, str) else answer for answer in answers]
    columns = np.array(rows, float).reshape(-1, len(names)).T
    return {
        **{name: column.reshape(shape) for name, column in zip(names, columns, strict=True)},
        "infeasible": causes(answers, shape),
    }


def causes(answers: list[Any], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    words = np.array([answer if isinstance(answer, str) else "" for answer in answers], str).reshape(shape)
    return {cause: words == cause for cause in np.unique(words).tolist() if cause}


def evolution_seconds(axes: Axes) -> float:
    """Roughly, for the longest evolution of a grid. The bond dimension grows exponentially, up to a limit."""
    L, x = int(axes["L"].max()), axes["x"].max()
    with np.errstate(over="ignore"):
        reach = axes["t_over_as"].max() if "t_over_as" in axes else 2 * x * axes["T"].max()
    return 0.05 + 1e-3 * min(L, 200) * 3.0 ** float(min(reach, L / 3, 9))
