"""exp(−i·angle·I) for the whole hopping term I of each LSH link in a layer.

With D = 1, I is two free hops. Only where both can happen does it differ: by one rotation, through an angle
that depends on the incoming flux and not on the time, between the two states that separate the fermions.
"""

from contextlib import AbstractContextManager, ExitStack
from functools import cache, lru_cache
from itertools import chain

import numpy as np

from ...costs.far.link import link_routines as costs
from ...costs.far.lookup.parts import Table
from ...exact import Real, exact
from ..arithmetic import complement, copy, masked_copy
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..lookup.gradient import add_word, masked, rounded, signed
from ..lookup.table import loaded, ones
from .counting import rotate_each
from .frame import flags, hop_frame, to_y_basis
from .method import Packed, WholeLinks

MAX_WALSH_GATES = 2**22
"""The most terms × links of a batch that is built."""


@cache
def _to_hop_basis() -> Circuit:
    """Then a hop's eigenvalue is the number of ones in these two qubits, less 1."""
    b = Builder("to hop basis")
    site, hops = b.qubit("site"), b.qubit("hops")
    b.gate("h", site)
    b.gate("cx", site, hops)
    b.gate("x", site)
    return b.build()


def _angle(flux: int) -> Real:
    """It turns the state that couples to the doubly occupied ones into the even sum of the separated ones."""
    return exact.asin(1 / exact.mpf(flux + 1)) / 2 if flux else exact.pi / 4


@lru_cache(maxsize=8)
def _walsh_terms(eta: int, cutoff: int) -> list[Real]:
    """Coefficients for the masks up to the cutoff, which give the right angle at the addresses up to it."""
    values = np.array([_angle(cutoff - a) if a <= cutoff else 0 for a in range(2**eta)], object)
    for place in range(eta):
        pairs = values.reshape(-1, 2, 1 << place)
        pairs[:, 1] -= pairs[:, 0]
    # These are now the coefficients of the products of bits, and a bit is (1 − Z)/2.
    values[cutoff + 1 :] = exact.zero
    for place in range(eta):
        pairs = values.reshape(-1, 2, 1 << place)
        pairs[:, 1] /= -2
        pairs[:, 0] -= pairs[:, 1]
    return list(values[: cutoff + 1])


def _turn_by_walsh(
    b: Builder, method: WholeLinks, i: Qubits, apart: Qubits, addresses: Qubits, sign: int
) -> None:
    if (method.cutoff + 1) * len(i) > MAX_WALSH_GATES:
        raise ValueError(f"{method.cutoff + 1:,} Walsh terms on each link are too many to build; lower eta")
    for mask, angle in enumerate(_walsh_terms(method.eta, method.cutoff)):
        picked = [qubit for place in ones(mask) for qubit in addresses[place :: method.eta]]
        with b.within(_parities(len(i), mask.bit_count()), bits=picked, source=i, target=apart):
            rotate_each(b, [[*i, *apart]], sign * angle)


@lru_cache(maxsize=64)
def _parities(links: int, bits: int) -> Circuit:
    """Adds the `bits` into `source`. Then target·Z_source is the number of ones in the two, less 1."""
    b = Builder("parities")
    picked = b.register("bits", bits * links)
    source = b.register("source", links)
    target = b.register("target", links)
    for start in range(0, len(picked), links):
        b.call(copy(links), source=picked[start : start + links], target=source)
    b.call(copy(links), source=source, target=target)
    for qubit in source:
        b.gate("x", qubit)
    return b.build()


@lru_cache(maxsize=2**16)
def _word(flux: int, bits: int) -> int:
    return rounded(_angle(flux), bits) if flux >= 0 else 0


def _loaded(
    b: Builder, method: WholeLinks, table: Table, address: Qubits, control: int | None = None
) -> AbstractContextManager[Qubits]:
    shape = {"address": address, "width": costs.angle_width(method.bits), "table": table, "control": control}
    return loaded(b, lambda depth: _word(method.cutoff - depth, method.bits), **shape)


@lru_cache(maxsize=8)
def _turn_by_table(method: WholeLinks, table: Table, sign: int) -> Circuit:
    """For one link. The `source` is the word of a held table, or else the address of one that it loads."""
    b, width, held = Builder("add angle"), costs.angle_width(method.bits), method.variant == costs.HELD
    i, o, both = b.qubit("i"), b.qubit("o"), b.qubit("both")
    source = b.register("source", width if held else method.eta)
    gradient = b.register("gradient", method.bits)
    with (
        masked(b, both, [o]) as (apart,),
        masked(b, apart, source) if held else _loaded(b, method, table, source, apart) as word,
        signed(b, i, gradient, flipped=sign < 0),
    ):
        add_word(b, word, gradient)
    return b.build()


@lru_cache(maxsize=8)
def _recouple(method: WholeLinks, count: int, table: Table, sign: int) -> Circuit:
    """Turns each link of a batch by its angle, or back."""
    b = Builder("recouple")
    size = costs.angle_width(method.bits) if method.variant == costs.HELD else method.eta
    i, o, both = (b.register(name, count) for name in ("i", "o", "both"))
    sources, gradient = b.register("sources", count * size), b.register("gradient", method.bits)
    with b.within(_each(to_y_basis(), count), i=i, o=o):
        if method.variant == costs.WALSH:
            with b.within(_each(masked_copy(1, "and"), count), control=both, source=o) as apart:
                _turn_by_walsh(b, method, i, apart["target"], sources, sign)
        else:
            first = {"i": i[0], "o": o[0], "both": both[0], "source": sources[:size], "gradient": gradient}
            strides = {"i": 1, "o": 1, "both": 1, "source": size}
            b.slide(_turn_by_table(method, table, sign), first, repeat=count, strides=strides)
    return b.build()


@lru_cache(maxsize=64)
def _each(circuit: Circuit, count: int) -> Circuit:
    """So many copies of a circuit, on registers that are so many times as long."""
    b, sizes = Builder(f"each {circuit.name}"), {name: len(r) for name, r in circuit.registers.items()}
    first = {name: b.register(name, count * size)[:size] for name, size in sizes.items()}
    b.slide(circuit, first, repeat=count, strides=sizes)
    return b.build()


def _hop_rotations(count: int, angle: Real) -> Circuit:
    b = Builder("hop rotations")
    rotate_each(b, [b.register("bits", costs.HOP_BITS * count)], angle)
    return b.build()


def _batch(method: WholeLinks, count: int, table: Table, angle: Real) -> Circuit:
    b, eta, links = Packed("links", method, 2 * count), method.eta, range(count)
    sites, hops = (
        [b.fermions[4 * link + place + kind] for link in links for kind in (0, 1)] for place in (0, 2)
    )
    addresses = [b.flux[link * (eta + 1) :][:eta] for link in links]
    tops = b.flux[eta :: eta + 1]
    with ExitStack() as stack:
        stack.enter_context(b.within(_each(hop_frame(), count), fermions=b.fermions))
        # An address is how far the incoming flux lies below the cutoff.
        stack.enter_context(b.within(complement(count * eta), value=[*chain(*addresses)]))
        both = stack.enter_context(b.within(flags(count), stops=tops, hops=hops))["both"]
        if method.variant == costs.HELD:
            addresses = [stack.enter_context(_loaded(b, method, table, address)) for address in addresses]
        turned = {"i": sites[::2], "o": sites[1::2], "both": both, "sources": [*chain(*addresses)]}
        b.call(_recouple(method, count, table, +1), **turned, gradient=b.gradient)
        with b.within(_each(_to_hop_basis(), 2 * count), site=sites, hops=hops):
            b.call(_hop_rotations(count, angle), bits=b.fermions)
        b.call(_recouple(method, count, table, -1), **turned, gradient=b.gradient)
    return b.build()


def hopping(method: WholeLinks, *, sites: int, parity: int, angle: Real) -> Circuit:
    """On the links of one parity, whose incoming fluxes are in the registers."""
    b, links = Packed("hopping", method, sites), (sites - parity) // 2
    if links:
        size = costs.hopping(method.flux, method.variant, method.bits, links, method.room).batch
        table = costs.angle_table(method.flux, method.variant, method.bits, size, method.room)
        b.place(_batch(method, size, table, angle), site=parity, repeat=links // size, step=size)
        if rest := links % size:
            b.place(_batch(method, rest, table, angle), site=parity + 2 * (links - rest), cell=links - rest)
    return b.build()
