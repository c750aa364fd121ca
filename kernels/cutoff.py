"""A bound on the error of cutting off the flux, which docs/cutoff.md derives.

It bounds ‖(exp(−iTH) − exp(−iTH_Λ))ψ‖ for any state ψ that obeys the Abelian Gauss law and has no flux above
`initial_flux`. All arguments but the formulation broadcast.
"""

from collections.abc import Callable
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_CUTOFF = 2.0**50

# The links on each side of a high flux that are taken into account. More would help only past xT = 10⁶.
_REACH = 32

# Far above the floating-point error of the exponent.
_ROUNDING = 1.001


class _Profile(NamedTuple):
    """How the flux can lie along the chain."""

    beyond: int
    """By how much a flux must pass the cutoff before the truncated theory differs."""
    slope: Callable[[Any], Any]
    """The most by which neighbouring fluxes differ, given the initial flux."""
    enough: Callable[[Any, Any], Any]
    """The cutoff that L sites can never pass, given the initial flux."""


_PROFILES = {
    "lsh": _Profile(1, lambda initial: 1, lambda initial, L: initial + (L - 1) // 2),
    "sb": _Profile(0, lambda initial: 2 * initial + 2, lambda initial, L: (2 * initial + 2) * (L // 2)),
}


def _mean_amplitude(rise: Any, slope: Any, angle: Any, speed: float) -> NDArray[np.float64]:
    """Over the evolution, of a flux that has risen so far. `angle` is xT, and any `speed` gives a bound."""
    growth = gain = inner = 0.0
    for distance in range(_REACH + 1):
        height = np.maximum(rise - slope * distance, 0) * (distance < _REACH)
        weight = np.minimum(np.arccosh(np.maximum(height / (speed * angle), 1)), 600)
        rate = angle * np.sinh(weight)
        gain = gain + (2 if distance else 1) * weight * height
        growth = growth + (2 * np.hypot(inner, rate) if distance else 0)
        if not np.any(inner := rate):
            break
    return np.exp(growth - gain) / np.maximum(growth, 1)


@np.errstate(all="ignore")
def cutoff_error(
    *, formulation: str, cutoff: Any, initial_flux: Any, x: Any, L: Any, T: Any
) -> NDArray[np.float64]:
    """The bound, for a cutoff that is at least the initial flux.

    >>> print(f'{cutoff_error(formulation="lsh", cutoff=4, initial_flux=0, x=1, L=1000, T=0.5):.0e}')
    2e-11
    """
    beyond, slope, enough = _PROFILES[formulation]
    initial, angle = np.asarray(initial_flux, float), np.clip(np.multiply(x, T, dtype=float), 1e-300, 1e300)
    rise = cutoff + beyond - initial
    # The first speed suits a flux that its neighbours must follow, and the second one that rises alone.
    amplitude = np.minimum(*(_mean_amplitude(rise, slope(initial), angle, speed) for speed in (sqrt(2), 2)))
    bound = 4 * angle * (L - 1.0) * np.maximum(amplitude, np.finfo(float).tiny) * _ROUNDING
    return np.where(cutoff >= enough(initial, L), 0.0, np.maximum(bound, np.finfo(float).tiny))


def register_size(cutoff: Any) -> NDArray[np.float64]:
    """The least η whose registers hold the cutoff."""
    return np.maximum(np.frexp(cutoff)[1], 1.0)


def least_cutoff(*, formulation: str, budget: Any, initial_flux: Any, **problem: Any) -> NDArray[np.float64]:
    """The least cutoff whose bound is below the budget, or NaN if none up to `MAX_CUTOFF` is."""

    def meets(cutoff: Any) -> NDArray[np.bool_]:
        return (
            cutoff_error(formulation=formulation, cutoff=cutoff, initial_flux=initial_flux, **problem)
            < budget
        )

    zero = np.zeros(np.broadcast(budget, initial_flux, *problem.values()).shape)
    low, high = zero + initial_flux - 1, zero + initial_flux
    while (short := ~meets(high) & (high < MAX_CUTOFF)).any():
        low = np.where(short, high, low)
        high = np.where(short, np.minimum(4 * high - 3 * initial_flux + 4, MAX_CUTOFF), high)
    while (apart := high - low > 1).any():
        met = meets(middle := np.ceil((low + high) / 2))
        low, high = np.where(apart & ~met, middle, low), np.where(met, middle, high)
    return np.where(meets(high), high, np.nan)
