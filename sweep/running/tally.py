"""What the driver knows of a run's progress. It comes from the workers' reports, and not from the disk."""

from collections import deque
from collections.abc import Callable, Sequence

from ..kernel import PENDING
from ..store.cube import Cube
from ..store.stages import Piece
from ..store.survey import Survey, is_visible
from .long_watch import LongWatch
from .work import Task, Work

REPORTS_CHECKED = 64
"""The latest ones, of which a block each must be seen whole before the cube is read."""


class Tally:
    def __init__(self, work: Work, found: Survey, demand: Callable[[int, int], None]) -> None:
        self.work, self.found, self._demand = work, found, demand
        self.show: Callable[[int], None] = lambda amount: None
        self.later = 0
        """The tasks of the steps after this one."""
        self.begun: dict[int, int] | None = None
        """Once the tasks are blocks: the points that some had before."""
        self._done = 0
        self._latest: deque[int] = deque(maxlen=REPORTS_CHECKED)
        self._salvaged: dict[int | str, int] = {}
        self.long = LongWatch(work.cube)

    def tick(self, left: int) -> None:
        self.long.look()
        self._demand(left + self.later, self._done + sum(self.long.saves.values()))
        self.show(0)

    def advance(self, amount: int) -> None:
        self._done += amount > 0
        self.show(amount)

    def add(self, found: Survey, amount: int) -> int:
        """Returns the amount of the tasks, with what a worker or helper that was lost had done of them."""
        self._done += 1
        self.found.merge(found)
        if found.sound:
            self._latest.append(max(found.sound))
        if self.begun is None:
            return amount
        return -found.counts[PENDING] - sum(self.begun[index] for index in found.sound & self.begun.keys())

    def salvage(self, tasks: Sequence[Task]) -> bool:
        """Whether a lost worker had stored anything of these tasks."""
        before, work = self._done, self.work
        self.long.look(now=True)
        for task in tasks:
            if isinstance(task, Piece):
                name, stored = task.key, work.stages.has(task)
            elif isinstance(task, int) and (
                saves := work.cube.blocks.drafts.latest(task)[0] + self.long.saves.get(task, 0)
            ):
                name, stored = task, saves
            else:
                break
            self._done += stored > self._salvaged.get(name, 0)
            self._salvaged[name] = stored
        return self._done > before

    def is_visible(self, cube: Cube) -> bool:
        """Wait until this node sees all that was reported."""
        return is_visible(cube, self.found, self._latest)
