"""Second-order Trotter evolution of a lattice, in the paper's order. Its size in memory is fixed."""

from collections.abc import Mapping, Sequence

from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..general.diagonalise import diagonalise
from .lattice import LAYOUTS
from .propagators import Method, Propagators


def hopping_subterms(propagators: Propagators, angle: float) -> list[Circuit]:
    """exp(−i·angle·H_I^(j)/x) for each j, on the subterm's own registers and any shared ones it needs."""
    phase = propagators.hopping(angle)
    return [
        diagonalise(term).around(phase, propagators.regime, name="subterm")
        for term, _ in LAYOUTS[propagators.formulation].subterms(propagators.eta)
    ]


class Chain(Builder):
    """A circuit on a run of sites: their `fermions`, their `bosons`, then the shared registers."""

    def __init__(self, name: str, method: Method, sites: int) -> None:
        super().__init__(name)
        layout, eta = LAYOUTS[method.formulation], method.eta
        self.fermions = self.register("fermions", 2 * sites)
        self.bosons = self.register("bosons", layout.boson_qubits(eta=eta, sites=sites))
        self._shared = {name: self.register(name, size) for name, size in method.shared.items()}
        self._per_site = {"fermions": 2, "bosons": len(layout.cell) * eta}

    def apply(self, circuit: Circuit, registers: Mapping[str, Qubits]) -> None:
        """Call a circuit on these registers, and on any shared ones that it has."""
        self.call(circuit, **self._with_shared(circuit, registers))

    def place(self, circuit: Circuit, site: int, *, repeat: int = 1, step: int = 0) -> None:
        """Apply a shorter chain from `site` on, and again every `step` sites."""
        if repeat == 0:
            return
        window = {
            name: register[site * self._per_site[name] :][: len(circuit.registers[name])]
            for name, register in (("fermions", self.fermions), ("bosons", self.bosons))
            if name in circuit.registers
        }
        strides = {name: step * size for name, size in self._per_site.items()}
        self.slide(circuit, self._with_shared(circuit, window), repeat=repeat, strides=strides)

    def _with_shared(self, circuit: Circuit, registers: Mapping[str, Qubits]) -> dict[str, Qubits]:
        return {name: qubits for name, qubits in self._shared.items() if name in circuit.registers} | {
            **registers
        }


def link_passes(method: Method, subterms: Sequence[Circuit]) -> tuple[Circuit, Circuit]:
    """These circuits for the subterms of one link, in Trotter order and in reverse."""
    placements = [placement for _, placement in LAYOUTS[method.formulation].subterms(method.eta)]

    def link(direction: int) -> Circuit:
        b = Chain("hopping", method, sites=2)
        for circuit, placement in list(zip(subterms, placements, strict=True))[::direction]:
            b.apply(circuit, placement.registers(b.fermions, b.bosons, method.eta))
        return b.build()

    return link(+1), link(-1)


def trotter_step(propagators: Propagators, *, x: float, mu: float, L: int, time: float) -> Circuit:
    """V₂(time): each summand for half the time, from site 0 to the end, then all of them again in reverse.

    Neighbouring propagators are not merged, so that the tally is the one that the paper counts.
    """
    layout, eta, half = LAYOUTS[propagators.formulation], propagators.eta, time / 2
    masses = [propagators.mass(sign * mu * half) for sign in (+1, -1)]
    placements = [layout.electric, *(placement for _, placement in layout.subterms(eta))]
    parts = list(
        zip([propagators.electric(half), *hopping_subterms(propagators, x * half)], placements, strict=True)
    )

    def link(parity: int, direction: int) -> Circuit:
        b = Chain("link", propagators, sites=2)
        calls = [(masses[parity], {"fermions": b.fermions[:2]})]
        calls += [(circuit, placement.registers(b.fermions, b.bosons, eta)) for circuit, placement in parts]
        for call in calls[::direction]:
            b.apply(*call)
        return b.build()

    def two_links(direction: int) -> Circuit:
        b = Chain("two links", propagators, sites=3)
        for site in (0, 1)[::direction]:
            b.place(link(site, direction), site)
        return b.build()

    pairs, odd_link = divmod(L - 1, 2)
    b = Chain("step", propagators, sites=L)
    b.place(two_links(+1), 0, repeat=pairs, step=2)
    b.place(link(0, +1), L - 2, repeat=odd_link)
    b.place(masses[(L - 1) % 2], L - 1, repeat=2)
    b.place(link(0, -1), L - 2, repeat=odd_link)
    b.place(two_links(-1), 2 * pairs - 2, repeat=pairs, step=-2)
    return b.build()


def evolution(propagators: Propagators, *, x: float, mu: float, L: int, T: float, steps: int) -> Circuit:
    """V₂(T/steps)^steps."""
    if L < 2 or steps < 1:
        raise ValueError(f"an evolution needs L ≥ 2 and steps ≥ 1, got L = {L} and steps = {steps}")
    b = Chain("evolution", propagators, sites=L)
    b.repeat(trotter_step(propagators, x=x, mu=mu, L=L, time=T / steps), steps)
    return b.build()


def from_vacuum(circuit: Circuit) -> Circuit:
    """A lattice's circuit, after gates that fill the odd sites: the strong-coupling vacuum, from zeros."""
    fill = Builder("fill")
    for qubit in fill.register("site", 2):
        fill.gate("x", qubit)
    b = Builder(circuit.name)
    fermions = {name: b.register(name, len(qubits)) for name, qubits in circuit.registers.items()}["fermions"]
    b.slide(fill.build(), {"site": fermions[2:4]}, repeat=len(fermions) // 4, strides={"site": 4})
    b.repeat(circuit, 1)
    return b.build()
