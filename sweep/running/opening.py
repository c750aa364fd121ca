"""Opening a cube for a run: lock it, then create, grow or repair it, and list the work that it lacks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..store.cube import Cube, disk_errors, exclusive, replacing
from ..store.grow import grow
from ..store.survey import survey
from .plan import Plan
from .work import Work


@contextmanager
def open_for_work(plan: Plan, *, guard: Callable[[Cube], None] = lambda cube: None) -> Iterator[Work]:
    """The cube stays locked inside. `guard` may refuse to touch a cube that is there."""
    if plan.stored is None:  # refuse before even the lock is written
        plan.needs(None).check_space(plan.cube.path, points=plan.cube.layout.points)
    with exclusive(plan.cube.path), disk_errors(plan.cube.path):
        plan = plan.confirmed()
        if plan.stored is None:
            _create(plan.cube)
        else:
            guard(plan.stored)
            plan.stored.blocks.recover()
            plan.stored.stage_folder.mkdir(exist_ok=True)
            if plan.grows:
                plan.needs(None).check_space(plan.cube.path, points=plan.cube.layout.points)
                grow(plan.stored, plan.cube)
        work = Work.of(plan.request, plan.cube, survey(plan.cube))
        if plan.stored and not plan.grows:
            _repair(plan.stored, work)
        if work.retry_failed:
            work.stages.forget_failures()
        yield work


def _create(cube: Cube) -> None:
    with replacing(cube.path) as draft:
        replace(cube, path=draft).write_metadata()


def _repair(stored: Cube, work: Work) -> None:
    if stored.damaged_metadata() or (work.points_left and stored.attrs != work.cube.attrs):
        work.cube.write_metadata()
