"""A Trotter step with all that is not Clifford taken out, but for the rotations of the hops.

What is left must be the exponentials of free hops ψ†ψ + H.c. They are listed here as the paper has them
before its Jordan-Wigner map, so that the qubit form of each, with its sign and Z string, gets checked.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from ...costs.far.link.link_routines import WALSH
from ...costs.far.lookup.lookup_routines import unit
from ...exact import Real
from ...trotter.alternating.formulas import Formula
from ...trotter.alternating.groups import hopping_parity
from ..alternating import alternating_steps
from ..builder import Builder
from ..circuit import Circuit
from ..gates import RZ
from ..link.counting import rotate_each
from ..link.evolution import LinkLayers
from ..link.method import WholeLinks
from ..link.sb import whole_link
from ..lookup import diagonal
from ..lookup.evolution import lookup_steps
from ..lookup.method import Lookup
from ..rotations import exact_walk, rotate_string
from ..su2.evolution import trotter_step
from ..su2.near import GrayWalks
from ..su2.sweeps import LinkByLink, sweeps_of

_HOPS = {
    # (sign, created mode, annihilated mode) on a link. Writing ψψ† as −ψ†ψ turns the last four SB signs.
    "sb": ((+1, 0, 3), (-1, 0, 2), (-1, 1, 2), (+1, 1, 3), (-1, 2, 1), (+1, 2, 0), (+1, 3, 0), (-1, 3, 1)),
    "lsh": ((+1, 2, 0), (+1, 1, 3)),
}

_FREE_FUNCTION = {
    # f with D = 1 and no cutoff. That of LSH holds a Jordan-Wigner Z.
    "sb": ({"select": 1}, [0, 1]),
    "lsh": ({"n": 1, "select": 1}, [0, 0, 1, -1]),
}

_TIME = 2.0
_GRADIENT_BITS = 10

Hop = tuple[float, int, int]
"""The angle, the created mode and the annihilated one."""


class _FreeHops(GrayWalks):
    def hopping(self, angle: float) -> Circuit:
        inputs, values = _FREE_FUNCTION[self.formulation]
        return exact_walk(float(angle) * np.array(values), inputs=inputs, target="target")


def _addition_as_rotations(adder: Circuit) -> Circuit:
    """What adding into the gradient does. It subtracts if that is complemented, as its first qubit shows."""
    b = Builder("phase of a word")
    word, total = (b.register(name, len(adder.registers[name])) for name in ("addend", "total"))
    for place, qubit in enumerate(word):
        rotate_string(b, [total[0]], unit(len(total) - place) / 2)
        rotate_string(b, [qubit, total[0]], -unit(len(total) - place) / 2)
    return b.build()


def _uncounted(counted: Circuit) -> Circuit:
    """The rotations that a count stands for. The first on the count has their angle."""
    b, gates = Builder("rotations"), counted.flatten()
    rotate_each(b, [b.register("bits", counted.width)], -gates["angle"][gates["kind"] == RZ][0], count=False)
    return b.build()


def _free_link(method: Lookup, angles: Sequence[Real]) -> list[Circuit]:
    """A whole SB link whose hops all have the strength 1."""
    b = Builder("free hops")
    sites, hops = b.register("sites", 2), b.register("hops", 2)
    b.register("address", method.eta + 5)
    for site, can_hop in zip(sites, hops, strict=True):
        rotate_string(b, [site], float(sum(angles)) / 2)
        rotate_string(b, [can_hop, site], -float(sum(angles)) / 2)
    return [whole_link(method, b.build())]


@dataclass(frozen=True, kw_only=True)
class FreeStep:
    """One step of a model. The defaults are the near-term circuit's."""

    formulation: str
    L: int
    phase_oracle: str = "walsh"
    formula: Formula | None = None

    @property
    def _reads_tables(self) -> bool:
        """LSH's lookup has diagonalisers of its own. The others that take subterms share theirs."""
        return (self.formulation, self.phase_oracle) == ("lsh", "lookup")

    @property
    def rotations_per_hop(self) -> int:
        return 2 * _GRADIENT_BITS if self._reads_tables else 2

    @property
    def tolerance(self) -> float:
        return unit(_GRADIENT_BITS) if self._reads_tables else 1e-12

    def circuit(self, eta: int) -> Circuit:
        """Its ANDs, where they are left in, are to be taken as 0: no hop meets the cutoff, and D = 1."""
        step = {"x": 1.0, "mu": 0.0, "T": _TIME, "steps": 1}
        if self.formula and not self.formula.sweeps and self.formulation == "sb":
            method = Lookup(formulation="sb", eta=eta, bits=3, word=3, variant=0, room=inf)
            parts = {"electric": partial(diagonal.electric, method), "mass": partial(diagonal.mass, method)}
            links = LinkByLink(method=method, sites=self.L, hopping=partial(_free_link, method), **parts)
            return alternating_steps(links, self.formula, **step).without(
                "electric", "mass", "couple", "recouple", "increment"
            )
        if self.formula and not self.formula.sweeps:
            layers = LinkLayers(WholeLinks(eta=eta, cutoff=0, variant=WALSH, bits=0, room=inf), self.L)
            whole = alternating_steps(layers, self.formula, **step).without("electric", "mass", "cross site")
            return whole.without("recouple").replacing("hop rotations", _uncounted)
        if self._reads_tables:
            bits = {"bits": _GRADIENT_BITS, "word": _GRADIENT_BITS}
            method = Lookup(formulation="lsh", eta=eta, **bits, variant=0, room=inf)
            whole = lookup_steps(method, self.formula, L=self.L, **step)
            return whole.without("electric", "mass", "table", "load", "unload").replacing(
                "add", _addition_as_rotations
            )
        hops = _FreeHops(formulation=self.formulation, eta=eta)
        if self.formula:
            whole = alternating_steps(sweeps_of(hops, self.L), self.formula, **step)
        else:
            whole = trotter_step(hops, x=1.0, mu=0.0, L=self.L, time=_TIME)
        return whole.without("mass", "electric", "shift p", "shift q")

    def hops(self) -> Iterator[list[Hop]]:
        """In order. Those that the circuit does at once are in one list."""

        def on(links: range, angle: float) -> list[Hop]:
            return [
                (sign * angle, 2 * r + a, 2 * r + b) for r in links for sign, a, b in _HOPS[self.formulation]
            ]

        if self.formula is None:
            sweep = on(range(self.L - 1), _TIME / 2)
            yield from ([hop] for hop in sweep + sweep[::-1])
            return
        for stage, weight in enumerate(self.formula.weights):
            for r in range(hopping_parity(stage % 2), self.L - 1, 2):
                if self.formula.sweeps:
                    sweep = on(range(r, r + 1), weight * _TIME / 2)
                    yield from ([hop] for hop in sweep + sweep[::-1])
                else:
                    # Once its ends are coupled, an SB link has the hops of its first and fifth subterms.
                    hops = on(range(r, r + 1), weight * _TIME)
                    yield hops[:: len(hops) // 2]
