"""An evolution by an alternating formula, from the layers of any method.

A stage X has the hopping of the odd links and the electric energy of the even ones, and Y the reverse. Their
mass terms are gathered into layers between the stages, which changes nothing (docs/product-formulas.md).
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

from ..exact import Real, exact
from ..trotter.alternating.formulas import Formula, exact_weights
from ..trotter.alternating.words import X
from .builder import Builder
from .circuit import Circuit


class Layers(Protocol):
    """Circuits on a whole lattice, all with the same registers."""

    def begin(self, name: str) -> Builder: ...

    def stage(self, letter: int, *, angles: Sequence[Real], time: Real) -> Circuit:
        """The hopping by each angle x·t in turn, and the electric energy for this time."""
        ...

    def between(self, letter: int, angle: Real) -> Circuit:
        """After a stage: exp(−i·angle·n) on each odd site."""
        ...

    def charge(self, angle: Real) -> Circuit:
        """exp(−i·angle·n) on every site."""
        ...


def alternating_steps(layers: Layers, formula: Formula, *, x: Real, mu: Real, T: Real, steps: int) -> Circuit:
    """So many steps of the formula."""
    times = [weight * T / exact.mpf(steps) for weight in exact_weights(formula)]
    stages = {
        time: layers.stage(index % 2, angles=[x * time], time=time)
        for index, time in enumerate(times[: len(formula.half)])
    }
    gaps = accumulate(times[:-1], lambda gap, time: time - gap)
    masses = [layers.between(index % 2, -2 * mu * gap) for index, gap in enumerate(gaps)]

    def step(last: Circuit) -> Circuit:
        """Without its first stage, which is the last of the step before."""
        b = layers.begin("step")
        for mass, following in zip(masses, [*(stages[time] for time in times[1:-1]), last], strict=True):
            b.repeat(mass, 1)
            b.repeat(following, 1)
        return b.build()

    b, edge = layers.begin("steps"), stages[times[0]]
    b.repeat(edge, 1)
    if steps > 1:
        b.repeat(step(layers.stage(X, angles=[x * times[0]] * 2, time=2 * times[0])), steps - 1)
    b.repeat(step(edge), 1)
    b.repeat(layers.charge(exact.mpf(mu) * T), 1)
    return b.build()
