"""Mean values at given times, each checked against an evolution that is coarser in step and in truncation.

A *level* fixes both. The evolution marches from one *station* to the next, at times that depend on the
physics and the accuracy alone, and takes a finer level whenever two disagree at one. A time that is asked for
is a side trip from the station before it. So its values do not depend on the other times.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from ..hamiltonians.basis import Floats
from ..trotter.alternating.formulas import Formula
from .chain import Chain, TooLarge
from .gates import Steps, circuit_steps, exact_steps
from .logbook import Course, Logbook, NoAnswer
from .measure import Profile, profile
from .sectors import Integers

VALUES = (*Profile._fields, "bond_dimension", "discarded", "uncertainty")
MAX_STATIONS = 10**5

_STEPS = (1, 2, 3, 4, 5, 7, 9, 12, 15, 19, 24, 30)
"""Between stations, at each level."""
_TOLERANCES = (1, *(1 / 6 / 3**level for level in range(len(_STEPS) - 1)))
"""Of the truncations, over the accuracy. A finer level is dear, so each gains only about three times."""
_CIRCUIT_STATIONS = 16
_ROUNDING = "floating-point rounding is above the accuracy at this time; ask for less accuracy"


@dataclass(frozen=True)
class _Route:
    """How the state gets along. Its own unit of time is a Trotter step, if there are any."""

    unit: float
    spacing: float
    """Of the stations."""
    legs: Sequence[int]
    """Between stations, at each level. A leg has as many steps as `steps` makes of it."""
    steps: Callable[[float, int], tuple[Steps, float]]
    """For a span in so many legs, the layers and the time of one step."""


class _Place(NamedTuple):
    station: int
    beyond: float


class _March:
    def __init__(self, book: Logbook, route: _Route, accuracy: float, sites: Integers) -> None:
        self.book, self.route, self.accuracy, self.sites = book, route, accuracy, sites
        self._legs: dict[int, tuple[Steps, float]] = {}

    def _state(self, level: int, place: _Place) -> Chain:
        book, route, legs = self.book, self.route, self.route.legs[level]
        tolerance, span = self.accuracy * _TOLERANCES[level], route.spacing / legs
        if level not in self._legs:
            self._legs[level] = route.steps(span, 1)
        leg, step = self._legs[level]
        # Before the first station two levels would otherwise take the same single step, and agree.
        more = min(floor(place.beyond / span), legs) if place.station else 0
        whole, rest = place.station * legs + more, place.beyond - more * span
        time = whole * span * route.unit
        course = Course(lambda index: leg[index % leg.count], whole * leg.count, step, tolerance, 0, time)
        if book.rounding(course) > self.accuracy / 4:
            raise NoAnswer(_ROUNDING)
        chain = book.evolve(f"level {level}", course)
        if not rest > 0:
            return chain
        trip, step = route.steps(rest, 1 if place.station else legs)
        course = Course(trip.__getitem__, trip.count, step, tolerance, time, time + rest * route.unit)
        return book.evolve(f"trip {level} to {place.station} {place.beyond!r}", course, chain)

    def _converged(self, least: int, place: _Place) -> tuple[int, Floats]:
        """The first level that agrees with the one before at every site, and its values."""
        states = self.book.initial.states
        coarse = profile(self._state(least - 1, place), states)
        for level in range(least, len(self.route.legs)):
            chain = self._state(level, place)
            fine = profile(chain, states)
            if (change := fine.change_from(coarse)) <= self.accuracy:
                rest = np.broadcast_to([[chain.widest], [chain.discarded], [change]], (3, len(self.sites)))
                return level, np.vstack([np.array(fine)[:, self.sites], rest])
            coarse = fine
        raise NoAnswer(_ROUNDING)

    def _why(self, error: TooLarge | NoAnswer, converged: float) -> str:
        cause = (
            error
            if isinstance(error, NoAnswer)
            else f"the evolution does not converge within {error.args[0]}"
        )
        return f"{cause}. It reached {self.book.clock(converged * self.route.unit)}"

    def visit(self, times: Sequence[float]) -> list[Floats | str]:
        book, spacing, digest = self.book, self.route.spacing, zlib.crc32(self.sites.tobytes())
        names = {time: f"{time!r} at {digest}" for time in times}
        causes: dict[float, str] = {}
        station, level = map(int, book.records.get("march", (0, 1)))
        stuck = None

        def reached(before: float) -> float:
            answered = (time for time in times if time < before and names[time] in book.records)
            return max([station * spacing, *answered])

        for time in sorted(time for time in times if names[time] not in book.records):
            if not time <= MAX_STATIONS * spacing:
                longest = book.clock(MAX_STATIONS * spacing)
                causes[time] = f"at this x, mass and accuracy the time is limited to {longest}"
                continue
            place = _Place(last := floor(time / spacing), max(time - last * spacing, 0))
            if station > last:  # the saved march was for later times
                station, level = 0, 1
            try:
                while station < last and not stuck:
                    level = self._converged(level, _Place(station + 1, 0))[0]
                    book.records["march"] = np.array([station := station + 1, level])
                    spent = [f"level {coarser}" for coarser in range(level - 1)]
                    book.forget(spent.__contains__)
            except (TooLarge, NoAnswer) as error:
                stuck = self._why(error, reached(time))
            try:
                if stuck:
                    causes[time] = stuck
                else:
                    book.records[names[time]] = self._converged(level, place)[1]
            except (TooLarge, NoAnswer) as error:
                causes[time] = self._why(error, reached(time))
            book.forget(lambda name: name.startswith("trip"))
        return [causes.get(time) or book.records[names[time]] for time in times]


def true_values(
    book: Logbook, *, times: Sequence[float], sites: Integers, accuracy: float
) -> list[Floats | str]:
    """Under exp(−iTH). For each time, the `VALUES` at each site, or why there are none."""

    def steps(span: float, count: int) -> tuple[Steps, float]:
        return exact_steps(book.lattice, time=span, steps=count), span / count

    # At the coarsest level a step then errs by about the accuracy, or less.
    spacing = min(1, (accuracy / 1e-4) ** (1 / 6)) / book.lattice.pace
    book.aim = f", on the way to T = {max(times, default=0):.4g}"
    return _March(book, _Route(1, spacing, _STEPS, steps), accuracy, sites).visit(times)


def circuit_values(
    book: Logbook, formula: Formula | None, *, time: float, steps: int, sites: Integers, accuracy: float
) -> Floats | str:
    """The same after so many steps of an alternating formula, or else of the paper's."""

    def some(count: float, _: int) -> tuple[Steps, float]:
        return circuit_steps(book.lattice, formula, step=time / steps, steps=round(count)), time / steps

    if not book.rounding(Course(lambda _: (), 0, 0, 0, 0, time)) < accuracy:
        return _ROUNDING
    route = _Route(time / steps, ceil(steps / _CIRCUIT_STATIONS), (1,) * len(_STEPS), some)
    book.aim = f", on the way to T = {time:.4g}"
    return _March(book, route, accuracy, sites).visit([steps])[0]
