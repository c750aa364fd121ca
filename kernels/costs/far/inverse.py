"""The inverse question: the longest time, the largest lattice or the least error that T gates can buy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .budget import stacked
from .grid import Floats

RESOLUTION = 1e-9
"""A time or an error is within this fraction of the limit, on the side that is affordable."""


class Range(NamedTuple):
    """The values of a parameter that are searched."""

    cheapest: float
    dearest: float


UNKNOWNS = {
    "L": Range(2.0, 1e12 + 1),
    "T": Range(1e-30, 1e30),
    # Any two unitaries are within 2 of each other.
    "delta": Range(2.0, 1e-30),
}


def limits(
    t_count: Callable[..., Floats], *, unknown: str, max_t_count: ArrayLike, **known: ArrayLike
) -> Floats:
    """The hardest value of `unknown` ("L", "T" or "delta") that the T gates pay for, by bisection.

    `t_count` takes that, the `known` parameters and a `ceiling`, above which it need not answer. The
    arguments broadcast. The result is NaN where even the easiest value costs too much, and infinite where
    even the hardest of `UNKNOWNS` does not.
    """
    (budget, *columns), shape = stacked(max_t_count, *known.values())
    cheapest, dearest = UNKNOWNS[unknown]

    def affordable(points: np.ndarray, values: Floats) -> np.ndarray:
        given = {name: column[points] for name, column in zip(known, columns, strict=True)}
        with np.errstate(over="ignore"):
            ceiling = budget[points] * (1 + 1e-6)
        return t_count(**given, **{unknown: values}, ceiling=ceiling) <= budget[points]

    good, bad = np.full(len(budget), cheapest), np.full(len(budget), dearest)
    good[~affordable(np.arange(len(budget)), good)] = np.nan
    while (left := np.flatnonzero(abs(bad - good) > (1 if unknown == "L" else RESOLUTION * good))).size:
        middle = np.sqrt(good[left] * bad[left])
        if unknown == "L":
            middle = np.maximum(np.floor(middle), good[left] + 1)
        within = affordable(left, middle)
        good[left[within]], bad[left[~within]] = middle[within], middle[~within]
    unbounded = np.flatnonzero((bad == dearest) & ~np.isnan(good))
    good[unbounded[affordable(unbounded, bad[unbounded])]] = np.inf
    return good.reshape(shape)
