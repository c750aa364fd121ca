"""The loop-string-hadron formulation. Modes 2r and 2r+1 are n_i and n_o; register 2L + r is n_ℓ(r)."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from ..formulation import LSH
from ..walsh.phase import lsh_phase
from .basis import Basis, Move, Occupations, diagonal, fermion_hop
from .paths import flux_paths, singlet_paths
from .theory import QubitTheory


class LoopStringHadron(QubitTheory):
    subterms = LSH.hopping_subterms
    max_singlet_sites = 12
    max_half_filling_eta = dict.fromkeys(range(2, 11), 64)
    max_dense_eta = dict.fromkeys(range(2, 9), 64)

    @property
    def cutoff(self) -> int:
        return super().cutoff if self.flux_cutoff is None else self.flux_cutoff

    @property
    def bosonic_registers(self) -> int:
        return self.sites

    @property
    def abelian_dimension_bound(self) -> int:
        return (self.cutoff + 2) * 4**self.sites

    @property
    def highest_half_filled_flux(self) -> int:
        return min(self.cutoff + 1, self.sites - 1)

    def flux(self, states: Occupations, link: int) -> Occupations:
        n_i, n_o = states[2 * link : 2 * link + 2]
        return states[2 * self.sites + link] + n_o * (1 - n_i)

    def right_flux(self, states: Occupations, link: int) -> Occupations:
        n_i, n_o = states[2 * link + 2 : 2 * link + 4]
        return states[2 * self.sites + link + 1] + n_i * (1 - n_o)

    def hop(self, states: Occupations, link: int, subterm: int) -> Move:
        # Subterm 1 moves an `i` fermion to the right, subterm 2 an `o` fermion to the left.
        old, new = (link, link + 1) if subterm == 1 else (link + 1, link)
        moving, other = subterm - 1, 2 - subterm
        fermion = fermion_hop(states, source=2 * old + moving, target=2 * new + moving)
        n_old, n_new = states[2 * old + other], states[2 * new + other]
        p, q = 2 * self.sites + old, 2 * self.sites + new
        fits = (states[p] + 1 - n_old <= self.cutoff) & (states[q] + n_new <= self.cutoff)
        amplitude = fermion.amplitude * fits * lsh_phase(states[p], n_old, n_new)
        return Move(amplitude, {**fermion.shifts, p: 1 - n_old, q: n_new})

    def singlets(self) -> tuple[Basis, csr_array]:
        self.check_singlets()
        basis = Basis(self._states(*singlet_paths(self.sites)))
        return basis, diagonal(np.ones(len(basis)))

    def flux_sectors(self, incoming: Sequence[int]) -> Basis:
        """The lawful states, at any filling, into whose first site one of these fluxes enters."""
        return Basis(self._states(*flux_paths(sites=self.sites, incoming=incoming)))

    def _abelian_states(self) -> Occupations:
        return self._states(*flux_paths(sites=self.sites, incoming=range(self.cutoff + 2)))

    def _half_filled_states(self) -> Occupations:
        return self._states(*flux_paths(sites=self.sites, half_filled=True))

    def _states(self, modes: Occupations, fluxes: Occupations) -> Occupations:
        loops = np.minimum(fluxes[:-1], fluxes[1:])
        return np.vstack([modes, loops])[:, (loops <= self.cutoff).all(axis=0)]
