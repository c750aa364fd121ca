"""Opening a cube for a run: lock it, create, repair or begin to grow it, and list the work it lacks."""

import errno
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from ..errors import RunError
from ..function.results import Results
from ..grid.axes import locate
from ..kernel import DONE
from ..store.access import make_folder
from ..store.checkpoints import Checkpoints
from ..store.cube import Cube
from ..store.lease import Lease
from ..store.location import disk_errors, empty_trash, exclusive, stamp
from ..store.metadata import touched_metadata, write_metadata
from ..store.sharing import eventually, is_still_there
from ..store.stages import StagesOnDisk
from ..store.succession import Succession, sweep_up
from ..store.survey import Survey, survey
from .announcement import announcement
from .plan import Plan
from .trial import Tried
from .work import Work


@contextmanager
def open_for_work(
    plan: Plan, *, guard: Callable[[Cube], None] = lambda cube: None
) -> Iterator[tuple[Work, Survey]]:
    """The cube stays locked inside. `guard` may refuse to touch a cube that is there."""
    path = plan.cube.path
    if not plan.stored:  # refuse before even the lock is written
        plan.check()
    with exclusive(path) as lease, disk_errors(path):
        plan = _confirmed(plan, guard)
        work = None
        try:
            if not plan.stored and not _create(plan):
                plan = _confirmed(plan, guard)
            found = _reopen(plan, plan.stored) if plan.stored else survey(Cube.load(path))
            work = _work(plan, found, lease)
            if work.growth and not work.moves:
                work.growth.commit()
                work = work.lacking(found := survey(work.cube))
            yield work, found
            if plan.growth:  # another node may have had files open in the old cube
                empty_trash(path)
        except BaseException as error:
            if not lease.is_lost():
                if work:
                    with suppress(OSError):
                        work.cube.blocks.drafts.shut()
                sweep_up(path)
            elif isinstance(error, Exception):
                raise RunError(
                    f"another run took over {path} while this one was stopped or cut off"
                ) from None
            raise


def _confirmed(plan: Plan, guard: Callable[[Cube], None]) -> Plan:
    """For the cube as it is now, which a run on another node may have grown a moment ago."""

    def is_current() -> bool:
        nonlocal plan
        stored = (plan := plan.confirmed()).stored
        with suppress(PermissionError):
            return not (stored and stored.blocks.folder.exists()) or is_still_there(stored.blocks.folder)
        return True

    eventually(is_current, plan.cube.path.parent, plan.cube.path)
    if plan.stored:
        guard(plan.stored)
    sweep_up(plan.cube.path)
    return plan


def _create(plan: Plan) -> bool:
    """False if a run on another node had just made the cube."""
    path = plan.cube.path
    try:
        with Succession(None, plan.cube).building() as draft:
            for tried in plan.trial.tried:
                _keep(draft, tried)
    except OSError as error:
        if error.errno in (errno.ENOTEMPTY, errno.EEXIST) and eventually(lambda: stamp(path), path.parent):
            return False
        raise
    return True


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


def _reopen(plan: Plan, stored: Cube) -> Survey:
    for line in announcement(plan):
        print(line, file=sys.stderr, flush=True)
    plan.check()
    stored.blocks.recover()
    found, retry_failed = survey(stored), plan.request.retry_failed
    stages = StagesOnDisk(stored.stage_folder, stored.blocks.access)
    stages.remove_drafts()
    Checkpoints(stored).tidy()
    if retry_failed:
        stages.forget_failures()
    has_work = found.settled(retry_failed=retry_failed) < stored.layout.points
    if not plan.growth and (touched_metadata(stored) or (has_work and stored.attrs != plan.cube.attrs)):
        write_metadata(plan.cube, after=stored)
    return found


def _work(plan: Plan, found: Survey, lease: Lease) -> Work:
    cube, retry_failed = replace(plan.cube, run=secrets.token_hex(4)), plan.request.retry_failed
    for folder in (cube.stage_folder, cube.run_folder):
        make_folder(folder, cube.path)
    work = Work(
        kernel=plan.trial.kernel, packed=plan.trial.packed, cube=cube, lease=lease, retry_failed=retry_failed
    ).lacking(found)
    if plan.growth:
        finished = plan.growth.filled_by(found.finished(retry_failed=retry_failed))
        return replace(work, finished=finished, growth=plan.growth.begun(found, cube.run))
    if work.blocks_left:
        cube.blocks.drafts.open(cube.path)
    return work
