"""A run from end to end. Every scan, from Python or the command line, goes through `run_scan`."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import Caveat, RunError
from ..kernel import PENDING
from ..store.cube import Cube
from ..store.survey import Survey, survey
from .opening import open_for_work
from .place import Place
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
        with open_for_work(plan, guard=place.guard) as work:
            submitted = place.carry_out(work) if work.tasks_left else None
            return _report(work, submitted, start)


def _report(work: Work, submitted: str | None, start: float) -> Outcome:
    found = survey(Cube.load(work.cube.path))
    is_grown = not work.growth or work.growth.is_committed
    if not submitted and (found.counts[PENDING] or not is_grown):
        folder = work.cube.run_folder
        logs = f"; the jobs' logs are in {folder}" if any(folder.glob("*.log")) else ""
        left = (
            f"with {found.counts[PENDING]:,} points still pending"
            if is_grown
            else "before the cube had grown"
        )
        raise RunError(f"the run ended {left}{logs}")
    if unstored := sorted(found.unstored - {variable.name for variable in work.kernel.variables}):
        note = (
            f"The function also returned {', '.join(unstored)}, "
            "which is no variable of the cube and is not stored."
        )
        warnings.warn(note, Caveat, stacklevel=2)
    seconds = time.monotonic() - start
    return Outcome(
        cube=work.cube, found=found, computed=work.points_left, seconds=seconds, submitted=submitted
    )
