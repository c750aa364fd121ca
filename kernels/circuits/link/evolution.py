"""The whole-link algorithm from the lattice's own registers, and back to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...exact import Real
from ...trotter.alternating.formulas import Formula
from ...trotter.alternating.groups import hopping_parity
from ...trotter.alternating.words import X
from ..alternating import alternating_steps
from ..builder import Builder
from ..circuit import Circuit
from ..lookup.gradient import prepare
from . import diagonal
from .hopping import hopping
from .method import Packed, WholeLinks
from .packing import cross_site, pack


@dataclass(frozen=True)
class LinkLayers:
    """`alternating.Layers` on the packed registers."""

    method: WholeLinks
    sites: int

    def begin(self, name: str) -> Packed:
        return Packed(name, self.method, self.sites)

    def stage(self, letter: int, *, angles: Sequence[Real], time: Real) -> Circuit:
        b = self.begin("stage")
        b.repeat(hopping(self.method, sites=self.sites, parity=hopping_parity(letter), angle=sum(angles)), 1)
        b.repeat(diagonal.electric(self.method, sites=self.sites, parity=letter, time=time), 1)
        return b.build()

    def between(self, letter: int, angle: Real) -> Circuit:
        b, rightwards = self.begin("between"), cross_site(self.method.eta)
        b.place(rightwards.inverse() if letter == X else rightwards, repeat=(self.sites + 1) // 2)
        b.repeat(diagonal.mass(self.method, sites=self.sites, every=2, angle=angle), 1)
        return b.build()

    def charge(self, angle: Real) -> Circuit:
        return diagonal.mass(self.method, sites=self.sites, every=1, angle=angle)


def link_evolution(method: WholeLinks, formula: Formula, *, L: int, **evolution: Real) -> Circuit:
    """On `fermions` and `bosons`. The qubits that packing frees serve as ancillas and as the gradient."""
    layers, packing = LinkLayers(method, L), pack(method, L)
    packed = layers.begin("packed evolution")
    with packed.within(prepare(method.bits), gradient=packed.gradient):
        packed.repeat(alternating_steps(layers, formula, **evolution), 1)
    b = Builder("evolution")
    b.register("fermions", 2 * L)
    b.register("bosons", method.eta * L)
    for circuit in (packing, packed.build(), packing.inverse()):
        b.overlay(circuit)
    return b.build()
