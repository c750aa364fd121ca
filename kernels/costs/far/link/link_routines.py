"""Costs of the layers of the whole-link algorithm (see docs/product-formulas.md).

The flux of every second link is held in η + 1 qubits, with an offset that sets the top one just past the
cutoff. `room` is the ancillas that a layer may use, the gradient aside.
"""

from math import inf
from typing import NamedTuple

from ....jit import inlined, jitable
from ..lookup.parts import Gates, Table, addition, cheapest_table, increment, table_ancillas
from .counting import RUNGS, Layer, batch_size, counted, no_layer, phases, repeated, then, worth

# How a link gets the rotation that depends on its flux: as Walsh terms, from a table that is loaded on
# either side of the hop, or from one that is held through it.
WALSH, RELOADED, HELD = range(3)

LEAST_BITS = 3
"""The angle at no flux, π/4, must be a whole number of the gradient's units."""

FLAGS = 4
"""ANDs that a link holds: the cutoff, each kind of hop that it stops, and that both kinds can hop."""

HOP_BITS = 4
"""Rotations by the same angle that make a link's hop."""


class Flux(NamedTuple):
    """The flux that is kept."""

    eta: int
    levels: float
    """The cutoff plus one."""
    offset_bits: int
    """Of a register, from the lowest that the offset changes; 0 if there is no offset."""


def flux_of(*, eta: int, cutoff: int) -> Flux:
    offset = 2**eta - 1 - cutoff
    return Flux(eta, float(cutoff + 1), eta + 2 - (offset & -offset).bit_length() if offset else 0)


@inlined
def angle_width(bits: int) -> int:
    return bits - LEAST_BITS + 1


@inlined
def _beside_table(variant: int, bits: int) -> Gates:
    """One rotation, given the loaded word. A held word is first copied under the rotation's control."""
    add, copied = addition(angle_width(bits), bits), angle_width(bits) if variant == HELD else 0
    return Gates(1 + copied + add.ands, 1 + copied + add.ancillas)


@inlined
def _beside_tables(bits: int, links: int) -> float:
    return max(_beside_table(HELD, bits).ancillas, counted(HOP_BITS * links, 1).ancillas)


@jitable
def angle_table(flux: Flux, variant: int, bits: int, batch: int, room: float) -> Table:
    room, width = room - FLAGS * batch, angle_width(bits)
    if variant == WALSH:
        return Table(0.0, 0.0, 0.0, True, 0, 0, 0.0)
    if variant == HELD:
        each = (room - _beside_tables(bits, batch)) / batch
        return cheapest_table(flux.eta, width, False, 0.0, each, flux.levels)
    return cheapest_table(flux.eta, width, True, addition(width, bits).ancillas, room - 1, flux.levels)


@jitable
def _hopping_batch(flux: Flux, variant: int, bits: int, table: Table, links: int) -> Layer:
    hop, rotation = counted(HOP_BITS * links, 1), _beside_table(variant, bits)
    if variant == WALSH:
        term = counted(2 * links, 1)
        ands, rotations = 2 * (links + flux.levels * term.ands), 2 * flux.levels * term.rotations
        ancillas = links + term.ancillas
    elif variant == RELOADED:
        ands, rotations = 2 * links * (table.ands + rotation.ands), 0.0
        ancillas = 1 + table_ancillas(table, rotation.ancillas - 1)
    else:
        ands, rotations = links * (table.ands + 2 * rotation.ands), 0.0
        ancillas = links * table.held + max(table.scratch, _beside_tables(bits, links))
    both = then(Layer(ands, rotations, ancillas, links), hop)
    return Layer(both.ands + FLAGS * links, both.rotations, both.ancillas + FLAGS * links, links)


@jitable
def hopping(flux: Flux, variant: int, bits: int, links: int, room: float) -> Layer:
    """On so many links that share no site, in the best batches that fit."""
    best, tried = no_layer() if links else Layer(0.0, 0.0, 0.0, 0), 0
    for rung in range(RUNGS, 0, -1):
        batch = batch_size(links, HOP_BITS, rung)
        if batch in (0, tried) or FLAGS * batch > room:
            continue
        tried, table = batch, angle_table(flux, variant, bits, batch, room)
        layer = repeated(_hopping_batch(flux, variant, bits, table, batch), float(links // batch))
        if layer.ancillas <= room and layer.ands < inf:
            if links % batch:
                layer = then(layer, _hopping_batch(flux, variant, bits, table, links % batch))
            if worth(layer) < worth(best):
                best = layer
            elif variant == WALSH:
                break
    return best


@jitable
def electric(eta: int, links: int, room: float) -> Layer:
    """N(N + 2) is linear in the low bits, in the top one, and in the parities of pairs of low bits."""
    layer = then(phases(links, 1, eta, room), phases(links, 1, 1, room))
    for pairs in range(1, eta // 2 + 1):
        # The pairs of bits j, k with one sum j + k share an angle. Up to four sums have so many pairs.
        sums = min(2 * (eta - 2 * pairs) + 1, 4)
        layer = then(layer, repeated(phases(links, pairs, 1, room), float(sums)))
    return layer


@inlined
def mass(sites: int, room: float) -> Layer:
    return phases(sites, 2, 1, room)


@inlined
def shuttle(eta: int, sites: int) -> Gates:
    """Carry each flux register across one site."""
    step = increment(eta + 1)
    return Gates((sites + 1) // 2 * step.ands, step.ancillas)


@inlined
def registers(sites: int) -> int:
    return sites // 2 + 1


@inlined
def padding(eta: int, sites: int) -> int:
    """The qubits by which the last flux register sticks out of the lattice's while it is filled."""
    return 1 if sites % 2 else eta + 1


@jitable
def packing(flux: Flux, sites: int) -> Gates:
    """From the loops of every site to the flux registers. Its ancillas are all beyond the lattice."""
    wide, narrow = increment(flux.eta + 1), increment(flux.eta)
    ands = sites // 2 * (2 + 2 * narrow.ands + wide.ands) + sites % 2 + wide.ands
    ands += registers(sites) * max(flux.offset_bits - 2, 0)
    return Gates(ands, padding(flux.eta, sites) + max(2 + narrow.ancillas, 1 + wide.ancillas))


@inlined
def freed(eta: int, sites: int) -> float:
    """The lattice's qubits that hold nothing once it is packed. On a tiny lattice this is negative."""
    return float(eta * sites - (eta + 1) * registers(sites))
