"""Evolutions under way and what they have found, in a form that can be saved and taken up again."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from .chain import Chain, Layer, Limits, TooLarge
from .gates import Lattice
from .initial import Initial

LEAST_THRESHOLD = 3e-15
"""Below it a truncation would keep rounding errors."""


class Keeper(Protocol):
    """Where a logbook is kept, and who hears of its progress."""

    def load(self) -> Mapping[str, np.ndarray]: ...

    def offer(self, arrays: Callable[[], Mapping[str, np.ndarray]], progress: Callable[[], str]) -> None:
        """Called often. It calls either when that is due."""


class NoAnswer(Exception):
    """The method cannot vouch for a value. The message says why."""


class Course(NamedTuple):
    """Layers to apply."""

    layers: Callable[[int], Layer]
    length: int
    step: float
    """The time of one step of the formula."""
    tolerance: float
    begin: float
    end: float
    """The times before the first layer and after the last."""


class Logbook:
    """All that it holds follows from its name, so a run that resumes ends with the same bits."""

    def __init__(
        self, lattice: Lattice, initial: Initial, limits: Limits, keeper: Keeper | None = None
    ) -> None:
        self.lattice, self.initial, self.limits, self._keeper = lattice, initial, limits, keeper
        self.start = Chain.of(initial.states)
        self.chains: dict[str, tuple[int, Chain]] = {}
        """Each with the layers that it has had."""
        self.records: dict[str, np.ndarray] = {}
        self.aim = ""
        """What the work in hand is for, as its progress says."""
        if keeper:
            self._restore(keeper.load())

    def clock(self, time: float) -> str:
        return f"T = {time:.4g} (t/a_s = {2 * self.lattice.x * time:.4g})"

    def evolve(self, name: str, course: Course, start: Chain | None = None) -> Chain:
        """The state after the course. An earlier call with this name may have done its first layers."""
        done, chain = self.chains.get(name, (0, start or self.start))
        if done > course.length:
            done, chain = 0, start or self.start
        # What a short step adds to the state is small, and must not be cut away again at once.
        threshold = max(course.tolerance * min(1, 3 * self.lattice.x * course.step), LEAST_THRESHOLD)

        def now() -> float:
            return course.begin + (course.end - course.begin) * done / course.length

        def progress() -> str:
            return f"{self.clock(now())}, bond dimension {chain.widest}{self.aim}"

        while done < course.length:
            try:
                chain = chain.after(course.layers(done), threshold=threshold, limits=self.limits)
            except TooLarge as error:
                raise TooLarge(error.args[0], now()) from None
            self.chains[name] = (done := done + 1), chain
            if self._keeper:
                self._keeper.offer(self._as_arrays, progress)
        return chain

    def rounding(self, course: Course) -> float:
        """An estimate of what floating point does to the state: in each layer, and in the phases."""
        lattice = self.lattice
        phases = 1e-16 * course.end * (lattice.x + 2 * lattice.mu + 1)
        return (5e-16 * course.length + phases) * lattice.L**0.5

    def forget(self, is_spent: Callable[[str], bool]) -> None:
        self.chains = {name: entry for name, entry in self.chains.items() if not is_spent(name)}

    def _as_arrays(self) -> dict[str, np.ndarray]:
        arrays = {f"|{name}": record for name, record in self.records.items()}
        for name, (done, chain) in self.chains.items():
            parts = {**chain.as_arrays(), "layers": np.array(done)}
            arrays |= {f"{name}|{part}": array for part, array in parts.items()}
        return arrays

    def _restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        groups: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
        for label, array in arrays.items():
            name, _, part = label.partition("|")
            groups[name][part] = array
        self.records = groups.pop("", {})
        self.chains = {
            name: (int(parts["layers"]), Chain.from_arrays(parts)) for name, parts in groups.items()
        }
