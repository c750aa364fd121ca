"""Costs of one Schwinger-boson link, exponentiated whole (see docs/product-formulas.md).

Its angles all come from tables, so `lookup.lookup_oracle` chooses its precision. The arguments are as there.
"""

from math import pi
from typing import NamedTuple

from ....jit import inlined, jitable
from ..binary import power_of_two
from ..lookup.parts import Gates, Table, addition, cheapest_table, increment, table_ancillas
from .link_routines import FLAGS, LEAST_BITS

ERROR = 1 + 10 * pi + 1e-6
"""In units of the gradient: from rounding two hops, and the coarser angles of three changes of basis."""

# Ancillas that are held: from the start, and from when both ends are coupled.
_AT_ENDS, _INSIDE = 4, 4 + 1 + FLAGS


@inlined
def coarse_bits(word: int, bits: int) -> int:
    """The top bits of the gradient that serve the changes of basis."""
    return min(max(word, LEAST_BITS), bits)


class Tables(NamedTuple):
    coupling: Table
    """Of one end's fermion to its bosons, by their two occupations."""
    recoupling: Table
    hop: Table


@jitable
def tables(eta: int, word: int, bits: int, room: float, levels: float) -> Tables:
    """A flux that is kept can be raised by one in any address."""
    coarse, width, sums = coarse_bits(word, bits), min(word, bits), min(levels + 1, power_of_two(eta + 1))
    turn, hop = addition(coarse, coarse).ancillas, width + addition(width, bits).ancillas
    return Tables(
        cheapest_table(
            2 * eta, coarse - 1, True, turn + 1, room - _AT_ENDS, (levels + 1) * power_of_two(eta)
        ),
        cheapest_table(eta + 3, coarse, True, turn, room - _INSIDE - 1, 4 * sums),
        cheapest_table(eta + 5, width, False, hop, room - _INSIDE - 2, 16 * sums),
    )


@jitable
def whole_link(eta: int, word: int, bits: int, room: float, levels: float) -> Gates:
    coupling, recoupling, hop = tables(eta, word, bits, room, levels)
    coarse, width = coarse_bits(word, bits), min(word, bits)
    turn, add = addition(coarse, coarse), addition(width, bits)
    shifts, tests = 2 * (1 + 2 * increment(eta).ands), 2 * eta + 2 * (eta - 1)
    end = shifts + tests + coupling.ands + turn.ands
    inside = 2 * eta + FLAGS + 2 * (1 + recoupling.ands + turn.ands) + 2 + hop.ands + 2 * (width + add.ands)
    ancillas = max(
        _AT_ENDS + max(2 * eta, table_ancillas(coupling, turn.ancillas + 1)),
        _INSIDE + 1 + table_ancillas(recoupling, turn.ancillas),
        _INSIDE + 2 + table_ancillas(hop, width + add.ancillas),
    )
    return Gates(4 * end + inside, ancillas)
