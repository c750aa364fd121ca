"""Trying a user's function at a few points before a run: what it returns, and how long it takes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from math import gcd, inf, prod
from typing import Any

import numpy as np

from ..errors import InputError
from ..function.answers import INFEASIBLE_KEY, fields_of
from ..function.calls import fill
from ..function.discovery import described, is_described
from ..function.packing import Packed
from ..function.results import FIRST_CAUSE, Results
from ..function.watch import Watch
from ..grid.axes import show_point
from ..grid.points import Points
from ..kernel import DONE, Kernel, Variable
from ..store.stages import StagesInMemory
from .helper import Helper

MOST_POINTS = 1000
"""Tried for a first answer."""
TIMED_POINTS = 4
SLOW_SECONDS = 1.0
FEW_POINTS = 256
"""In a larger scan a slow first call is timed again: it may have been compiling."""
PATIENCE_SECONDS = 10
"""For a point that is tried only for its cost."""


@dataclass(frozen=True)
class Tried:
    point: Points
    results: Results
    seconds: float
    description: dict[str, Any]
    """The kernel's variables and coords, once they are known."""


def _try(point: Points, description: dict[str, Any], kernel: Kernel, watch: Watch) -> Tried:
    kernel, answers, seconds, stages = replace(kernel, **description), [], inf, StagesInMemory()
    function, watch.save = kernel.function, None

    @wraps(function)
    def once(*values: Any, **named: Any) -> Any:
        nonlocal seconds
        if not answers:
            start = time.perf_counter()
            answers.append(function(*values, **named))
            seconds = time.perf_counter() - start
        return answers[0]

    def outcome(of: Kernel) -> Results:
        results = Results.pending(point.shape, {name: len(labels) for name, labels in of.coords.items()})
        fill(results, replace(of, function=once), point, stages, watch)
        return results

    if not is_described(kernel):
        results = outcome(replace(kernel, variables=[Variable("y")], coords={}))
        infeasible = (fields_of(answers[0]) or {}).get(INFEASIBLE_KEY, {}) if answers else None
        if infeasible is None or any(map(np.any, infeasible.values())):
            return Tried(point, replace(results, values={}), seconds, {})
        kernel = described(kernel, answers[0], point.names)
    return Tried(point, outcome(kernel), seconds, {"variables": kernel.variables, "coords": kernel.coords})


@dataclass
class Trial:
    """In a helper process if the kernel is `packed`, and otherwise in this one."""

    kernel: Kernel
    packed: Packed | None
    tried: list[Tried] = field(default_factory=list)

    @contextmanager
    def _trying(self, timeout: float | None) -> Iterator[Any]:
        helper = Helper(self.packed.unpack) if self.packed else None

        def attempt(points: Points, index: int) -> Tried:
            place = np.unravel_index(index, points.shape)
            known = {"variables": self.kernel.variables, "coords": self.kernel.coords}
            errand = partial(_try, points.part([slice(at, at + 1) for at in place]), known)
            return helper.do(errand, timeout=timeout) if helper else errand(self.kernel, Watch())

        try:
            yield attempt
        finally:
            if helper:
                helper.close()

    def measure(self, points: Points) -> float | None:
        """The seconds that a point takes, if any gives an answer soon. The kernel is described on the way."""
        must_answer, times = not is_described(self.kernel), []
        last: Any = None
        with self._trying(self.kernel.timeout if must_answer else PATIENCE_SECONDS) as attempt:
            for index in _spread(prod(points.shape), MOST_POINTS if must_answer else TIMED_POINTS):
                last = attempt(points, index)
                self.kernel = replace(self.kernel, **last.description)
                if last.description and last.results.outcome.item() == DONE:
                    self.tried.append(last)
                if last.description:
                    times.append(last.seconds)
                is_slow = len(times) > (prod(points.shape) > FEW_POINTS) and SLOW_SECONDS <= times[-1] < inf
                if is_slow or len(times) >= TIMED_POINTS:
                    break
        if not times:
            cause = last.results.causes[last.results.outcome.item() - FIRST_CAUSE][1]
            raise InputError(
                "the function gave no answer at any point that was tried, "
                "so its variables are not known. At "
                f"{show_point(last.point.at(0))}: {cause}. Mend it, "
                "or state them in Kernel(function, variables=[...])"
            )
        settled = [seconds for seconds in times[1:] or times if seconds < inf]  # the first may have compiled
        return max(float(np.median(settled)), 1e-7) if settled and not self.kernel.vectorised else None

    def results_at(self, points: Points, indices: list[int]) -> list[Results]:
        with self._trying(self.kernel.timeout) as attempt:
            return [attempt(points, index).results for index in indices]


def _spread(total: int, count: int) -> Iterator[int]:
    """The first point, and then others all over the grid."""
    step = int(total * 0.382) + 1
    while gcd(step, total) > 1:
        step += 1
    return (number * step % total for number in range(min(count, total)))
