"""Costs, in ANDs, of the parts of the lookup circuits: tables, phase-gradient additions and products.

`circuits.lookup` builds these circuits. Counts are floats, since a table can have 2^192 entries.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ....jit import inlined, jitable
from ..binary import bit_length, power_of_two


class Gates(NamedTuple):
    """A circuit that returns its ancillas clean."""

    ands: float
    ancillas: float


class Table(NamedTuple):
    """One way to load a word from a table and to unload it again.

    The address is split into `low_bits` and the rest. The word is a polynomial in the low bits, whose
    coefficients are looked up by the rest. A `kept` table holds every AND until it is unloaded, which is
    then free. Otherwise it walks through the addresses, and unloads by measurement, with the address split
    at `unload_bits`.
    """

    ands: float
    held: float
    """Ancillas in use for as long as the word is, the word included."""
    scratch: float
    """More ancillas, during loading and unloading only."""
    kept: bool
    low_bits: int
    unload_bits: int
    rows: float
    """The values of the address's high bits that it covers. At others the word means nothing."""


@jitable
def monomial_ands(count: float, controlled: bool) -> float:
    """The first so many products of some bits, by their masks, each times the control if there is one."""
    return count - 1 - (0 if controlled or count < 2 else bit_length(count - 1))


@jitable
def _walk(bits: int, controlled: bool) -> Gates:
    """Unary iteration (Babbush et al., arXiv:1805.03662)."""
    if controlled:
        return Gates(power_of_two(bits) - 1, float(bits))
    return Gates(max(power_of_two(bits) - 2, 0.0), max(bits - 1.0, 0.0))


@jitable
def kept_table(address_bits: int, width: int, controlled: bool, low_bits: int, entries: float = inf) -> Table:
    columns = power_of_two(low_bits)
    rows = min(power_of_two(address_bits - low_bits), float(np.ceil(entries / columns)))
    ands = monomial_ands(rows, controlled) + monomial_ands(columns, False)
    ands += width * (columns - 1)
    return Table(ands, ands + width, 0.0, True, low_bits, 0, rows)


@jitable
def walked_table(address_bits: int, width: int, controlled: bool, low_bits: int, unload_bits: int) -> Table:
    """Select and swap, with measured unloading (Berry et al., arXiv:1902.02134)."""
    words = power_of_two(low_bits)
    load = _walk(address_bits - low_bits, controlled)
    repair = _walk(address_bits - unload_bits, controlled)
    monomials = monomial_ands(power_of_two(unload_bits), False)
    ands = load.ands + width * (words - 1) + repair.ands + monomials
    scratch = max(load.ancillas, repair.ancillas + monomials)
    return Table(
        ands, width * words, scratch, False, low_bits, unload_bits, power_of_two(address_bits - low_bits)
    )


@jitable
def table_ancillas(table: Table, beside: float) -> float:
    """The peak, if `beside` more ancillas are needed while the word is loaded."""
    return table.held + max(table.scratch, beside)


@jitable
def cheapest_table(
    address_bits: int, width: int, controlled: bool, beside: float, room: float, entries: float = inf
) -> Table:
    """The table of fewest ANDs whose `table_ancillas` fit the room. If none does, its ANDs are infinite.

    Only the first `entries` addresses need the right word.
    """
    best = Table(inf, inf, 0.0, True, 0, 0, 0.0)
    # Past half the address, the low bits cost more than the high bits save.
    most = (address_bits + 1) // 2
    for low_bits in range(most + 1):
        table = kept_table(address_bits, width, controlled, low_bits, entries)
        if table.ands < best.ands and table_ancillas(table, beside) <= room:
            best = table
        for unload_bits in range(most, -1, -1):
            table = walked_table(address_bits, width, controlled, low_bits, unload_bits)
            if table.ands < best.ands and table_ancillas(table, beside) <= room:
                best = table
    return best


@inlined
def increment(bits: int) -> Gates:
    """With one control."""
    return Gates(bits - 1.0, max(bits - 2.0, 0.0))


@jitable
def addition(width: int, bits: int) -> Gates:
    """Add a word, padded with zeros, into a register of `bits` bits (Gidney, arXiv:1709.06648)."""
    return Gates(bits - 1.0, (bits - width) + (bits - 1.0))


class Row(NamedTuple):
    """One row of a truncated product: bits `first` onward of one factor, added from bit `offset` on."""

    first: int
    length: int
    offset: int
    span: int
    """The bits of the total that the row's carries can reach."""


@jitable
def product_row(index: int, factor_bits: int, total_bits: int, dropped: int, from_zero: bool) -> Row:
    """Row `index` of a product without its `dropped` lowest columns. Its length may be 0 or less."""
    first, offset = max(dropped - index, 0), max(index - dropped, 0)
    top = min(total_bits, factor_bits + index + 1 - dropped) if from_zero else total_bits
    return Row(first, min(factor_bits - first, top - offset), offset, top - offset)


@jitable
def product(rows: int, factor_bits: int, total_bits: int, dropped: int, from_zero: bool) -> Gates:
    """Add a truncated product into a total: a controlled copy and an addition for each row."""
    ands = ancillas = 0.0
    for index in range(rows):
        row = product_row(index, factor_bits, total_bits, dropped, from_zero)
        if row.length > 0:
            add = addition(row.length, row.span)
            ands += row.length + add.ands
            ancillas = max(ancillas, row.length + add.ancillas)
    return Gates(ands, ancillas)
