"""The Schwinger-boson formulation. Link r has the registers 2L + 4r + (0, 1, 2, 3): L1, L2, R1, R2."""

from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..formulation import SB
from ..walsh.phase import sb_phase
from .basis import Floats, Move, Occupations, all_values, extend, fermion_hop
from .colour import ColouredTheory
from .theory import QubitTheory

L1, L2, R1, R2 = range(4)


class Subterm(NamedTuple):
    """sign·ψ†(target)·ψ(source)·λ⁻_p·λ⁻_q·D(p, q, p'), with modes counted from the link's first."""

    sign: int
    target: int
    source: int
    p: int
    q: int
    p_prime: int


SUBTERMS = (
    Subterm(+1, 0, 3, L1, R1, L2),
    Subterm(-1, 0, 2, L1, R2, L2),
    Subterm(-1, 1, 2, L2, R2, L1),
    Subterm(+1, 1, 3, L2, R1, L1),
    Subterm(-1, 2, 1, L1, R1, L2),
    Subterm(+1, 2, 0, L2, R1, L1),
    Subterm(+1, 3, 0, L2, R2, L1),
    Subterm(-1, 3, 1, L1, R2, L2),
)


class SchwingerBoson(ColouredTheory, QubitTheory):
    subterms = SB.hopping_subterms
    max_half_filling_eta = MappingProxyType({2: 8, 3: 4, 4: 2, 5: 1, 6: 1})
    max_dense_eta = MappingProxyType({2: 8, 3: 2, 4: 1, 5: 1})

    @property
    def bosonic_registers(self) -> int:
        return 4 * (self.sites - 1)

    @property
    def abelian_dimension_bound(self) -> int:
        levels = self.cutoff + 1
        return 4**self.sites * ((2 * levels**3 + levels) // 3) ** (self.sites - 1)

    @property
    def highest_half_filled_flux(self) -> int:
        return 2 * self.cutoff

    def flux(self, states: Occupations, link: int) -> Occupations:
        return states[self._first(link) + L1] + states[self._first(link) + L2]

    def right_flux(self, states: Occupations, link: int) -> Occupations:
        return states[self._first(link) + R1] + states[self._first(link) + R2]

    def hop(self, states: Occupations, link: int, subterm: int) -> Move:
        term = SUBTERMS[subterm - 1]
        fermion = fermion_hop(states, source=2 * link + term.source, target=2 * link + term.target)
        p, q, p_prime = (self._first(link) + register for register in (term.p, term.q, term.p_prime))
        amplitude = term.sign * fermion.amplitude * sb_phase(states[p], states[q], states[p_prime])
        if self.flux_cutoff is not None:
            amplitude *= self.flux(states, link) <= self.flux_cutoff
        return Move(amplitude, {**fermion.shifts, p: -1, q: -1})

    def link_registers(
        self, *, flux: Occupations, left_up: Occupations, right_up: Occupations
    ) -> Occupations:
        return np.vstack([left_up, flux - left_up, right_up, flux - right_up])

    def projection(self, states: Occupations, link: int, end: int) -> Floats:
        up = self._first(link) + 2 * end
        return (states[up] - states[up + 1]) / 2

    def raising(self, states: Occupations, link: int, end: int) -> Move:
        up = self._first(link) + 2 * end
        amplitude = np.sqrt((states[up] + 1.0) * states[up + 1]) * (states[up] < self.cutoff)
        return Move(amplitude, {up: 1, up + 1: -1})

    def _first(self, link: int) -> int:
        return 2 * self.sites + 4 * link

    def _abelian_states(self) -> Occupations:
        n_l1, n_l2, n_r1 = all_values(*[self.cutoff + 1] * 3)
        link = self._within_cutoff(self.link_registers(flux=n_l1 + n_l2, left_up=n_l1, right_up=n_r1))
        states = all_values(*[2] * (2 * self.sites))
        for _ in range(self.sites - 1):
            states = extend(states, link)
        return states

    def _half_filled_states(self) -> Occupations:
        """G_3 = 0 at every site, but for ½ at the last if L is odd. No subterm keeps G_1 or G_2."""
        states = all_values(*[2] * (2 * self.sites))
        states = states[:, states.sum(axis=0) == self.sites]
        # Twice the m that enters each site, and that the next link's left end must cancel.
        entering = np.zeros(states.shape[1], np.int64)
        for link in range(self.sites - 1):
            last = link == self.sites - 2
            choices = all_values(2 * self.cutoff + 1, 1 if last else self.cutoff + 1)
            grown = extend(np.vstack([states, entering]), choices)
            states, (entering, flux, right_up) = grown[:-3], grown[-3:]
            twice_left_up = flux - entering - states[2 * link] + states[2 * link + 1]
            twice_right_up = 2 * right_up
            if last:
                twice_right_up = flux + self.sites % 2 - states[2 * link + 2] + states[2 * link + 3]
            registers = self.link_registers(
                flux=flux, left_up=twice_left_up // 2, right_up=twice_right_up // 2
            )
            whole = (twice_left_up % 2 == 0) & (twice_right_up % 2 == 0)
            states = self._within_cutoff(np.vstack([states, registers])[:, whole])
            entering = states[-2] - states[-1]
        return states

    def _within_cutoff(self, states: Occupations) -> Occupations:
        return states[:, ((states >= 0) & (states <= self.cutoff)).all(axis=0)]
