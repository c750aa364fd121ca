"""Fault-tolerant costs of the paper's propagators, from the lemmas and tables of its Section 3.2.

The LSH hopping lemma ends its ancilla count in +20. Its own parts, the paper's total and its table give +18,
as here.
"""

from dataclasses import dataclass
from typing import Any

from .arithmetic import TOFFOLI, Cost, adder, copy, incrementer, inverse_root, multiplier

MASS = Cost(rotations=2)
"""The mass propagator of one site."""


@dataclass(frozen=True, kw_only=True)
class Routines:
    """The parts of one link's propagators, each counted one way."""

    flux: Cost
    """Computes the link's flux N."""
    square: Cost
    """Computes N²."""
    electric_rotations: Cost
    diagonaliser: Cost
    cutoff_logic: Cost
    phase_function: Cost
    """Computes the diagonal function D."""
    kickback: Cost
    """Turns D into a phase."""

    @property
    def electric(self) -> Cost:
        return (self.flux + self.square).and_undone() + self.electric_rotations

    @property
    def subterm(self) -> Cost:
        """One hopping subterm."""
        return (self.diagonaliser + self.cutoff_logic + self.phase_function).and_undone() + self.kickback


def _schwinger_boson(eta: int, iterations: Any, bits: Any) -> dict[str, Cost]:
    numerator = multiplier(eta, eta)  # pq
    radicand = (  # pq(p + p')(p + p' + 1)
        adder(eta) + multiplier(2 * eta, eta + 1) + incrementer(eta + 1) + multiplier(eta + 1, 3 * eta + 1)
    )
    root = inverse_root(4 * eta + 2, iterations, bits)
    return {
        "flux": adder(eta) + Cost(junk=1),
        "diagonaliser": incrementer(eta + 1).times(2),
        "cutoff_logic": Cost(),
        "phase_function": numerator + radicand + root + multiplier(2 * eta, bits),
        "kickback": _controlled_rotations(bits),
    }


def _loop_string_hadron(eta: int, iterations: Any, bits: Any) -> dict[str, Cost]:
    one_and = Cost(t=TOFFOLI, junk=1)
    factors = incrementer(eta + 1) + copy(eta + 1) + incrementer(eta + 2).times(2)  # p + 1 + n, p + 1 + n'
    root = inverse_root(2 * eta + 2, iterations, bits)
    at_cutoff = Cost(t=TOFFOLI * eta, work=eta + 3)
    return {
        "flux": one_and + incrementer(eta + 2) + Cost(junk=1),
        "diagonaliser": incrementer(eta + 2).times(2),
        "cutoff_logic": at_cutoff.times(2).and_undone() + one_and,
        "phase_function": factors + multiplier(eta + 1, eta + 1) + root + multiplier(eta + 1, bits),
        "kickback": one_and.and_undone() + _controlled_rotations(bits),
    }


def _controlled_rotations(bits: Any) -> Cost:
    """One for each bit of D and one for the constant, each made of two plain rotations."""
    return Cost(rotations=2 * (bits + 1))


_PARTS = {"sb": _schwinger_boson, "lsh": _loop_string_hadron}


def routines(*, formulation: str, eta: int, iterations: Any, bits: Any) -> Routines:
    """The routines for n = `iterations` Newton iterations at m = `bits` bits, which may be arrays.

    >>> int(routines(formulation="lsh", eta=4, iterations=5, bits=23).subterm.ancillas)
    719
    """
    return Routines(
        square=copy(eta + 1) + multiplier(eta + 1, eta + 1),
        electric_rotations=Cost(rotations=(eta + 1) + (2 * eta + 2)),
        **_PARTS[formulation](eta, iterations, bits),
    )
