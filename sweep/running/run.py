"""A run from end to end. Every scan, from Python or the command line, goes through `run_scan`."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import RunError, say
from ..kernel import PENDING
from ..store.checkpoints import Checkpoints
from ..store.cube import Cube
from ..store.survey import Survey
from .opening import open_for_work
from .place import Ending, Place
from .plan import make_plan
from .request import Request
from .work import Work


@dataclass(frozen=True, kw_only=True)
class Outcome:
    cube: Cube
    found: Survey
    computed: int
    seconds: float
    submitted: str | None
    """The id of a job array that was left to run."""


def run_scan(read: Callable[[], Request], place: Place) -> Outcome:
    """The request is read only once the place is reached, because under MPI one rank alone goes on."""
    start = time.monotonic()
    with place.reached():
        request = read()
        plan = make_plan(request)
        with open_for_work(plan, guard=place.guard) as (work, found):
            return _report(work, place.carry_out(work, found) if work.tasks_left else Ending(found), start)


def _report(work: Work, ending: Ending, start: float) -> Outcome:
    found, submitted, blocks = ending.found, ending.submitted, work.cube.blocks
    is_grown = not work.growth or work.growth.is_committed
    if not submitted and (found.counts[PENDING] or not is_grown):
        left = f"with {found.counts[PENDING]:,} points still pending"
        raise RunError(f"the run ended {left if is_grown else 'before the cube had grown'}{ending.why}")
    if not submitted:
        blocks.drafts.close(blocks.finish)
        Checkpoints(work.cube).remove()
    if unstored := sorted(found.unstored - {variable.name for variable in work.kernel.variables}):
        note = (
            f"The function also returned {', '.join(unstored)}, "
            "which is no variable of the cube and is not stored."
        )
        say([note])
    seconds = time.monotonic() - start
    return Outcome(
        cube=work.cube, found=found, computed=work.points_left, seconds=seconds, submitted=submitted
    )
