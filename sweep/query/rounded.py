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
