"""The layers of an alternating formula on the lattice's own registers, a link at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from ...exact import Real
from ...trotter.alternating.groups import hopping_parity
from ..circuit import Circuit
from .evolution import Chain, hopping_subterms, link_passes
from .lattice import LAYOUTS
from .propagators import Method, Propagators


@dataclass(frozen=True, kw_only=True)
class LinkByLink:
    """`alternating.Layers` from the circuits of one link and one site."""

    method: Method
    sites: int
    hopping: Callable[[Sequence[Real]], Iterable[Circuit]]
    """The circuits of one link, for each of these angles in turn."""
    electric: Callable[[Real], Circuit]
    mass: Callable[[Real], Circuit]

    def begin(self, name: str) -> Chain:
        return Chain(name, self.method, self.sites)

    def stage(self, letter: int, *, angles: Sequence[Real], time: Real) -> Circuit:
        hops, field = Chain("sweeps", self.method, sites=2), Chain("electric link", self.method, sites=2)
        for circuit in self.hopping(angles):
            hops.repeat(circuit, 1)
        placement = LAYOUTS[self.method.formulation].electric
        field.apply(self.electric(time), placement.registers(field.fermions, field.bosons, self.method.eta))
        b = self.begin("stage")
        for link, parity in ((hops, hopping_parity(letter)), (field, letter)):
            b.place(link.build(), parity, repeat=(self.sites - parity) // 2, step=2)
        return b.build()

    def between(self, letter: int, angle: Real) -> Circuit:
        b = self.begin("masses")
        b.place(self.mass(angle), 1, repeat=self.sites // 2, step=2)
        return b.build()

    def charge(self, angle: Real) -> Circuit:
        b = self.begin("masses")
        b.place(self.mass(angle), 0, repeat=self.sites, step=1)
        return b.build()


def swept(passes: Callable[[Real], tuple[Circuit, Circuit]]) -> Callable[[Sequence[Real]], Iterable[Circuit]]:
    """A sweep over the subterms and back, given the two passes for any angle."""
    known = cache(passes)
    return lambda angles: [circuit for angle in angles for circuit in known(angle / 2)]


def sweeps_of(propagators: Propagators, sites: int) -> LinkByLink:
    hopping = swept(lambda angle: link_passes(propagators, hopping_subterms(propagators, angle)))
    parts = {"electric": propagators.electric, "mass": propagators.mass}
    return LinkByLink(method=propagators, sites=sites, hopping=hopping, **parts)
