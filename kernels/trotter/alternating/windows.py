"""The norms of short words for LSH, computed on the few sites that their terms touch.

A window's blocks depend on the cutoff only through u = 1/(Λ + 3/2). Small cutoffs are taken in turn. Between
larger ones an operator leaves its chord in u by no more than a margin, which `groups.py` bounds.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import comb
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from ...hamiltonians.basis import diagonal
from ...hamiltonians.blocks import invariant_blocks, restrict
from ...hamiltonians.lsh import LoopStringHadron
from ...hamiltonians.summands import hopping_subterms
from ..norms import block_norms, bracket
from .groups import Group, commutators, hopping_parity, one_link
from .words import X, Y

_LISTED, _CHORDS = 24, 20
CUTOFFS = (*range(_LISTED), *(_CHORDS * (_LISTED + 1) // k - 1 for k in range(_CHORDS, 0, -1)), 2**40)

# On up to five links, from Λ = 24 on: bounds on the first and second derivative in u of a hopping term, and
# on the first of a diagonal one, each over the bound on the term itself.
_HOPPING_SLOPE, _HOPPING_CURVATURE, _DIAGONAL_SLOPE = 1, 20, 6

# For floating-point error, and for the cutoffs past the last.
_ROUNDING = 1e-8

K = TypeVar("K")
Terms = dict[tuple[int, Group, int], csr_array]
"""The operator of each group, by its first link, and by how many diagonal letters are taken as masses."""


class Window:
    """The words of one length on a run of links, the first of them even.

    It holds the blocks whose flux reaches the cutoff. Any other is a block of a lower cutoff.
    """

    def __init__(self, *, cutoff: int, links: int, length: int) -> None:
        theory = LoopStringHadron(eta=max(cutoff.bit_length(), 1), sites=links + 1, flux_cutoff=cutoff)
        basis = theory.flux_sectors(range(max(cutoff - links - 1, 0), cutoff + 2))
        states = basis.occupations.astype(np.int64)
        hops = [csr_array(sum(hopping_subterms(theory, basis, link))) for link in range(links)]
        fluxes = np.array(
            [theory.right_flux(states, -1), *(theory.flux(states, r) for r in range(links + 1))]
        )
        high = [same[fluxes.max(axis=0)[same].max(axis=1) >= cutoff] for same in invariant_blocks(hops)]
        kept = np.concatenate([same.ravel() for same in high])
        self.links, self.length = links, length
        self._hops = [restrict(hop, kept) for hop in hops]
        self._blocks = invariant_blocks(self._hops)
        # Both in units of their largest change in a hop. The energy is counted from that of the cutoff.
        depth = fluxes[1:-1, kept] - cutoff
        electric = depth * ((depth + 2 * cutoff + 2) / (2 * cutoff + 3))
        charge = states[: 2 * links, kept].cumsum(axis=0)[1::2] * (-1) ** np.arange(links)[:, None]
        self._diagonals = [[diagonal(part[z::2].sum(axis=0)) for part in (electric, charge)] for z in (X, Y)]
        self.words = self._words()
        """The terms of each word that ends in [X,Y], by its other letters."""

    def _bracket(self, letter: int, terms: Terms) -> Terms:
        found = []
        for (first, group, masses), term in terms.items():
            for new, link in commutators(group, letter):
                parts = {}
                if link is None:
                    parts = {(first, new, masses + k): part for k, part in enumerate(self._diagonals[letter])}
                elif 0 <= first + link < self.links:
                    parts = {(first + min(link, 0), new, masses): self._hops[first + link]}
                found += [(key, bracket(part, term)) for key, part in parts.items()]
        return _summed(found)

    def _words(self) -> list[Terms]:
        of_x, of_y = (
            {(r, one_link(z), 0): self._hops[r] for r in range(hopping_parity(z), self.links, 2)}
            for z in (X, Y)
        )
        with_diagonal = {key: -term for key, term in self._bracket(Y, of_x).items() if key[1].hops == 1}
        words = [self._bracket(X, of_y) | with_diagonal]
        for _ in range(self.length - 2):
            words = [self._bracket(z, terms) for z in (X, Y) for terms in words]
        return words

    def _norms(self, terms: Iterable[tuple[tuple[K, int, int], csr_array]]) -> dict[K, float]:
        """Of the sum under each key, which comes with its hops and masses.

        A diagonal letter is γ times a mixture of its two parts, so the worst mean over them bounds it.
        """
        found: dict[K, float] = defaultdict(float)
        for (key, hops, masses), term in _summed(terms).items():
            norm = block_norms([term], np.ones(1), self._blocks).item()
            found[key] = max(found[key], norm / comb(self.length - hops, masses))
        return found

    def group_norms(self, word: int) -> dict[Group, float]:
        """Of the groups that cover the window."""
        return self._norms(
            ((group, group.hops, masses), term)
            for (_, group, masses), term in self.words[word].items()
            if group.links == self.links
        )

    def shared_norms(self, coefficients: Sequence[float]) -> dict[int, float]:
        """By hops, of a sum of words. Each term is shared between all full windows that hold it."""
        return self._norms(
            ((group.hops, group.hops, masses), coefficient / (self.length + 1 - group.links) * term)
            for coefficient, terms in zip(coefficients, self.words, strict=True)
            for (_, group, masses), term in terms.items()
        )


def _summed(terms: Iterable[tuple[K, csr_array]]) -> dict[K, csr_array]:
    sums: dict[K, csr_array] = {}
    for key, term in terms:
        if term.nnz:
            sums[key] = csr_array(sums[key] + term if key in sums else term)
    return sums


def at_every_cutoff(norms: Sequence[float], *, general: float, hops: int, length: int) -> float:
    """A bound from an operator's norms at the `CUTOFFS`, and its bound by the general inequalities."""
    spacing = -np.diff(1 / (np.array(CUTOFFS[_LISTED:]) + 3 / 2)).min()
    slope = _HOPPING_SLOPE * hops + _DIAGONAL_SLOPE * (length - hops)
    sag = general * (slope**2 + _HOPPING_CURVATURE * hops) * spacing**2 / 8
    return min(max(*norms[:_LISTED], max(norms[_LISTED:]) + sag) + general * _ROUNDING, general)
