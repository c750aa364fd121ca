"""What a formulation must say about itself on an open lattice with a cutoff."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .basis import Basis, Move, Occupations, all_values

MAX_FULL_SPACE_QUBITS = 22
MAX_ABELIAN_STATES = 2**22


@dataclass(frozen=True, kw_only=True)
class Theory(ABC):
    """One formulation at one size. Site r has fermionic modes 2r and 2r+1; link r joins sites r and r+1."""

    eta: int
    sites: int
    flux_cutoff: int | None = None
    """The largest flux that is kept in full, where the theory is cut off below what its registers hold."""
    subterms: ClassVar[int]
    max_singlet_sites: ClassVar[int]
    """The largest lattice on which `singlets` fits in 1 GiB."""

    def __post_init__(self) -> None:
        if self.eta < 1 or self.sites < 2:
            raise ValueError(f"need eta >= 1 and at least 2 sites, got eta = {self.eta}, L = {self.sites}")

    @property
    def cutoff(self) -> int:
        return 2**self.eta - 1

    @abstractmethod
    def flux(self, states: Occupations, link: int) -> Occupations:
        """N^L = 2J, at the left end of the link."""

    @abstractmethod
    def hop(self, states: Occupations, link: int, subterm: int) -> Move:
        """The K of the hopping subterm x·(K + K†), for `subterm` from 1 to `subterms`."""

    @abstractmethod
    def singlets(self) -> tuple[Basis, csr_array]:
        """The physical sector at half filling with no boundary flux, as orthonormal columns over a basis."""

    def check_singlets(self) -> None:
        """Raise ValueError if `singlets` would be too large."""
        if self.sites > self.max_singlet_sites:
            raise ValueError(f"the physical sector is built up to L = {self.max_singlet_sites}")


@dataclass(frozen=True, kw_only=True)
class QubitTheory(Theory):
    """A formulation with a qubit encoding: the fermionic modes, then registers of `eta` qubits each."""

    max_half_filling_eta: ClassVar[Mapping[int, int]]
    """For each lattice size, the largest η at which `half_filling` is built."""
    max_dense_eta: ClassVar[Mapping[int, int]]
    """For each lattice size, the largest η at which all its invariant blocks suit dense algebra."""

    @property
    @abstractmethod
    def bosonic_registers(self) -> int: ...

    @property
    @abstractmethod
    def abelian_dimension_bound(self) -> int:
        """At least the number of states in `abelian_space`, and close to it."""

    @property
    @abstractmethod
    def highest_half_filled_flux(self) -> int:
        """At least the largest flux in `half_filling`."""

    @abstractmethod
    def right_flux(self, states: Occupations, link: int) -> Occupations:
        """N^R, at the right end of the link. The Abelian Gauss law is N^L = N^R."""

    @abstractmethod
    def _abelian_states(self) -> Occupations: ...

    @abstractmethod
    def _half_filled_states(self) -> Occupations: ...

    @property
    def widths(self) -> list[int]:
        """The qubits of each register."""
        return [1] * (2 * self.sites) + [self.eta] * self.bosonic_registers

    @property
    def qubits(self) -> int:
        return 2 * self.sites + self.eta * self.bosonic_registers

    def qubit_indices(self, basis: Basis) -> NDArray[np.int64]:
        """Each state's index among all 2^qubits. Qubit k is bit k."""
        if self.qubits > 63:
            raise ValueError(f"an index holds at most 63 qubits, got {self.qubits}")
        return (1 << np.cumsum([0, *self.widths[:-1]])) @ basis.occupations

    def full_space(self) -> Basis:
        """Every state of the qubits, lawful or not."""
        if self.qubits > MAX_FULL_SPACE_QUBITS:
            raise ValueError(
                f"the full space holds at most {MAX_FULL_SPACE_QUBITS} qubits, got {self.qubits}"
            )
        return Basis(all_values(*(2**width for width in self.widths)))

    def abelian_space(self) -> Basis:
        """Every state that obeys the Abelian Gauss law, at any filling and any flux."""
        self.check_abelian_space()
        return Basis(self._abelian_states())

    def check_abelian_space(self, most: int = MAX_ABELIAN_STATES) -> None:
        """Raise ValueError if `abelian_space` may have more states than this."""
        if self.sites > most.bit_length() or self.abelian_dimension_bound > most:
            raise ValueError(f"the space that obeys the Abelian Gauss law is built up to {most} states")

    def half_filling(self) -> Basis:
        """The lawful states of L fermions with no incoming flux. Every summand keeps this sector."""
        self.check_half_filling()
        return Basis(self._half_filled_states())

    def check_half_filling(self) -> None:
        """Raise ValueError if `half_filling` would be too large."""
        limits = self.max_half_filling_eta
        if self.sites not in limits:
            raise ValueError(f"the half-filled sector is built up to L = {max(limits)}")
        if self.eta > limits[self.sites]:
            raise ValueError(f"at this L the half-filled sector is built up to eta = {limits[self.sites]}")
