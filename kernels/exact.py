"""Real numbers with enough bits that an angle is still right after its whole turns are taken out."""

from typing import Any

from mpmath import MPContext

Real = Any
"""A number of the context `exact`, or a float, which it takes at face value."""

exact: Any = MPContext()
# The largest float, times the square of the largest flux, to the finest phase gradient, and some to spare.
exact.prec = 1024 + 128 + 320 + 64
