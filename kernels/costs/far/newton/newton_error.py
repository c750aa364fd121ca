"""Bounds on the error of the diagonal function D after n Newton iterations at m bits."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....formulation import FORMULATIONS
from .emulation import guess_exponent, operands, radicands

MAX_ITERATIONS = 10
MAX_BITS = 320

# Up to here the inputs are too few to come near the worst first guess, so each is bounded by itself.
_LISTED_ETA = {"sb": 3, "lsh": 6}

# Far above what the bound's own floating-point arithmetic can lose.
_ROUNDING = 1 + 1e-9


def paper_bound(*, formulation: str, eta: int, iterations: Any, bits: Any) -> NDArray[np.float64]:
    """The paper's claim, which is the same at every η. It does not hold: see `certified_bound`."""
    n, m = np.asarray(iterations, float), np.asarray(bits, float)
    convergence = 2**n * (sqrt(2) - 1) ** (2**n)
    truncation = 2 ** (2 - m) * (1.5**n - 1)
    return FORMULATIONS[formulation].phase_norm * (convergence + truncation)


class _Classes(NamedTuple):
    """Classes of inputs that between them hold every input with g > 0, and upper bounds on each."""

    value: NDArray[np.float64]
    """D = c/√g."""
    numerator: NDArray[np.float64]
    root: NDArray[np.float64]
    """√g."""
    first_shortfall: NDArray[np.float64]
    """1 − y√g after one exact iteration."""


def _iterate(shortfall: Any) -> Any:
    """What an exact iteration makes of 1 − y√g. It rises on [0, 1], and falls below 0."""
    return shortfall * shortfall * (3 - shortfall) / 2


def _each_input(formulation: str, eta: int) -> _Classes:
    found = radicands(formulation=formulation, eta=eta)
    root = np.sqrt(found.g)
    guess = np.array([2.0 ** -guess_exponent(g) for g in found.g.tolist()])
    return _Classes(found.c / root, found.c.astype(float), root, _iterate(1 - guess * root))


def _octaves_of_p(formulation: str, eta: int) -> _Classes:
    """D is largest at the lowest p of a class, and c and g at the highest."""
    cutoff = 2.0**eta - 1
    edges = 2.0 ** np.arange(eta + 1)
    if formulation == "sb":
        lowest, highest = (edges[:-1], cutoff, 0), (edges[1:] - 1, cutoff, cutoff)
    else:
        lowest, highest = (np.append(0, edges[:-1]), 1, 0), (edges - 1, 1, 1)
    c_low, g_low = operands(formulation=formulation, inputs=lowest)
    c_high, g_high = operands(formulation=formulation, inputs=highest)
    worst_guess = np.full(len(c_low), _iterate(1 - sqrt(2)))
    return _Classes(c_low / np.sqrt(g_low), c_high, np.sqrt(g_high), worst_guess)


def certified_bound(*, formulation: str, eta: int, iterations: Any, bits: Any) -> NDArray[np.float64]:
    """A bound that holds on every input, derived in docs/derivations.md. `iterations` and `bits` broadcast.

    >>> print(f'{certified_bound(formulation="lsh", eta=8, iterations=5, bits=23):.1e}')
    6.2e-05
    """
    classes = (_each_input if eta <= _LISTED_ETA[formulation] else _octaves_of_p)(formulation, eta)
    iterations = np.asarray(iterations)
    last_bit = 2.0 ** (1 - np.asarray(bits, float)[..., None])
    bound = np.zeros(np.broadcast_shapes(iterations.shape, np.shape(bits)))
    before_cut, shortfall, error = classes.first_shortfall, 1.0, classes.value
    for n in range(1, int(iterations.max()) + 1):
        # From the first on, no iterate is worse than the one before.
        error = np.minimum(error, classes.value * before_cut + last_bit * classes.numerator)
        shortfall = np.minimum(shortfall, before_cut + last_bit * classes.root)
        before_cut = _iterate(shortfall)
        bound = np.where(iterations == n, error.max(axis=-1), bound)
    return bound * _ROUNDING


NEWTON_BOUNDS = {"paper": paper_bound, "certified": certified_bound}
