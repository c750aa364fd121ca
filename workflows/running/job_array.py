"""A scan as a Slurm job array: submitting it, and waiting for it."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...cluster import slurm_array
from ...cluster.array_watch import WatchedArray, describe
from ...cluster.config import JobArray
from ...cluster.shell import last_line
from ...cluster.units import clock
from ...sweep.errors import InputError, RunError
from ...sweep.kernel import PENDING
from ...sweep.running.handover import Saved, handed_over, save, work_file
from ...sweep.running.long_watch import LongWatch
from ...sweep.running.place import MOVED, Ending
from ...sweep.running.progress import meter
from ...sweep.running.shares import HOLDERS, Shares
from ...sweep.running.work import Work
from ...sweep.store.cube import Cube
from ...sweep.store.files import replace_file
from ...sweep.store.sharing import eventually, read_if_there
from ...sweep.store.survey import Survey, survey
from .array_progress import ArrayProgress

ELEMENT = f"{__package__}.array_element"
STUCK_SECONDS = 45
"""For which every element may be silent or suspended. A living one has taken over by then."""
RANKS_QUOTED = 3


def _record(cube: Cube) -> Path:
    return cube.run_folder / "submitted"


def _logs(cube: Cube) -> list[Path]:
    return sorted(cube.run_folder.glob("task-*.log"))


def _last_words(logs: Sequence[Path]) -> list[str]:
    lines = {last_line(log): log.name for log in reversed(logs)}
    return [f"{name} ends: {line}" for line, name in reversed(lines.items()) if line][:RANKS_QUOTED]


def left_to_run(cube: Cube) -> dict[str, Any] | None:
    """What Slurm says of the array that a run with `wait = false` submitted, if one did."""
    if not (handle := (read_if_there(_record(cube)) or b"").decode()):
        return None
    if (elements := slurm_array.look(handle)) is None:
        return {"id": handle, "state": "unknown", "details": ["Slurm does not answer"]}
    if not elements:
        return {"id": handle, "state": "ended", "details": _last_words(_logs(cube))}
    states, remedies = {element.state for element in elements}, {element.hopeless for element in elements}
    state = next(state for state in ("running", "waiting", "suspended") if state in states)
    return {"id": handle, "state": state, "details": [describe(elements), *filter(None, remedies)]}


def refuse_if_active(cube: Cube) -> None:
    """An array that was left to run holds no lock while it waits in the queue, so Slurm is asked."""
    if not (job := left_to_run(cube)):
        return
    if job["state"] != "ended":
        raise InputError(
            f"{cube.path} is in use by the Slurm job {job['id']} ({job['details'][0]}); "
            f"wait for it, or scancel it. If you know that it has ended, remove {_record(cube)}"
        )
    _record(cube).unlink()


def script(config: JobArray, cube: Cube, *, digest: str, size: int, blind: bool = False) -> str:
    mode = "attached" if config.wait else "detached"
    arguments = ["-m", ELEMENT, str(work_file(cube)), digest, str(size), mode]
    return slurm_array.script(config, arguments, tasks=size, folder=cube.run_folder, blind=blind)


def run_array(work: Work, found: Survey, config: JobArray, *, progress: bool) -> Ending:
    cube, size = (
        work.cube,
        min(config.tasks, max(len(work.moves), len(work.missing_pieces), work.blocks_left)),
    )

    def submitted(saved: Saved) -> WatchedArray:
        return WatchedArray(
            config, lambda blind: script(config, cube, digest=saved.digest, size=size, blind=blind)
        )

    for log in _logs(cube):  # an earlier run's last line is not this one's cause
        log.replace(log.with_suffix(".log.old"))
    if config.wait:
        with handed_over(work) as saved, submitted(saved) as array:
            return _wait(array, Shares(work, size), found, config, shown=progress)
    with submitted(save(work)) as array:
        replace_file(_record(cube), array.handle.encode())
        array.await_verdict(lambda: bool(_logs(cube)))
        if not _logs(cube) and array.try_blind():
            replace_file(_record(cube), array.handle.encode())
        array.is_left = True
        return Ending(found, submitted=array.handle)


def _has_ended(array: WatchedArray, cube: Cube) -> bool:
    return array.has_ended and (bool(_logs(cube)) or not array.try_blind())


def _wait(array: WatchedArray, shares: Shares, found: Survey, config: JobArray, *, shown: bool) -> Ending:
    work, cube = shares.work, shares.work.cube
    if growth := work.growth:
        with meter(sum(move.points for move in work.moves), MOVED, shown=shown) as advance:
            moved = step = 0
            while not (growth.is_committed or _has_ended(array, cube)):
                array.pause(has_moved=step > 0)
                advance(step := max(0, growth.points_moved() - moved))
                moved += step
        if not growth.has_succeeded():
            return Ending(found, why=_why(array, config, cube, _logs(cube)))
        found = survey(cube)
    progress, long = ArrayProgress(shares, found), LongWatch(cube)
    with meter(left := work.points_left, "points", shown=shown, detail=LongWatch(cube).detail) as advance:
        while True:
            has_moved = progress.look()
            advance(left - (left := progress.points_left))
            if progress.is_done or _has_ended(array, cube):
                break
            silences = [] if has_moved else progress.silences()
            stuck = sum(silence > STUCK_SECONDS for silence in silences)
            if not array.count("waiting") and 0 < array.count("running") + array.count("suspended") <= stuck:
                _replace(array, progress)
            saves = dict(long.saves)
            long.look()
            array.pause(has_moved=has_moved or long.saves != saves, has_pulse=stuck < len(silences))
    if ranks := progress.unfinished():
        logs = [cube.run_folder / f"task-{rank}.log" for rank in ranks]
        return Ending(survey(cube), why=_why(array, config, cube, logs))

    def is_whole() -> bool:
        nonlocal found
        return not (found := survey(cube)).counts[PENDING]

    eventually(is_whole, cube.blocks.folder)
    return Ending(found)


def _replace(array: WatchedArray, progress: ArrayProgress) -> None:
    if array.submissions + 1 >= HOLDERS:
        raise RunError(
            f"{HOLDERS} job arrays in a row were stopped or cut off; try other nodes or another queue"
        )
    print(f"The job array {array.handle} has fallen silent; another takes its place.", file=sys.stderr)
    progress.forget_holders()
    array.replace()


def _why(array: WatchedArray, config: JobArray, cube: Cube, logs: Sequence[Path]) -> str:
    lines, ending = _last_words(logs), array.ending
    if ending == "TIMEOUT" or any("TIME LIMIT" in line for line in lines):
        lines.append(f'If it stops at the same place again, raise walltime = "{clock(config.walltime)}".')
    elif ending == "OUT_OF_MEMORY":
        lines.append("Raise memory in the cluster file.")
    said = f"; Slurm says {ending}" if ending not in ("", "COMPLETED") else ""
    return "\n".join([f"{said}; the jobs' logs are in {cube.run_folder}", *lines])
