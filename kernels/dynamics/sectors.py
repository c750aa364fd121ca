"""The symmetry sectors of a bond, and where a site's blocks lie.

A sector has a fixed number of i and of o fermions to the left of the bond. Its key is 64 times their sum,
less that of the vacuum, plus their difference, which is the flux. A site's state is n_i + 2·n_o.

A site's tensor holds a matrix for each sector of its left bond. Its columns are those of the sectors that the
four states lead to, side by side.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit import inlined
from .dense import inner

Integers = NDArray[np.int64]
Sectors = Integers
"""Two rows: the keys in rising order, and the sizes."""

FLUXES = 64


@inlined
def key_step(state: int, parity: int) -> int:
    """By how much a site in this state changes the key. In the vacuum the odd sites are full."""
    n_i, n_o = state & 1, state >> 1
    return FLUXES * (n_i + n_o - 2 * parity) + n_o - n_i


@inner
def index_in(sectors: Sectors, key: int) -> int:
    """Or −1."""
    for a in range(sectors.shape[1]):
        if sectors[0, a] == key:
            return a
    return -1


@inner
def layout(left: Sectors, right: Sectors, parity: int) -> tuple[Integers, Integers, Integers]:
    """For each left sector and state, the right sector or −1, and the first column; where each matrix begins.

    The columns have a fifth entry, the width, and the beginnings a last one, the size of the tensor.
    """
    count = left.shape[1]
    leads, columns = np.empty((count, 4), np.int64), np.empty((count, 5), np.int64)
    begins = np.empty(count + 1, np.int64)
    begins[0] = 0
    for a in range(count):
        columns[a, 0] = 0
    for state in range(4):
        b = 0
        for a in range(count):
            key = left[0, a] + key_step(state, parity)
            while b < right.shape[1] and right[0, b] < key:
                b += 1
            is_there = b < right.shape[1] and right[0, b] == key
            leads[a, state] = b if is_there else -1
            columns[a, state + 1] = columns[a, state] + (right[1, b] if is_there else 0)
    for a in range(count):
        begins[a + 1] = begins[a] + left[1, a] * columns[a, 4]
    return leads, columns, begins


@inner
def successors(left: Sectors, parity: int) -> Sectors:
    """Every sector that one more site leads to, each with the summed sizes of those that lead to it."""
    count = left.shape[1]
    found, heads, total = np.empty((2, 4 * count), np.int64), np.empty(4, np.int64), 0
    for state in range(4):
        heads[state] = 0
    while True:
        least, key = -1, 0
        for state in range(4):
            if heads[state] < count and (least < 0 or left[0, heads[state]] + key_step(state, parity) < key):
                least, key = state, left[0, heads[state]] + key_step(state, parity)
        if least < 0:
            return nonempty(found, total)
        size = left[1, heads[least]]
        heads[least] += 1
        if total and found[0, total - 1] == key:
            found[1, total - 1] += size
        elif key % FLUXES != FLUXES - 1:  # which would be a flux of −1
            found[0, total], found[1, total] = key, size
            total += 1


@inner
def nonempty(sectors: Sectors, count: int) -> Sectors:
    """Of the first so many."""
    total = 0
    for a in range(count):
        total += sectors[1, a] > 0
    kept, total = np.empty((2, total), np.int64), 0
    for a in range(count):
        if sectors[1, a] > 0:
            kept[0, total], kept[1, total] = sectors[0, a], sectors[1, a]
            total += 1
    return kept
