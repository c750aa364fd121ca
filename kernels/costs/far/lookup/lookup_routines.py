"""Costs of the propagators that look their angles up, routine by routine (see docs/derivations.md).

Angles are whole numbers of the phase gradient's unit, 2π/2^bits. A hopping angle takes `word` bits. `room`
is the ancillas that a routine may use, the gradient aside; where they do not suffice, its ANDs are infinite.
`levels` is the number of fluxes that SB keeps, from 0 up; it is infinite where only the registers limit them.
"""

from math import inf, pi, sqrt
from typing import NamedTuple

from ....jit import inlined, jitable
from ..binary import bit_length, power_of_two
from .parts import Gates, Table, addition, cheapest_table, increment, product, table_ancillas

GUARD_BITS = 4
"""The factors of D^SB are this much coarser than the gradient, to match what their products lose."""

TABLE_ERROR = 0.5
"""The error of a rounded angle, in units."""


@inlined
def unit(bits: int) -> float:
    """The smallest angle of a phase gradient."""
    return 2 * pi * power_of_two(-bits)


@inlined
def word_bits(largest_angle: float, bits: int) -> int:
    """The bits that hold any angle up to the largest, once rounded."""
    # The words themselves are exact, so the rounding here must not cost them a bit.
    return max(bit_length(largest_angle / unit(bits) * (1 + 2.0**-49) + 0.5), 1)


@jitable
def phase_table(
    address_bits: int, width: int, controlled: bool, bits: int, room: float, entries: float = inf
) -> Table:
    """The table for a word that goes straight into the gradient."""
    return cheapest_table(address_bits, width, controlled, addition(width, bits).ancillas, room, entries)


@jitable
def _table_phase(table: Table, width: int, bits: int) -> Gates:
    """Load an angle, add it into the gradient, and unload it."""
    add = addition(width, bits)
    return Gates(table.ands + add.ands, table_ancillas(table, add.ancillas))


@jitable
def mass_by_table(bits: int, room: float) -> Gates:
    return _table_phase(phase_table(2, bits, False, bits, room), bits, bits)


@inlined
def flux(lsh: bool, eta: int) -> tuple[Gates, int]:
    """Computing a link's flux in place and undoing it, and the ancillas that are held in between."""
    if lsh:
        step = increment(eta + 1)
        return Gates(2 * (1 + step.ands), 2 + step.ancillas), 2
    return Gates(2.0 * eta, 1.0 + eta), 1


@inlined
def electric_rotations(eta: int) -> int:
    """N(N + 2)/4 on η + 1 bits has a Z on each bit and a ZZ on each pair."""
    return (eta + 1) + (eta + 1) * eta // 2


@jitable
def electric_table(lsh: bool, eta: int, bits: int, room: float, levels: float) -> Table:
    """The LSH flux sets its top bit only when the others are 0, so that bit needs no place in the address."""
    return phase_table(eta if lsh else eta + 1, bits, False, bits, room - flux(lsh, eta)[1], levels)


@jitable
def electric_by_table(lsh: bool, eta: int, bits: int, room: float, levels: float) -> Gates:
    compute, held = flux(lsh, eta)
    phase = _table_phase(electric_table(lsh, eta, bits, room, levels), bits, bits)
    return Gates(compute.ands + phase.ands, max(compute.ancillas, held + phase.ancillas))


@jitable
def _lsh_subterm(eta: int, width: int, bits: int) -> Gates:
    at_cutoff, choose_angle, add = eta, width, addition(width, bits)
    return Gates(at_cutoff + choose_angle + add.ands, at_cutoff + choose_angle + add.ancillas)


@jitable
def lsh_table(eta: int, width: int, bits: int, room: float) -> Table:
    """The two angles that a link can need, by its incoming flux. One ancilla holds the table's control."""
    return cheapest_table(eta, 2 * width, True, _lsh_subterm(eta, width, bits).ancillas, room - 1)


@jitable
def lsh_hopping(eta: int, word: int, bits: int, room: float) -> Gates:
    """Both subterms of one link."""
    width = min(word, bits)
    table, subterm = lsh_table(eta, width, bits, room), _lsh_subterm(eta, width, bits)
    outer_fluxes, control = 2 * (1 + increment(eta).ands), 1
    return Gates(
        2 * outer_fluxes + control + table.ands + 2 * subterm.ands,
        control + table_ancillas(table, subterm.ancillas),
    )


@jitable
def _sb_subterm(eta: int, phase: Gates) -> Gates:
    diagonaliser = 2 * increment(eta).ands
    return Gates(2 * diagonaliser + phase.ands, max(increment(eta).ancillas, phase.ancillas))


@jitable
def sb_subterm_by_table(eta: int, word: int, bits: int, room: float) -> Gates:
    """With one table over (p, q, p')."""
    width = min(word, bits)
    return _sb_subterm(eta, _table_phase(phase_table(3 * eta, width, True, bits, room), width, bits))


class Factors(NamedTuple):
    """The fixed-point formats of angle·D^SB = (√p · angle·h(p + p')) · √q."""

    root_fraction: int
    """Fractional bits of √p and √q."""
    root_bits: int
    scale_fraction: int
    """Fractional bits of angle·h, in units. Negative if its last bit is worth several."""
    scale_bits: int
    partial_bits: int
    """Bits of the first product."""
    first_dropped: int
    """Columns dropped from the first product. The second drops `root_bits` of them."""


@inlined
def factors(eta: int, word: int) -> Factors:
    fraction, whole = max(word - GUARD_BITS, 1), (eta + 1) // 2
    scale_fraction = eta - GUARD_BITS
    partial_bits = fraction + GUARD_BITS + whole
    dropped = fraction + scale_fraction - whole
    return Factors(fraction, fraction + whole, scale_fraction, fraction + eta, partial_bits, dropped)


@inlined
def factored_error(eta: int, word: int) -> float:
    """In units: from cutting the three factors, and less than one for each row of the two products."""
    return (1 + sqrt(2)) * 2**GUARD_BITS + 2 * factors(eta, word).root_bits


@jitable
def _products(shape: Factors, bits: int) -> Gates:
    first = product(shape.root_bits, shape.scale_bits, shape.partial_bits, shape.first_dropped, True)
    second = product(shape.root_bits, shape.partial_bits, bits, shape.root_bits, False)
    return Gates(2 * first.ands + second.ands, shape.partial_bits + max(first.ancillas, second.ancillas))


@jitable
def factor_tables(eta: int, word: int, bits: int, room: float) -> tuple[Table, Table]:
    """The table of each root and that of angle·h. The three share equally what their words leave free."""
    shape = factors(eta, word)
    words = 2 * shape.root_bits + shape.scale_bits
    spare = (room - flux(False, eta)[1] - _products(shape, bits).ancillas - words) / 3
    return (
        cheapest_table(eta, shape.root_bits, False, 0.0, shape.root_bits + spare),
        cheapest_table(eta + 1, shape.scale_bits, True, 0.0, shape.scale_bits + spare),
    )


@jitable
def sb_subterm_by_factors(eta: int, word: int, bits: int, room: float) -> Gates:
    """With three small tables and two products."""
    root, scale = factor_tables(eta, word, bits, room)
    (total, carry), products = flux(False, eta), _products(factors(eta, word), bits)
    nested = table_ancillas(root, table_ancillas(root, table_ancillas(scale, products.ancillas)))
    ands = total.ands + 2 * root.ands + scale.ands + products.ands
    return _sb_subterm(eta, Gates(ands, max(total.ancillas, carry + nested)))
