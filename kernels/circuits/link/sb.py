"""exp(−i·angle·I) for the whole hopping term of one Schwinger-boson link, its cutoff included.

At each end, a lone fermion and the two oscillators are coupled to their total spin. The registers then hold
that total, which no hop changes, and the fermions are those of an LSH link.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial

from ...costs.far.link import sb_routines as costs
from ...exact import Real, exact
from ..arithmetic import add, all_ones, complement, copy, increment
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..lookup.gradient import add_word, masked, rounded, signed
from ..lookup.method import Lookup
from ..lookup.table import loaded
from ..su2.evolution import Chain
from .frame import flags, hop_frame, to_y_basis

# The angles of a change of basis are below a turn, so they need few bits beyond the word's.
_GUARD_BITS = 40


def _tables(method: Lookup) -> costs.Tables:
    return costs.tables(method.eta, method.word, method.bits, method.room, method.levels)


def _strength(method: Lookup, flux: int, *, at_edge: int) -> Real:
    """Of the step from a total `flux` to one more, relative to the theory with no cutoff.

    A total is at the edge if one of its occupations is full. Then only the other can rise.
    """
    cutoff = 2**method.eta - 1
    if not 0 <= flux < min(method.levels - 1, 2 * cutoff):
        return exact.zero
    return exact.sqrt(exact.mpf(max(flux - cutoff + 1, 0)) / (flux + 2)) if at_edge else exact.one


@lru_cache(maxsize=2**14)
def _couplings(method: Lookup, address: int) -> tuple[Real, Real]:
    """Of the doubly occupied states to those with a higher flux and a lower one, by (edges, total flux)."""
    flux, higher = address >> 2, exact.one
    for at_edge in (address & 1, address >> 1 & 1):
        higher *= _strength(method, flux, at_edge=at_edge)
    lower = _strength(method, flux - 1, at_edge=0)
    return higher * exact.sqrt(exact.mpf(flux + 2) / (flux + 1)), lower * exact.sqrt(
        exact.mpf(flux) / (flux + 1)
    )


@lru_cache(maxsize=2**16)
def _hop_strength(method: Lookup, address: int) -> Real:
    """Of each fermion's hop, by (the right total is the lower, both kinds hop, edges, left total)."""
    (falls, both, left, right), flux = (address >> place & 1 for place in range(4)), address >> 4
    if both:
        return min(exact.hypot(*_couplings(method, address >> 2)) / exact.sqrt(2), exact.one)
    return _strength(method, flux - falls, at_edge=right if falls else left)


@lru_cache(maxsize=4)
def _turn(method: Lookup, *, at_end: bool) -> Circuit:
    """exp(−i·angle·Z_qubit) if `control` is 1: to couple one end, or to recouple the link."""
    eta, coarse = method.eta, costs.coarse_bits(method.word, method.bits)

    def coupling(address: int) -> int:
        with exact.workprec(coarse + _GUARD_BITS):
            return rounded(exact.atan2(exact.sqrt(address >> eta), exact.sqrt(address % 2**eta)), coarse)

    def recoupling(address: int) -> int:
        return rounded(exact.pi / 4 - exact.atan2(*_couplings(method, address)[::-1]), coarse)

    table = _tables(method)[0 if at_end else 1]
    b = Builder("couple" if at_end else "recouple")
    qubit, control = b.qubit("qubit"), b.qubit("control")
    address = b.register("address", 2 * eta if at_end else eta + 3)
    gradient = b.register("gradient", method.bits)
    shape = {"address": address, "width": coarse - at_end, "table": table, "control": control}
    with loaded(b, coupling if at_end else recoupling, **shape) as word, signed(b, qubit, gradient[-coarse:]):
        add_word(b, word, gradient[-coarse:])
    return b.build()


@cache
def _raise_own(eta: int) -> Circuit:
    """A lone fermion raises the oscillator of its colour. `corner` marks where that leaves both at 0."""
    b = Builder("raise")
    (up, down), bosons, corner = b.register("fermions", 2), b.register("bosons", 2 * eta), b.qubit("corner")
    with b.within(copy(1), source=up, target=down):
        with masked(b, down, [up]) as alone:
            b.call(increment(eta, 1), controls=alone, value=bosons[:eta])
            with b.within(copy(1), source=down, target=alone):
                b.call(increment(eta, 1), controls=alone, value=bosons[eta:])
        with b.within(complement(2 * eta), value=bosons):
            b.call(all_ones(2 * eta + 1), controls=[down, *bosons], target=corner)
    return b.build()


@cache
def _to_total(eta: int) -> Circuit:
    """The state whose flux is above its total lowers both. `edge` marks a total with one occupation full."""
    b = Builder("to total")
    (below, above), bosons, edge = b.register("fermions", 2), b.register("bosons", 2 * eta), b.qubit("edge")
    with b.within(complement(1), value=below), masked(b, above, [below]) as alone:
        for register in (bosons[:eta], bosons[eta:]):
            b.call(increment(eta, 1).inverse(), controls=alone, value=register)
    for register in (bosons[:eta], bosons[eta:]):
        b.call(all_ones(eta), controls=register, target=edge)
    return b.build()


@contextmanager
def _turned(b: Chain, turn: Callable[[int], None], first: int, second: int) -> Iterator[None]:
    """Rotate about the Y between two states of the qubits on entry, and back on exit."""

    def rotate(back: bool) -> None:
        with b.within(to_y_basis(), i=first, o=second), b.within(complement(back), value=[first] * back):
            turn(first)

    rotate(back=False)
    yield
    rotate(back=True)


@contextmanager
def _coupled(b: Chain, method: Lookup, end: int, corner: int, edge: int) -> Iterator[None]:
    eta = method.eta
    held = {"fermions": b.fermions[2 * end :][:2], "bosons": b.bosons[2 * eta * end :][: 2 * eta]}
    up, down = held["fermions"]

    def turn(qubit: int) -> None:
        b.apply(_turn(method, at_end=True), {"qubit": [qubit], "control": [down], "address": held["bosons"]})

    with (
        b.within(_raise_own(eta), **held, corner=corner),
        _turned(b, turn, up, down),
        b.within(_to_total(eta), **held, edge=edge),
    ):
        yield


@cache
def _as_lsh() -> Circuit:
    """The signs with which modes 0, 1, 3 and 2 of the coupled ends are i, o, i and o."""
    b = Builder("as LSH")
    first, second = b.register("fermions", 2)
    b.gate("cz", first, second)
    b.gate("z", first)
    return b.build()


@cache
def _falls() -> Circuit:
    """Where one kind of fermion hops, the other tells whether the right total is the lower."""
    b = Builder("falls")
    (i, o), hops, both = b.register("sites", 2), b.register("hops", 2), b.qubit("both")
    falls, spare = b.qubit("falls"), b.qubit("spare")
    with b.within(copy(1), source=both, target=hops[0]), b.within(complement(1), value=o):
        b.gate("and", hops[0], o, falls)
    with b.within(copy(1), source=both, target=hops[1]):
        b.gate("and", hops[1], i, spare)
    b.gate("cx", spare, falls)
    return b.build()


def hop_phases(method: Lookup, angle: Real) -> Circuit:
    """exp(−i·angle·strength·Z_site) for each kind of fermion that `hops`."""
    b = Builder("hop phases")
    sites, hops = b.register("sites", 2), b.register("hops", 2)
    address, gradient = b.register("address", method.eta + 5), b.register("gradient", method.bits)

    def entry(index: int) -> int:
        return rounded(abs(angle) * _hop_strength(method, index), method.bits)

    with loaded(b, entry, address=address, width=method.width, table=_tables(method).hop) as word:
        for site, can_hop in zip(sites, hops, strict=True):
            with masked(b, can_hop, word) as own, signed(b, site, gradient, flipped=angle < 0):
                add_word(b, own, gradient)
    return b.build()


def _recouple(b: Chain, method: Lookup, address: Qubits, both: int, apart: int, qubit: int) -> None:
    with masked(b, both, [apart]) as control:
        b.apply(_turn(method, at_end=False), {"qubit": [qubit], "control": control, "address": address})


def whole_link(method: Lookup, phases: Circuit) -> Circuit:
    """Around the `hop_phases` for some angle."""
    b, eta = Chain("hopping", method, sites=2), method.eta
    sites, hops = b.fermions[:2], b.fermions[:1:-1]
    with (
        b.borrow(2) as corners,
        b.borrow(2) as edges,
        _coupled(b, method, 0, corners[0], edges[0]),
        _coupled(b, method, 1, corners[1], edges[1]),
        b.borrow(1) as carry,
        b.within(add(eta), addend=b.bosons[:eta], total=[*b.bosons[eta : 2 * eta], *carry]) as added,
        b.within(_as_lsh(), fermions=b.fermions[2:]),
        b.within(hop_frame(), fermions=[*sites, *hops]),
        b.within(flags(1), stops=corners, hops=hops) as flagged,
    ):
        address, (both,) = [*edges, *added["total"]], flagged["both"]
        with (
            _turned(b, partial(_recouple, b, method, address, both, sites[1]), *sites),
            b.within(_falls(), sites=sites, hops=hops, both=both) as found,
        ):
            for site in sites:
                b.gate("h", site)
            b.apply(phases, {"sites": sites, "hops": hops, "address": [*found["falls"], both, *address]})
            for site in sites:
                b.gate("h", site)
    return b.build()
