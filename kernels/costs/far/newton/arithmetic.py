"""Fault-tolerant costs of the arithmetic routines, from the lemmas of the paper's Appendix A.

Sizes may be integers or arrays of them. As in the paper, the one ancilla that serves every Toffoli gate is
not counted.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

TOFFOLI = 4
"""T gates in a Toffoli gate or an AND. Undoing an AND, by measurement, takes none."""


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What one routine takes. Routines in sequence add: they share workspace, and pile up junk."""

    t: Any = 0
    """T gates, rotations aside."""
    rotations: Any = 0
    work: Any = 0
    """Ancillas that the routine returns clean."""
    junk: Any = 0
    """Ancillas, outputs included, that stay in use until the routine is undone."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            t=self.t + other.t,
            rotations=self.rotations + other.rotations,
            work=np.maximum(self.work, other.work),
            junk=self.junk + other.junk,
        )

    def times(self, count: Any) -> "Cost":
        """The routine `count` times over, each with junk of its own."""
        return replace(self, t=count * self.t, rotations=count * self.rotations, junk=count * self.junk)

    def and_undone(self) -> "Cost":
        """The routine and, later, its inverse."""
        return replace(self, t=2 * self.t)

    @property
    def ancillas(self) -> Any:
        return self.work + self.junk


def adder(bits: Any) -> Cost:
    """Gidney's in-place adder."""
    return Cost(t=TOFFOLI * bits, work=bits)


def incrementer(bits: Any) -> Cost:
    """Adding a constant. Each control counts as one more bit."""
    return Cost(t=TOFFOLI * (bits - 2), work=np.maximum(bits - 3, 0))


def copy(bits: Any) -> Cost:
    return Cost(junk=bits)


def multiplier(a_bits: Any, b_bits: Any) -> Cost:
    """Schoolbook multiplication: a controlled copy of the longer factor per row, added to those before."""
    rows, row_bits = np.minimum(a_bits, b_bits), np.maximum(a_bits, b_bits)
    t = rows * TOFFOLI * row_bits + (rows - 1) * adder(row_bits).t
    return Cost(t=t, work=2 * row_bits, junk=a_bits + b_bits)


def initial_guess(input_bits: Any, bits: Any) -> Cost:
    """The power of two nearest to 1/√g, in a register padded to the precision of the iterates."""
    return Cost(t=TOFFOLI * input_bits, junk=np.maximum(1 + input_bits // 2, bits) + input_bits + 1)


def newton_iteration(input_bits: Any, bits: Any) -> Cost:
    """y → y(3 − y²g)/2. The factor 3 − y²g is undone at once, so its registers count as workspace."""
    factor_bits = 2 * bits + input_bits + 1
    three_minus = incrementer(factor_bits) + Cost(junk=1)
    factor = copy(bits) + multiplier(bits, bits) + multiplier(2 * bits, input_bits) + three_minus
    product = multiplier(bits, factor_bits)
    whole = factor.and_undone() + product
    return Cost(t=whole.t, work=whole.work + factor.junk, junk=product.junk)


def inverse_root(input_bits: Any, iterations: Any, bits: Any) -> Cost:
    """1/√g by Newton's method."""
    return initial_guess(input_bits, bits) + newton_iteration(input_bits, bits).times(iterations)
