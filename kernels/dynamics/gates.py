"""The gates of a link, and the layers of a product formula."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..hamiltonians.basis import Floats
from ..hamiltonians.lsh import LoopStringHadron
from ..hamiltonians.summands import electric_term, hopping_subterms
from ..trotter.alternating.formulas import WHOLE_LINKS, Formula
from ..trotter.alternating.groups import hopping_parity
from .chain import MAX_FLUX, Gate, Layer
from .dense import Numbers

_FIRST, _SECOND = (np.array([0, 1, 1, 2])[states] for states in np.divmod(np.arange(16), 4)[::-1])
"""The fermions on each site of a link."""
_COUNTS = np.array([(s & 1) + (s >> 2 & 1) + 4 * ((s >> 1 & 1) + (s >> 3)) for s in range(16)])
_ALLOWED = _COUNTS[:, None] == _COUNTS
"""Between states with the same numbers of i and of o fermions."""


class _Terms(NamedTuple):
    """Of a link, for each incoming flux."""

    subterms: Floats
    electric: Floats
    """The diagonal."""


@cache
def _terms(cutoff: int) -> _Terms:
    theory = LoopStringHadron(eta=1, sites=2, flux_cutoff=cutoff)
    basis = theory.flux_sectors(range(MAX_FLUX))
    modes = basis.occupations[:4].astype(int)
    state, flux = 2 ** np.arange(4) @ modes, theory.flux(basis.occupations, 0) - modes[1] + modes[0]
    terms = _Terms(np.zeros((theory.subterms, MAX_FLUX, 16, 16)), np.zeros((MAX_FLUX, 16)))
    for dense, subterm in zip(terms.subterms, hopping_subterms(theory, basis, 0), strict=True):
        entries = subterm.tocoo()
        dense[flux[entries.row], state[entries.row], state[entries.col]] = entries.data
    terms.electric[flux, state] = electric_term(theory, basis, 0).diagonal()
    return terms


def _exponential(term: Floats) -> Callable[[float], Numbers]:
    """exp(−it·term) as a function of t. Its distance from 1 keeps full precision, however short the time."""
    energies, vectors = np.linalg.eigh(term)

    def at(time: float) -> Numbers:
        change = (vectors * np.expm1(-1j * time * energies)[:, None, :]) @ vectors.mT
        return np.eye(16) + _ALLOWED * change

    return at


def _phases(energies: Floats, time: float) -> Numbers:
    return (np.exp(-1j * time * energies)[..., None] * np.eye(16)).astype(np.complex128)


@dataclass(frozen=True)
class Steps:
    """The layers of so many equal steps: `first`, then those of `cycle` again and again, and `last`."""

    first: Layer
    cycle: tuple[Layer, ...]
    last: Layer
    count: int

    def __getitem__(self, index: int) -> Layer:
        if index in (0, self.count - 1):
            return self.last if index else self.first
        return self.cycle[index % len(self.cycle)]


@dataclass(frozen=True, kw_only=True)
class Lattice:
    """The theory on L sites with no flux through the ends."""

    L: int
    x: float
    mu: float
    cutoff: int | None = None
    """The largest n_ℓ."""

    def cut_off(self, cutoff: int | None) -> "Lattice":
        return replace(self, cutoff=cutoff)

    @property
    def pace(self) -> float:
        """One step of `exact_steps` over the inverse of this errs by about 10⁻⁴, at any x and mass."""
        return self.x + (2 * self.mu + 1.25) / 6

    @property
    def terms(self) -> _Terms:
        return _terms(MAX_FLUX + 2 if self.cutoff is None else min(self.cutoff, MAX_FLUX + 2))

    def diagonal(self, parity: int) -> Floats:
        """A_r of docs/product-formulas.md, but for the fermions further left, which a gate's `turn` has."""
        return self.terms.electric + self.turn(parity) * _FIRST

    def turn(self, parity: int) -> float:
        return 2 * self.mu * (-1) ** parity

    def layer(self, parity: int, gate: Gate) -> Layer:
        return [(link, gate) for link in range(parity, self.L - 1, 2)]


@lru_cache(maxsize=8)
def _whole_terms(lattice: Lattice) -> list[Callable[[float], Numbers]]:
    hopping = lattice.x * lattice.terms.subterms.sum(axis=0)
    return [_exponential(hopping + lattice.diagonal(parity)[:, None, :] * np.eye(16)) for parity in (0, 1)]


def exact_steps(lattice: Lattice, *, time: float, steps: int) -> Steps:
    """Towards exp(−iTH), at order 6. Each gate is exact for x·I_r + A_r, so a large mass does little harm."""
    weights, exponentials = WHOLE_LINKS[6].weights, _whole_terms(lattice)

    @cache
    def layer(parity: int, weight: float) -> Layer:
        span = weight * time / steps
        return lattice.layer(parity, Gate(exponentials[parity](span), lattice.turn(parity) * span))

    merged = (2 * weights[0], *weights[1:-1])
    cycle = tuple(layer(stage % 2, weight) for stage, weight in enumerate(merged))
    return Steps(layer(0, weights[0]), cycle, layer(0, weights[0]), len(cycle) * steps + 1)


def _alternating_steps(lattice: Lattice, formula: Formula, step: float, steps: int) -> Steps:
    """A link's diagonal term belongs to the stages in which it does not hop. It joins its next gate."""
    times = [weight * step for weight in formula.weights]
    subterms = lattice.x * lattice.terms.subterms
    first, second, whole = map(_exponential, (*subterms, subterms.sum(axis=0)))

    def hop(time: float) -> Numbers:
        return first(time / 2) @ second(time) @ first(time / 2) if formula.sweeps else whole(time)

    def layer(stage: int, hopping: Numbers, *, before: float, after: float = 0) -> Layer:
        parity = hopping_parity(stage % 2)
        diagonal = lattice.diagonal(parity)
        matrices = _phases(diagonal, after) @ hopping @ _phases(diagonal, before)
        return lattice.layer(parity, Gate(matrices, lattice.turn(parity) * (before + after)))

    edge, last = hop(times[0]), len(times) - 1
    cycle = [layer(0, edge @ edge, before=times[-2])] + [
        layer(stage, hop(times[stage]), before=times[stage - 1], after=times[-1] * (stage == last - 1))
        for stage in range(1, last)
    ]
    return Steps(layer(0, edge, before=0), tuple(cycle), layer(0, edge, before=times[-2]), last * steps + 1)


def _paper_steps(lattice: Lattice, step: float, steps: int) -> Steps:
    """Up the chain and down again, with each summand for half the step."""
    first, second = (_exponential(lattice.x * subterm)(step / 2) for subterm in lattice.terms.subterms)
    up = [
        second @ first @ _phases(lattice.terms.electric + lattice.mu * sign * _FIRST, step / 2)
        for sign in (+1, -1)
    ]
    end = lattice.L - 2
    turning = up[end % 2].mT @ _phases(-lattice.mu * (-1) ** end * _SECOND, step) @ up[end % 2]
    rising, falling = (
        [Gate(np.ascontiguousarray(gate)) for gate in gates] for gates in (up, np.array(up).mT)
    )
    there = [*((link, rising[link % 2]) for link in range(end)), (end, Gate(turning))]
    back = [(link, falling[link % 2]) for link in reversed(range(end))]
    return Steps(there, (there, back), back, 2 * steps)


def circuit_steps(lattice: Lattice, formula: Formula | None, *, step: float, steps: int) -> Steps:
    """Of an alternating formula, or else of the paper's."""
    if formula is None:
        return _paper_steps(lattice, step, steps)
    return _alternating_steps(lattice, formula, step, steps)
