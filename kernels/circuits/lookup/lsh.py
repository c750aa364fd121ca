"""Both LSH hopping subterms of a link from one table, on states that obey the Abelian Gauss law.

The fluxes that enter and leave a link's two sites are conserved. With those in the bosonic registers, in
place of n_ℓ, a subterm moves one fermion and nothing else. D differs from 1 only where the sites hold one
fermion of each kind, and then the two fluxes are equal, so one lookup serves both subterms.
"""

from collections.abc import Callable, Mapping
from functools import cache

from ...costs.far.lookup import lookup_routines as costs
from ...exact import Real, exact
from ..arithmetic import copy, increment
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..su2.evolution import Chain
from ..su2.lattice import LAYOUTS
from .gradient import add_word, masked, rounded, signed
from .method import Lookup
from .table import loaded, write


def hopping(method: Lookup, angle: Real) -> tuple[Circuit, Circuit]:
    """The two subterms of one link, in Trotter order and in reverse."""

    @cache
    def entry(flux: int) -> int:
        """The angle for n = 0, then what n = 1 changes."""
        low, high = (
            rounded(angle * exact.sqrt(exact.mpf(flux + 2 * n) / (flux + 1)), method.bits) for n in (0, 1)
        )
        return low | (low ^ high) << method.width

    subterm = _subterm(method, rounded(angle, method.bits))
    return _link(method, entry, subterm, +1), _link(method, entry, subterm, -1)


def _link(method: Lookup, entry: Callable[[int], int], subterm: Circuit, direction: int) -> Circuit:
    eta, bits, width = method.eta, method.bits, method.width
    b = Chain("hopping", method, sites=2)
    roles = [placement.registers(b.fermions, b.bosons, eta) for _, placement in LAYOUTS["lsh"].subterms(eta)]
    table = costs.lsh_table(eta, width, bits, method.room)
    with (
        b.within(_outer_flux(eta), **_only(roles[0], "p", "select", "n")),
        b.within(_outer_flux(eta), **_only(roles[1], "p", "select", "n")),
        b.within(_one_of_each(), fermions=b.fermions) as sector,
        loaded(
            b, entry, address=roles[0]["p"], width=2 * width, table=table, control=sector["flag"][0]
        ) as angles,
    ):
        for role in roles[::direction]:
            b.apply(
                subterm,
                {**_only(role, "p", "select", "target", "n"), "mixed": sector["flag"], "angles": angles},
            )
    return b.build()


def _only(role: Mapping[str, Qubits], *names: str) -> dict[str, Qubits]:
    return {name: role[name] for name in names}


@cache
def _outer_flux(eta: int) -> Circuit:
    """p += select·(1 − n), modulo 2^η: the flux on the far side of p's site."""
    b = Builder("outer flux")
    p, select, n = b.register("p", eta), b.qubit("select"), b.qubit("n")
    b.gate("x", n)
    with masked(b, select, [n]) as string_end:
        b.call(increment(eta, 1), controls=string_end, value=p)
    b.gate("x", n)
    return b.build()


@cache
def _one_of_each() -> Circuit:
    """`flag`: the two sites hold one fermion of each kind. Both subterms conserve it."""
    b = Builder("one of each")
    fermions, flag = b.register("fermions", 4), b.qubit("flag")
    with b.within(copy(2), source=fermions[:2], target=fermions[2:]):
        b.gate("and", *fermions[2:], flag)
    return b.build()


@cache
def _frame(eta: int) -> Circuit:
    """Diagonalises a hop. Then `target` holds the eigenvalue's sign, and `select` marks a hop with D = 1."""
    b = Builder("diagonalise")
    flux, select, target, n = b.register("p", eta), b.qubit("select"), b.qubit("target"), b.qubit("n")
    mixed, ladder = b.qubit("mixed"), b.register("ladder", eta)
    b.gate("cx", target, select)
    b.gate("h", target)
    b.gate("cx", n, target)
    b.gate("cx", mixed, select)
    # A hop would pass the cutoff where every bit of the flux equals n.
    for below, bit, rung in zip([select, *ladder[:-1]], flux, ladder, strict=True):
        b.gate("cx", n, bit)
        b.gate("x", bit)
        b.gate("and", below, bit, rung)
    b.gate("cx", ladder[-1], select)
    return b.build()


def _subterm(method: Lookup, plain_angle: int) -> Circuit:
    """exp(−i·angle·D·Z_n·(hop between select and target)), given the link's two `angles` where `mixed`."""
    b = Builder("subterm")
    qubits = {name: b.qubit(name) for name in ("select", "target", "n", "mixed")}
    flux, angles = b.register("p", method.eta), b.register("angles", 2 * method.width)
    gradient = b.register("gradient", method.bits)
    with (
        b.within(_frame(method.eta), p=flux, **qubits),
        masked(b, qubits["n"], angles[method.width :]) as word,
        b.within(copy(method.width), source=angles[: method.width], target=word),
        signed(b, qubits["target"], gradient),
    ):
        write(b, qubits["select"], plain_angle, word)
        add_word(b, word, gradient)
        write(b, qubits["select"], plain_angle, word)
    return b.build()
