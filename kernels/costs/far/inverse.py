"""The inverse question: the longest time, the largest lattice or the least error that T gates can buy."""

from math import floor, inf, nan, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...jit import Loop, jitable
from .budget import best_split, stacked
from .grid import Floats
from .model import Model, pose

RESOLUTION = 1e-9
"""A time or an error is within this fraction of the limit, on the side that is affordable."""

_SITES, _TIME, _DELTA, _T_GATES = 2, 3, 4, 5


class Unknown(NamedTuple):
    """A parameter to solve for, and the range that is searched, from its cheap end to its dear end."""

    row: int
    cheapest: float
    dearest: float


UNKNOWNS = {
    "L": Unknown(_SITES, 2.0, 1e12 + 1),
    "T": Unknown(_TIME, 1e-30, 1e30),
    # Any two unitaries are within 2 of each other.
    "delta": Unknown(_DELTA, 2.0, 1e-30),
}


@jitable
def _affordable(model: Model, point: Floats, row: int, value: float) -> bool:
    point[row] = value
    problem = pose(model, point[0], point[1], point[_SITES], point[_TIME], point[_DELTA])
    return best_split(model, problem)[1].t_count <= point[_T_GATES]


@jitable
def _limit(model: Model, point: Floats, unknown: Unknown) -> float:
    """Bisect on a log scale. The least T count never falls as the problem gets harder."""
    row, good, bad = unknown
    if not _affordable(model, point, row, good):
        return nan
    while bad - good > 1 if row == _SITES else abs(bad - good) > RESOLUTION * good:
        middle = sqrt(good * bad)
        if row == _SITES:
            middle = max(float(floor(middle)), good + 1)
        if _affordable(model, point, row, middle):
            good = middle
        else:
            bad = middle
    return inf if bad == unknown.dearest and _affordable(model, point, row, bad) else good


@Loop
def _fill(model: Model, points: Floats, unknown: Unknown, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = _limit(model, points[:, i], unknown)


def limits(
    model: Model, *, unknown: str, max_t_count: ArrayLike, rho: ArrayLike, x: ArrayLike, **known: ArrayLike
) -> Floats:
    """The hardest value of `unknown` ("L", "T" or "delta") that the T gates pay for, at the best split.

    `known` gives the other two, and the arguments broadcast. The result is NaN where even the easiest value
    costs too much, and infinite where even the hardest of `UNKNOWNS` does not.
    """
    values = {**known, unknown: nan}
    points, shape = stacked(rho, x, values["L"], values["T"], values["delta"], max_t_count)
    out = np.empty(points.shape[1])
    _fill(len(out), model, points, UNKNOWNS[unknown], out)
    return out.reshape(shape)
