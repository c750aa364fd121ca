"""Where the tasks of a run are done."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from ..store.cube import Cube
from .handover import dismiss_helper, do_task, save, work_file
from .progress import meter
from .work import Task, Work

if TYPE_CHECKING:
    from distributed import Client

MOVED = "values moved"


class Place:
    """This process, or the workers of a Dask client. `workflows.running.places` adds the kinds of cluster."""

    def __init__(self, client: "Client | None" = None, *, progress: bool = False) -> None:
        self.client, self.progress = client, progress
        self._tasks_left = 0

    @contextmanager
    def reached(self) -> Iterator[None]:
        """Make sure that tasks can be done here, before anything is read or written."""
        if self.client:
            from .dispatch import check_workers

            check_workers(self.client)
        yield

    def guard(self, cube: Cube) -> None:
        """Refuse a cube that is in use although no one holds its lock."""

    def demand(self, tasks: int) -> None:
        """Be told, often, how many tasks are left."""

    def carry_out(self, work: Work) -> str | None:
        """Do every task. A place that leaves them to a batch job returns that job's id."""
        self._do_all(work, self.client)
        return None

    def _do_all(self, work: Work, client: "Client | None") -> None:
        saved = save(work) if client or work.packed else None

        def do(tasks: Iterable[Task], amount: int, unit: str) -> None:
            with meter(amount, unit, shown=self.progress) as advance:
                if client and saved:
                    from .dispatch import dispatch

                    amounts = dispatch(client, saved, tasks, partial(self._tick, advance))
                else:
                    amounts = map(partial(do_task, *saved) if saved else work.do, tasks)
                for done in amounts:
                    self._tasks_left -= 1
                    advance(done)

        try:
            if work.growth:
                self._tasks_left = work.tasks_left
                do(work.moves, sum(move.points for move in work.moves), MOVED)
                work.growth.commit()
                work = work.resurveyed()
            self._tasks_left = work.tasks_left
            if work.missing_pieces:
                do(work.missing_pieces, len(work.missing_pieces), "stages")
            do(work.blocks(), work.points_left, "points")
        finally:
            dismiss_helper()
            work_file(work.cube).unlink(missing_ok=True)

    def _tick(self, advance: Callable[[int], None]) -> None:
        self.demand(self._tasks_left)
        advance(0)
