"""The factors of the first half of a symmetric Trotter step. Each is held less 1, for precision."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ..trotter.alternating.formulas import Formula
from ..trotter.alternating.groups import hopping_parity
from .basis import Basis, diagonal
from .blocks import as_stack, invariant_blocks, restrict
from .summands import hopping_subterms, summands
from .theory import Theory


def _of_single_entries(term: csr_array, time: float) -> csr_array:
    """exp(−it·h) − 1, for an h with at most one entry per row, whose square is therefore diagonal."""
    angle = time * term.sum(axis=1)
    sine = csr_array((np.sin(time * term.data), term.indices, term.indptr), shape=term.shape)
    return diagonal(-2 * np.sin(angle / 2) ** 2) - 1j * sine


def _of_whole_link(hop: csr_array, angle: float) -> csr_array:
    """The same for an h whose blocks are small."""
    parts = []
    for blocks in invariant_blocks([hop]):
        energies, vectors = np.linalg.eigh(as_stack(restrict(hop, blocks), blocks.shape[1]))
        entries = (vectors * np.expm1(-1j * angle * energies)[:, None, :]) @ vectors.mT
        rows, columns = np.broadcast_arrays(blocks[:, :, None], blocks[:, None, :])
        parts.append(csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=hop.shape))
    return sum(parts[1:], parts[0])


def half_step(
    theory: Theory, basis: Basis, formula: Formula | None, *, x: float, mu: float, time: float
) -> Iterator[csr_array]:
    """Of an alternating formula, or else of the paper's, from the outside in."""
    terms = list(summands(theory, basis, x=x, mu=mu))
    if formula is None:
        yield from (_of_single_entries(term.matrix, time / 2) for term in terms)
        return
    energy = {kind: [term.matrix for term in terms if term.kind == kind] for kind in ("mass", "electric")}
    charges = basis.occupations[: 2 * theory.sites].cumsum(axis=0, dtype=float)[1::2]
    of_y = sum(energy["electric"][1::2], diagonal(-2 * mu * charges[1:-1:2].sum(axis=0)))
    of_x = sum([*energy["mass"], *energy["electric"]], -of_y)
    subterms = [list(hopping_subterms(theory, basis, link)) for link in range(theory.sites - 1)]
    for stage, weight in enumerate(formula.half):
        halves = 1 if stage == formula.layers else 2
        yield _of_single_entries(csr_array((of_x, of_y)[stage % 2]), weight * time * halves / 2)
        for link in subterms[hopping_parity(stage % 2) :: 2]:
            if formula.sweeps:
                sweep = [_of_single_entries(subterm, x * weight * time / 2) for subterm in link]
                yield from sweep + sweep[::-1] * (halves - 1)
            else:
                yield _of_whole_link(csr_array(sum(link)), x * weight * time * halves / 2)
