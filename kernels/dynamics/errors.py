"""The distance between two evolutions of one state, refined until it can be trusted."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from ..trotter.alternating.formulas import Formula
from .chain import Chain, TooLarge
from .gates import circuit_steps, exact_steps
from .logbook import Course, Logbook, NoAnswer
from .measure import distance
from .trajectory import MAX_STATIONS

LEVELS = 16
REFINEMENT = 6
"""Each level truncates at an amplitude so many times smaller, and its steps gain about as much."""
UNRESOLVED = "the error is smaller than the method can resolve"

_FIRST_TOLERANCE = 1e-3
_CHEAP = 5000
"""Sites times bond dimension."""
_NEGLIGIBLE = 1e-2


class Evolution(NamedTuple):
    """Of the theory with this cutoff, if any: by a circuit's formula if it has steps, or else exp(−iTH)."""

    cutoff: int | None = None
    steps: int = 0
    formula: Formula | None = None

    def __str__(self) -> str:
        cutoff = "no cutoff" if self.cutoff is None else f"cutoff {self.cutoff}"
        formula = self.formula.name if self.formula else "the paper's formula"
        return f"{self.steps} steps of {formula}, {cutoff}" if self.steps else f"exact, {cutoff}"


class Estimate(NamedTuple):
    """Of a distance, at one level."""

    value: float
    spread: float
    """How far the two states have moved since the level before, which is well above their own error."""
    is_resolved: bool
    """To 1%."""
    bond_dimension: int

    @property
    def at_most(self) -> float:
        return 1.01 * self.value if self.is_resolved else self.value + self.spread

    @property
    def at_least(self) -> float:
        return 0.99 * self.value if self.is_resolved else self.value - self.spread


class Distances:
    """Between evolutions of the logbook's state for one time. Each state and distance is worked out once."""

    def __init__(self, book: Logbook, time: float) -> None:
        self.book, self.time = book, time
        self._course = lru_cache(maxsize=2 * LEVELS)(self._plan)
        if not time * book.lattice.pace <= MAX_STATIONS:
            longest = book.clock(MAX_STATIONS / book.lattice.pace)
            raise NoAnswer(f"at this x and mass the time is limited to {longest}")

    def _plan(self, evolution: Evolution, level: int) -> Course:
        lattice, steps = self.book.lattice.cut_off(evolution.cutoff), evolution.steps
        if steps:
            layers = circuit_steps(lattice, evolution.formula, step=self.time / steps, steps=steps)
        else:
            for coarser in range(level + 1):
                steps = max(
                    ceil(1.25 * steps), ceil(self.time * lattice.pace * REFINEMENT ** (coarser / 6)), 1
                )
            layers = exact_steps(lattice, time=self.time, steps=steps)
        tolerance = _FIRST_TOLERANCE / REFINEMENT**level
        return Course(layers.__getitem__, layers.count, self.time / steps, tolerance, 0, self.time)

    def _state(self, evolution: Evolution, level: int) -> Chain:
        if evolution.cutoff is not None and not evolution.steps:
            free = self._state(Evolution(), level)
            if free.highest_flux <= evolution.cutoff:
                return free
        book, name = self.book, f"{evolution} {level}"
        if name not in book.records:  # which would say why it has no answer
            if evolution.steps:
                book.forget(lambda held: not held.startswith(("exact", str(evolution))))
            book.aim = f" ({evolution}, level {level})"
            try:
                return book.evolve(name, self._course(evolution, level))
            except TooLarge as error:
                limit, time = error.args
                cause = f"the error is not resolved within {limit}: the evolution reached {book.clock(time)}"
                book.records[name] = np.array(cause)
                book.forget(name.__eq__)
        raise NoAnswer(str(book.records[name]))

    def _between(self, first: tuple[Evolution, int], second: tuple[Evolution, int]) -> tuple[float, int]:
        """With the larger bond dimension."""
        name = "from {} {} to {} {}".format(*first, *second)
        if name not in self.book.records:
            one, other = self._state(*first), self._state(*second)
            apart = 0 if one is other else distance(one, other)
            self.book.records[name] = np.array([apart, max(one.widest, other.widest)])
        apart, widest = self.book.records[name].tolist()
        return apart, int(widest)

    def estimates(self, first: Evolution, second: Evolution) -> Iterator[Estimate]:
        """Ever finer, until one is resolved or rounding is all that is left."""
        pair, before = (first, second), self._between((first, 0), (second, 0))[0]
        for level in range(1, LEVELS):
            rounding = sum(self.book.rounding(self._course(each, level)) for each in pair)
            value, widest = self._between((first, level), (second, level))
            moved = sum(self._between((each, level - 1), (each, level))[0] for each in pair)
            # A part of the state that both levels drop does not show in how far it has moved.
            unseen = _FIRST_TOLERANCE / REFINEMENT**level * min(1, self.book.lattice.x * self.time)
            spread = moved + unseen + 10 * rounding
            is_resolved = spread <= value / 10 and abs(value - before) <= value / 100
            yield Estimate(value, spread, is_resolved, widest)
            if is_resolved or value + moved + unseen < 100 * rounding:
                return
            before = value

    def measure(
        self, first: Evolution, second: Evolution, *, until: Callable[[Estimate], bool] = lambda _: False
    ) -> Estimate:
        """The first estimate that is resolved or will do, or else the finest."""
        found = Estimate(0, inf, False, 1)
        for found in self.estimates(first, second):
            if until(found):
                break
        return found

    def is_negligible(self, found: Estimate, beside: float) -> bool:
        """A much smaller error is followed only as long as that is cheap."""
        return found.at_most < _NEGLIGIBLE * beside and found.bond_dimension * self.book.lattice.L > _CHEAP


class StateErrors(NamedTuple):
    error: float
    trotter_error: float
    cutoff_error: float
    cutoff_resolution: float
    """Where the cutoff's error is given as 0, what it is known to be below."""
    bond_dimension: int


def state_errors(distances: Distances, circuit: Evolution, *, cutoff_bound: float) -> StateErrors:
    """Raises NoAnswer unless the errors of the circuit are resolved."""
    truncated = Evolution(circuit.cutoff)
    trotter = distances.measure(circuit, truncated)
    total = distances.measure(circuit, Evolution()) if trotter.is_resolved else trotter
    if not total.is_resolved:
        raise NoAnswer(f"{UNRESOLVED}; take fewer steps or a longer time")
    widest, cutoff = max(trotter.bond_dimension, total.bond_dimension), Estimate(0, cutoff_bound, False, 1)
    if cutoff_bound > 1e-12:
        try:
            for cutoff in distances.estimates(truncated, Evolution()):
                if distances.is_negligible(cutoff, total.value):
                    break
        except NoAnswer:
            if cutoff.at_most > total.value / 5:
                raise
    if cutoff.is_resolved:
        return StateErrors(total.value, trotter.value, cutoff.value, 0, widest)
    return StateErrors(total.value, trotter.value, 0, min(cutoff.at_most, cutoff_bound), widest)
