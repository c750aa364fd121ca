"""Hamming-weight phasing (Gidney, arXiv:1709.06648): many equal rotations, from a count of the ones."""

from math import inf
from typing import NamedTuple

from ....jit import inlined, jitable

RUNGS = 12
"""A batch has fewer than 2^RUNGS bits. More would save about 3% of a layer at most."""

ROTATION_ANDS = 10
"""What a rotation is taken to be worth when the size of a batch is chosen."""


class Layer(NamedTuple):
    """The costs of a routine on many cells, which it takes `batch` at a time."""

    ands: float
    rotations: float
    ancillas: float
    batch: int


@inlined
def worth(layer: Layer) -> float:
    return layer.ands + ROTATION_ANDS * layer.rotations


@inlined
def no_layer() -> Layer:
    return Layer(inf, inf, inf, 0)


@inlined
def repeated(layer: Layer, times: float) -> Layer:
    return Layer(times * layer.ands, times * layer.rotations, layer.ancillas if times else 0.0, layer.batch)


@inlined
def then(first: Layer, second: Layer) -> Layer:
    ancillas = max(first.ancillas, second.ancillas)
    return Layer(first.ands + second.ands, first.rotations + second.rotations, ancillas, first.batch)


@jitable
def counted(bits: int, columns: int) -> Layer:
    """Rotations on so many bits in each column, by twice the angle of the column before.

    Each adder takes one AND and one ancilla, and sends a carry to the next column.
    """
    ands = rotations = held = column = 0
    while True:
        held += bits if column < columns else 0
        column += 1
        if column >= columns and held <= 2:
            return Layer(float(ands), float(rotations + held), float(ands), bits)
        ands, rotations, held = ands + held // 2, rotations + min(held, 1), held // 2


@inlined
def batch_size(cells: int, bits: int, rung: int) -> int:
    """The most cells of so many bits whose count fits `rung` bits."""
    return min(cells, ((1 << rung) - 1) // bits)


@jitable
def phases(cells: int, bits: int, columns: int, room: float) -> Layer:
    """Those rotations on every cell, in the best batches that fit. A batch of 0 means no counting."""
    best, tried = Layer(0.0, float(cells * bits * columns), 0.0, 0), 0
    for rung in range(RUNGS, 0, -1):
        batch = batch_size(cells, bits * columns, rung)
        if batch in (0, tried):
            continue
        tried, full = batch, counted(batch * bits, columns)
        if full.ancillas <= room:
            layer = then(repeated(full, float(cells // batch)), counted(cells % batch * bits, columns))
            if worth(layer) >= worth(best):
                break
            best = Layer(layer.ands, layer.rotations, layer.ancillas, batch)
    return best
