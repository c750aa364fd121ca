"""Between the loops n_ℓ of every site and the flux of every second link, which fixes all the others.

Register k holds the flux to the right of site 2k in a stage X, and to its left in a stage Y. On an even
lattice the last register holds the flux that leaves it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from ...costs.far.link import link_routines as costs
from ..arithmetic import add_constant, copy, increment
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..lookup.gradient import masked, signed
from .method import WholeLinks


@cache
def cross_site(eta: int) -> Circuit:
    """`flux` += n_o − n_i."""
    b = Builder("cross site")
    (n_i, n_o), flux = b.register("fermions", 2), b.register("flux", eta + 1)
    with b.within(copy(1), source=n_i, target=n_o), signed(b, n_i, flux):
        b.call(increment(eta + 1, 1), controls=n_o, value=flux)
    return b.build()


@contextmanager
def _alone(b: Builder, present: int, absent: int) -> Iterator[Qubits]:
    """Hold whether a site has the one fermion and not the other: a string ends there."""
    b.gate("x", absent)
    with masked(b, present, [absent]) as flag:
        yield flag
    b.gate("x", absent)


@cache
def _fill_register(eta: int, sites: int) -> Circuit:
    """On one site or two: the flux after the first, in η + 1 qubits of `bosons`. The rest become 0."""
    b = Builder("fill register")
    n_i, n_o, *second = b.register("fermions", 2 * sites)
    bosons = b.register("bosons", 2 * eta if second else eta + 1)
    with _alone(b, n_o, n_i) as leaves:
        if second:
            with _alone(b, *second) as arrives:
                b.call(increment(eta, 1), controls=arrives, value=bosons[eta:])
            b.call(increment(eta, 1).inverse(), controls=leaves, value=bosons[eta:])
            b.call(copy(eta), source=bosons[:eta], target=bosons[eta:])
        b.call(increment(eta + 1, 1), controls=leaves, value=bosons[: eta + 1])
    return b.build()


@cache
def _move(size: int) -> Circuit:
    """Into qubits that are 0."""
    b = Builder("move")
    source, target = b.register("source", size), b.register("target", size)
    b.call(copy(size), source=source, target=target)
    b.call(copy(size), source=target, target=source)
    return b.build()


def pack(method: WholeLinks, sites: int) -> Circuit:
    """Leaves the flux registers side by side at the start of `bosons`, as a stage X needs them, then 0."""
    eta, size, pairs, count = method.eta, method.eta + 1, sites // 2, costs.registers(sites)
    b = Builder("pack")
    fermions = b.register("fermions", 2 * sites)
    bosons = b.register("bosons", eta * sites + costs.padding(eta, sites))
    first, last = {"fermions": fermions[:4], "bosons": bosons[: 2 * eta]}, bosons[-size:]
    b.slide(_fill_register(eta, 2), first, repeat=pairs, strides={"fermions": 4, "bosons": 2 * eta})
    if sites % 2:
        b.call(_fill_register(eta, 1), fermions=fermions[-2:], bosons=last)
    else:
        b.call(copy(size), source=bosons[-size - 2 * eta :][:size], target=last)
        b.call(cross_site(eta), fermions=fermions[-2:], flux=last)
    b.slide(
        add_constant(size, method.offset), {"value": bosons[:size]}, repeat=count, strides={"value": 2 * eta}
    )
    if eta > 1:
        # The first two to move overlap their new places, so they go a qubit at a time.
        for k in range(1, min(count, 3)):
            ends = {"source": bosons[2 * eta * k], "target": bosons[size * k]}
            b.slide(_move(1), ends, repeat=size, strides={"source": 1, "target": 1})
        ends = {"source": bosons[6 * eta :][:size], "target": bosons[3 * size :][:size]}
        b.slide(_move(size), ends, repeat=max(count - 3, 0), strides={"source": 2 * eta, "target": size})
    return b.build()
