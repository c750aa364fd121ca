"""Opening a cube for a run: lock it, create, repair or begin to grow it, and list the work it lacks."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..function.results import Results
from ..grid.axes import locate
from ..kernel import DONE
from ..store.access import make_folder
from ..store.cube import Cube
from ..store.location import disk_errors, exclusive
from ..store.metadata import touched_metadata, write_metadata
from ..store.succession import Succession, sweep_up
from ..store.survey import Survey, survey
from .announcement import announcement
from .plan import Plan
from .trial import Tried
from .work import Work


@contextmanager
def open_for_work(plan: Plan, *, guard: Callable[[Cube], None] = lambda cube: None) -> Iterator[Work]:
    """The cube stays locked inside. `guard` may refuse to touch a cube that is there."""
    path = plan.cube.path
    if not plan.stored:  # refuse before even the lock is written
        plan.check()
    with exclusive(path), disk_errors(path):
        plan = plan.confirmed()
        if plan.stored:
            guard(plan.stored)
        sweep_up(path)
        try:
            yield _reopen(plan, plan.stored) if plan.stored else _create(plan)
        except BaseException:
            sweep_up(path)
            raise


def _create(plan: Plan) -> Work:
    with Succession(None, plan.cube).building() as draft:
        for tried in plan.trial.tried:
            _keep(draft, tried)
    return _work(plan, survey(Cube.load(plan.cube.path)))


def _keep(cube: Cube, tried: Tried) -> None:
    """A point of the trial may have taken long."""
    layout = cube.layout
    place = [int(locate(axis, tried.point.axes[name])[0]) for name, axis in layout.axes.items()]
    position, inside = zip(*map(divmod, place, layout.block), strict=True)
    index = layout.index(position)
    results = cube.blocks.read(index) or Results.pending(layout.shape_of(index), layout.sizes)
    results.outcome[inside] = DONE
    results.unstored |= tried.results.unstored
    for variable in layout.variables:
        results.array(variable)[inside] = tried.results.array(variable)[(0,) * len(inside)]
    cube.blocks.write(index, results, headline=cube.headline, durable=False)


def _reopen(plan: Plan, stored: Cube) -> Work:
    for line in announcement(plan):
        print(line, file=sys.stderr, flush=True)
    plan.check()
    stored.blocks.recover()
    work = _work(plan, survey(stored))
    if work.retry_failed:
        work.stages.forget_failures()
    if not plan.growth and (
        touched_metadata(stored) or (work.points_left and stored.attrs != plan.cube.attrs)
    ):
        write_metadata(plan.cube, after=stored)
    return work


def _work(plan: Plan, found: Survey) -> Work:
    cube, retry_failed = plan.cube, plan.request.retry_failed
    for folder in (cube.stage_folder, cube.run_folder):
        make_folder(folder, cube.path)
    finished, growth = found.finished(retry_failed=retry_failed), None
    if plan.growth:
        finished, growth = plan.growth.filled_by(finished), plan.growth.begun(found)
        if not growth.moves:
            growth.commit()
            growth = None
    return Work(
        kernel=plan.trial.kernel,
        packed=plan.trial.packed,
        cube=cube,
        retry_failed=retry_failed,
        growth=growth,
        finished=frozenset(finished),
        points_left=cube.layout.points - found.settled(retry_failed=retry_failed),
    )
