"""The layers of an alternating formula that takes each link by a sweep over its subterms and back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ...exact import Real
from ...trotter.alternating.groups import hopping_parity
from ..circuit import Circuit
from .evolution import Chain, hopping_subterms, link_passes
from .lattice import LAYOUTS
from .propagators import Method, Propagators


@dataclass(frozen=True, kw_only=True)
class Sweeps:
    """`alternating.Layers` from the circuits of one link and one site."""

    method: Method
    sites: int
    passes: Callable[[Real], tuple[Circuit, Circuit]]
    """Every subterm of a link by this angle, in Trotter order and in reverse."""
    electric: Callable[[Real], Circuit]
    mass: Callable[[Real], Circuit]

    def begin(self, name: str) -> Chain:
        return Chain(name, self.method, self.sites)

    def stage(self, letter: int, *, angles: Sequence[Real], time: Real) -> Circuit:
        hops, field = Chain("sweeps", self.method, sites=2), Chain("electric link", self.method, sites=2)
        for angle in angles:
            for circuit in self.passes(angle / 2):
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


def _passes(propagators: Propagators, angle: Real) -> tuple[Circuit, Circuit]:
    return link_passes(propagators, hopping_subterms(propagators, angle))


def sweeps_of(propagators: Propagators, sites: int) -> Sweeps:
    parts = {"electric": propagators.electric, "mass": propagators.mass}
    return Sweeps(method=propagators, sites=sites, passes=partial(_passes, propagators), **parts)
