"""The choices that fix the whole-link circuits, and the registers that they work on."""

from dataclasses import dataclass
from functools import cached_property

from ...costs.far.link import link_routines as costs
from ..builder import Builder, Qubits
from ..circuit import Circuit


@dataclass(frozen=True, kw_only=True)
class WholeLinks:
    """One variant of the algorithm at one precision."""

    eta: int
    cutoff: int
    variant: int
    """From `costs.far.link.link_routines`."""
    bits: int
    """Of the phase gradient, or 0 if there is none."""
    room: float
    """The ancillas that a layer may use, the gradient aside."""

    @cached_property
    def flux(self) -> costs.Flux:
        return costs.flux_of(eta=self.eta, cutoff=self.cutoff)

    @property
    def offset(self) -> int:
        """A flux register holds the flux plus this, so that its top qubit is 1 just past the cutoff."""
        return 2**self.eta - 1 - self.cutoff


class Packed(Builder):
    """A circuit on a run of sites: their `fermions`, the `flux` of every second link, and the `gradient`."""

    def __init__(self, name: str, method: WholeLinks, sites: int) -> None:
        super().__init__(name)
        self._cell = {"fermions": 4, "flux": method.eta + 1, "gradient": 0}
        self.fermions = self.register("fermions", 2 * sites)
        self.flux = self.register("flux", costs.registers(sites) * (method.eta + 1))
        self.gradient = self.register("gradient", method.bits)

    def place(
        self, circuit: Circuit, *, site: int = 0, cell: int = 0, repeat: int = 1, step: int = 1
    ) -> None:
        """Apply a circuit from this site and flux register on, and again every `step` cells of two sites."""
        starts = {"fermions": self.fermions[2 * site :], "flux": self.flux[cell * self._cell["flux"] :]}
        window: dict[str, Qubits] = {
            name: starts.get(name, self.gradient)[: len(register)]
            for name, register in circuit.registers.items()
        }
        self.slide(
            circuit, window, repeat=repeat, strides={name: step * size for name, size in self._cell.items()}
        )
