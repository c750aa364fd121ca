"""CNOT counts of the paper's near-term circuits, routine by routine (the lemmas of its Section 3.2).

The mass propagator has no CNOTs. The paper's printed LSH total has 42η/2 where its lemmas and its table have
49η/2; these sums follow the lemmas.
"""

from dataclasses import dataclass
from typing import Any

AND_CNOTS = 3


def incrementer(bits: int) -> int:
    """A Fourier transform and its inverse, with no ancilla."""
    return 2 * bits * (bits - 1)


def squared_register(bits: int) -> int:
    """exp(−itn²) on one register."""
    return (bits + 2) * (bits - 1) // 2


def z_string(length: int) -> int:
    """One rotation about a product of Z's."""
    return 2 * (length - 1)


@dataclass(frozen=True, kw_only=True)
class LinkCnots:
    """The CNOTs of the routines on one link, in one first-order half of a Trotter step."""

    electric: int
    diagonaliser: int
    """One diagonaliser of one subterm. Each subterm takes it and its inverse."""
    string_lengths: tuple[int, ...]
    """For each subterm, the Jordan-Wigner Z's whose parity is gathered outside the walk."""
    walk_qubits: int
    """The qubits of the diagonal function, projectors included."""
    ancillas: int

    @property
    def full_walk(self) -> int:
        """The Gray-code walk of one subterm over every Walsh term."""
        return 2**self.walk_qubits

    def hopping(self, walk: Any = None) -> Any:
        """All subterms, given the CNOTs of one subterm's walk (by default the full one)."""
        walk = self.full_walk if walk is None else walk
        return sum(2 * self.diagonaliser + 2 * length + walk for length in self.string_lengths)


def _schwinger_boson(eta: int) -> LinkCnots:
    return LinkCnots(
        electric=2 * squared_register(eta) + eta**2 * z_string(2),
        diagonaliser=1 + 2 * incrementer(eta + 1),
        string_lengths=(2, 1, 0, 1, 0, 1, 2, 1),
        walk_qubits=3 * eta + 1,
        ancillas=0,
    )


def _loop_string_hadron(eta: int) -> LinkCnots:
    return LinkCnots(
        electric=squared_register(eta) + (2 * eta + 1) * z_string(2) + eta * z_string(3),
        diagonaliser=1 + 2 * (2 * AND_CNOTS + incrementer(eta + 1)),
        string_lengths=(0, 0),
        walk_qubits=eta + 3,
        ancillas=1,
    )


_LINKS = {"sb": _schwinger_boson, "lsh": _loop_string_hadron}


def link_cnots(*, formulation: str, eta: int) -> LinkCnots:
    """The near-term costs of one link."""
    return _LINKS[formulation](int(eta))


def cnot_count(*, formulation: str, eta: int, L: Any, steps: Any, walk: Any = None) -> Any:
    """The CNOTs of the whole evolution, as floats so that none wraps. L, `steps` and `walk` broadcast.

    `walk` is the CNOT count of one subterm's walk over the kept Walsh terms; by default all are kept.

    >>> cnot_count(formulation="lsh", eta=2, L=10, steps=63)
    263088.0
    """
    link = link_cnots(formulation=formulation, eta=eta)
    return 2.0 * steps * (L - 1) * (float(link.electric) + link.hopping(walk) * 1.0)
