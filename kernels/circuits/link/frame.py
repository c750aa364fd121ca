"""The fermions of an LSH link, (i, o) on its left site and then on its right, in the frame of their hops."""

from functools import cache, lru_cache

from ...costs.far.link.link_routines import FLAGS
from ..arithmetic import complement
from ..builder import Builder
from ..circuit import Circuit


@cache
def hop_frame() -> Circuit:
    """Takes out the Jordan-Wigner signs, so that each free hop is an X under one control.

    The left qubit of each kind of fermion then says on which site it is, and the right whether it can hop.
    """
    b = Builder("frame")
    i, o, next_i, next_o = b.register("fermions", 4)
    b.gate("cz", o, next_i)
    b.gate("cx", i, next_i)
    b.gate("cx", o, next_o)
    return b.build()


@lru_cache(maxsize=8)
def flags(links: int) -> Circuit:
    """Stops the `hops` of each link beside one of the `stops`. `both` marks where two are left."""
    b = Builder("flags")
    stops, hops = b.register("stops", links + 1), b.register("hops", 2 * links)
    both, frozen = b.register("both", links), b.register("frozen", links)
    stopped = b.register("stopped", (FLAGS - 2) * links)
    with b.within(complement(links + 1), value=stops):
        for link in range(links):
            b.gate("and", stops[link], stops[link + 1], frozen[link])
    b.call(complement(links), value=frozen)
    for place, (hop, flag) in enumerate(zip(hops, stopped, strict=True)):
        b.gate("and", frozen[place // 2], hop, flag)
        b.gate("cx", flag, hop)
    for link in range(links):
        b.gate("and", *hops[2 * link :][:2], both[link])
    return b.build()


@cache
def to_y_basis() -> Circuit:
    """Then `o` holds the parity of the two qubits, and Z on `i` is the Y between two states of one parity."""
    b = Builder("to Y basis")
    i, o = b.qubit("i"), b.qubit("o")
    b.gate("cx", i, o)
    b.gate("sdg", i)
    b.gate("h", i)
    return b.build()
