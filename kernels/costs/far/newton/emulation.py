"""The paper's Newton circuit for the diagonal function D, bit for bit, in exact integers.

The circuit computes D = c/√g as c·y. The iterate y has one integer bit and `bits` − 1 fractional bits, and
every value here is in units of its last bit.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_EXHAUSTIVE_ETA = {"sb": 7, "lsh": 18}
"""The largest η at which `true_error` tries every input: about half a million distinct ones."""

_GUARD_BITS = 64


def operands(*, formulation: str, inputs: Sequence[Any]) -> tuple[Any, Any]:
    """(c, g) for the inputs (p, q, p') of SB or (p, n, n') of LSH, which may be arrays."""
    p, second, third = inputs
    if formulation == "sb":
        return p * second, p * second * (p + third) * (p + third + 1)
    return p + 1 + second, (p + 1 + second) * (p + 1 + third)


def guess_exponent(g: int) -> int:
    """The s of the first guess 2^−s: log4(g) rounded to the nearest integer, halves up."""
    return g.bit_length() // 2


def _first_guess(g: int, bits: int) -> int:
    return (1 << (bits - 1)) >> guess_exponent(g) if g else 0


def inverse_root(g: Any, *, iterations: int, bits: int) -> Any:
    """The last iterate for 1/√g, where g is a Python integer or an object array of them.

    >>> inverse_root(2, iterations=5, bits=11) / 2**10
    0.70703125
    """
    fraction = bits - 1
    y = np.frompyfunc(_first_guess, 2, 1)(g, bits)
    for _ in range(iterations):
        y = (y * ((3 << 2 * fraction) - y * y * g)) >> (2 * fraction + 1)
    return y


def phase_value(*, formulation: str, inputs: Sequence[int], iterations: int, bits: int) -> int:
    """The whole product c·y: D as the circuit computes it, times 2^(bits − 1)."""
    c, g = operands(formulation=formulation, inputs=[int(value) for value in inputs])
    return c * inverse_root(g, iterations=iterations, bits=bits)


class Radicands(NamedTuple):
    """Each g > 0 that occurs, with the largest c that goes with it, which gives the largest error."""

    g: NDArray[np.int64]
    c: NDArray[np.int64]
    physical_c: NDArray[np.int64]
    """The same among inputs that obey the Abelian Gauss law, or 0 if there are none."""


@lru_cache(maxsize=4)
def radicands(*, formulation: str, eta: int) -> Radicands:
    """The operands of every input."""
    if eta > MAX_EXHAUSTIVE_ETA[formulation]:
        raise ValueError(
            f"eta must be at most {MAX_EXHAUSTIVE_ETA[formulation]} for {formulation}, got {eta}"
        )
    size = 2**eta
    shape = (size, size, size) if formulation == "sb" else (size, 2, 2)
    inputs = p, q, other = np.indices(shape).reshape(3, -1)
    c, g = operands(formulation=formulation, inputs=list(inputs))
    physical = q <= p + other if formulation == "sb" else True
    distinct, group = np.unique(g, return_inverse=True)
    largest = np.zeros((2, len(distinct)), np.int64)
    np.maximum.at(largest[0], group, c)
    np.maximum.at(largest[1], group, c * physical)
    return Radicands(distinct[distinct > 0], *largest[:, distinct > 0])


def true_error(*, formulation: str, eta: int, iterations: int, bits: int) -> tuple[float, float]:
    """The largest error of D over every input, and over those that obey the Abelian Gauss law."""
    found = radicands(formulation=formulation, eta=eta)
    g = found.g.astype(object)
    y = inverse_root(g, iterations=iterations, bits=bits)
    places = bits - 1 + _GUARD_BITS
    exact = np.frompyfunc(isqrt, 1, 1)((1 << 2 * places) // g)
    error = np.ldexp(np.abs((exact - (y << _GUARD_BITS)).astype(float)), -places)
    return float(np.max(found.c * error)), float(np.max(found.physical_c * error))
