"""Where the tasks of a run are done."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ..store.cube import Cube
from ..store.pulse import beating_apart
from ..store.survey import Survey, survey
from .handover import Saved, dismiss_helper, do_task, handed_over
from .long_watch import LongWatch
from .progress import meter
from .tally import Tally
from .work import Task, Work

if TYPE_CHECKING:
    from distributed import Client

MOVED = "values moved"


@dataclass(frozen=True)
class Ending:
    found: Survey
    submitted: str | None = None
    """The id of a job array that was left to run."""
    why: str = ""
    """What is known of the cause, if work is left."""


class Place:
    """This process, or the workers of a Dask client. `workflows.running.places` adds the kinds of cluster."""

    is_ours = False
    """Whether the workers were started for this run. Every kernel is then called in their helpers."""

    def __init__(self, client: "Client | None" = None, *, progress: bool = False) -> None:
        self.client, self.progress = client, progress

    @contextmanager
    def reached(self) -> Iterator[None]:
        """Make sure that tasks can be done here, before anything is read or written."""
        if self.client and not self.is_ours:
            from .crew import check_workers

            check_workers(self.client)
        yield

    def guard(self, cube: Cube) -> None:
        """Refuse a cube that is in use although no one holds its lock."""

    def demand(self, tasks: int, done: int) -> None:
        """Be told, often, how many tasks are left. `done` rises whenever something has been stored."""

    def carry_out(self, work: Work, found: Survey) -> Ending:
        """Do every task, or leave them to a batch job. `found` is the cube before."""
        return self._ending(self._do_all(work, found, self.client))

    def _ending(self, tally: Tally) -> Ending:
        cube = tally.work.cube
        return Ending(tally.found if tally.is_visible(cube) else survey(Cube.load(cube.path)))

    def _do_all(self, work: Work, found: Survey, client: "Client | None") -> Tally:
        with ExitStack() as stack:
            stack.callback(dismiss_helper)
            if client or work.packed:
                saved = stack.enter_context(handed_over(work))
            else:
                saved = stack.enter_context(beating_apart(work.lease.path, work.lease.holder.line))
            do, tally = partial(self._do, client, saved), Tally(work, found, self.demand)
            if growth := work.growth:
                tally.found, tally.later = Survey.of({}), work.tasks_left - len(work.moves)
                do(tally, work.moves, len(work.moves), sum(move.points for move in work.moves), MOVED)
                tally.is_visible(growth.succession.draft)
                growth.commit()
                tally.found = survey(work.cube)
                tally.work = work = work.lacking(tally.found)
            if pieces := work.missing_pieces:
                tally.later = work.blocks_left
                do(tally, pieces, len(pieces), len(pieces), "stages")
            tally.later, tally.begun = 0, tally.found.begun(retry_failed=work.retry_failed)
            do(tally, work.blocks(), work.blocks_left, work.points_left, "points")
        return tally

    def _do(
        self,
        client: "Client | None",
        saved: Saved | None,
        tally: Tally,
        tasks: Iterable[Task],
        number: int,
        amount: int,
        unit: str,
    ) -> None:
        # A watch of its own, since the meter asks from another thread.
        with meter(amount, unit, shown=self.progress, detail=LongWatch(tally.work.cube).detail) as tally.show:
            if client and saved:
                from .dispatch import Dispatch

                apart, depth = self.is_ours or bool(tally.work.packed), 1 if self.is_ours else 2
                return Dispatch(client, saved, tally, apart=apart, depth=depth).run(tasks, number)
            for task in tasks:
                done, receipts = do_task(saved, task, apart=True) if saved else tally.work.do(task)
                tally.advance(tally.add(Survey.of(receipts), done))
