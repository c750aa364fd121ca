"""Which values of an axis a number may be the rounding of."""

import re
from bisect import bisect_left, bisect_right
from decimal import Decimal

import numpy as np


def digits_of(text: str) -> int:
    """The significant digits of a decimal, or 0 for zero and for a number in any other form.

    >>> [digits_of(text) for text in ("3.16228", "0.0316", "1e-3", "3.0", "1/3")]
    [6, 3, 1, 2, 0]
    """
    decimal = re.fullmatch(r"[-+]?(\d*)\.?(\d*)(?:[eE][-+]?\d+)?", text)
    return len((decimal[1] + decimal[2]).lstrip("0")) if decimal else 0


def rounding_to(ordered: np.ndarray, number: float, digits: int) -> np.ndarray:
    """The values of a sorted axis that are this number when they are printed with so many digits.

    >>> rounding_to(np.array([0.94, 0.96, 0.996, 1.04, 1.06]), 1.0, 2).tolist()
    [0.996, 1.04]
    """
    wanted = Decimal(f"{number:.{digits - 1}e}")

    def printed(value: np.generic) -> Decimal:
        return Decimal(f"{value:.{digits - 1}e}")

    return ordered[bisect_left(ordered, wanted, key=printed) : bisect_right(ordered, wanted, key=printed)]


def roughly(ordered: np.ndarray, number: float, typed: int) -> np.ndarray:
    """The values that a number of so many typed digits may stand for.

    A table has four digits or more, and drops the zeros at the end. One digit is a round number rather than a
    rounded one, so 3 does not stand for 3.16.

    >>> [roughly(np.array([3.1002, 3.14]), *typed).tolist() for typed in ((3.1, 2), (3, 1))]
    [[3.1002], []]
    """
    for digits in (5, 4):
        if digits > typed and (found := rounding_to(ordered, number, digits)).size:
            return found
    return rounding_to(ordered, number, typed if typed > 1 else 3)
