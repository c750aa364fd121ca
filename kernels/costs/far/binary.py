"""Logarithms and powers of two from the bits of a float.

A call into the C library would keep a loop from being vectorised. These also give the same value on every
machine, which the C library does not promise.
"""

from math import inf, log, sqrt

import numpy as np

from ...jit import inlined

EXPONENTS = 2048
"""How many values `exponent_field` can take."""

_BIAS = 1023
_ROOT_HALF = int(np.float64(sqrt(0.5)).view(np.int64))
_TWO_OVER_LN2 = 2 / log(2)


@inlined
def exponent_field(value: float) -> int:
    """The stored exponent: 0 below the normal numbers, and the largest for infinity and NaN."""
    return int(np.float64(value).view(np.int64) >> 52) & (EXPONENTS - 1)


@inlined
def bit_length(value: float) -> int:
    """The least k with 2^k above a positive number."""
    return exponent_field(value) - _BIAS + 1


@inlined
def power_of_two(exponent: int) -> float:
    """2^exponent, or infinity past the largest float. The exponent is at least −1022."""
    return float(np.int64(min(exponent + _BIAS, EXPONENTS - 1) << 52).view(np.float64))


@inlined
def log2(value: float) -> float:
    """The logarithm of a number that is at least 1, to a few units in the last place.

    >>> log2(1024.0), round(log2(10.0), 14)
    (10.0, 3.32192809488736)
    """
    bits = np.float64(value).view(np.int64)
    whole = (bits - _ROOT_HALF) >> 52
    rest = float(np.int64(bits - (whole << 52)).view(np.float64))
    # The rest lies between 1/√2 and √2, where the series of artanh gains five bits a term.
    z = (rest - 1) / (rest + 1)
    z2 = z * z
    z4 = z2 * z2
    # Two short chains of operations run side by side.
    even = 1 + z4 * (1 / 5 + z4 * (1 / 9 + z4 * (1 / 13 + z4 * (1 / 17))))
    odd = 1 / 3 + z4 * (1 / 7 + z4 * (1 / 11 + z4 * (1 / 15 + z4 * (1 / 19))))
    return float(np.int32(whole)) + _TWO_OVER_LN2 * z * (even + z2 * odd) if value < inf else inf
