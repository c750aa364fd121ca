"""A scan as a Slurm job array: no scheduler, and each of its n elements takes every n-th task."""

import os
import sys
import threading
import time
from itertools import chain, islice
from pathlib import Path

from ...cluster import slurm_array
from ...cluster.config import JobArray
from ...sweep.errors import InputError
from ...sweep.kernel import FAILED, PENDING
from ...sweep.running.handover import do_task, load, save, work_file
from ...sweep.running.place import MOVED
from ...sweep.running.progress import meter
from ...sweep.running.work import Work
from ...sweep.store.cube import Cube
from ...sweep.store.files import is_locked, replace_file
from ...sweep.store.location import beside
from ...sweep.store.survey import survey

WATCH_SECONDS = 2


def _record(cube: Cube) -> Path:
    return cube.run_folder / "submitted"


def refuse_if_active(cube: Cube) -> None:
    """An array that was left to run holds no lock while it waits in the queue, so Slurm is asked."""
    if not _record(cube).exists():
        return
    if slurm_array.is_active(job_id := _record(cube).read_text()):
        raise InputError(f"{cube.path} is in use by the Slurm job {job_id}; wait for it, or scancel it")
    _record(cube).unlink()


def script(config: JobArray, cube: Cube, *, digest: str, size: int) -> str:
    mode = "attached" if config.wait else "detached"
    arguments = ["-m", __name__, str(work_file(cube)), digest, str(size), mode]
    return slurm_array.script(config, arguments, tasks=size, folder=cube.run_folder)


def run_array(work: Work, config: JobArray, *, progress: bool) -> str | None:
    """Submit the work. Returns the job's id if it is left to run, and None once it has ended."""
    cube = work.cube
    _, digest = save(work)
    size = min(config.tasks, max(len(work.moves), len(work.missing_pieces), work.blocks_left))
    job_id = slurm_array.submit(script(config, cube, digest=digest, size=size))
    try:
        if not config.wait:
            replace_file(_record(cube), job_id.encode())
            return job_id
        _wait(work, job_id, progress=progress)
    except BaseException:
        slurm_array.cancel(job_id)
        raise
    work_file(cube).unlink()
    return None


def _wait(work: Work, job_id: str, *, progress: bool) -> None:
    start = time.monotonic()

    def is_active() -> bool:
        time.sleep(min(30, 0.5 + (time.monotonic() - start) / 20))  # spares the controller on long runs
        return slurm_array.is_active(job_id)

    active = True
    if growth := work.growth:
        with meter(sum(move.points for move in work.moves), MOVED, shown=progress) as advance:
            moved = 0
            while active and not growth.is_committed:
                active = is_active()
                advance(-moved + (moved := growth.points_moved()))
        if not growth.is_committed:
            return
    with meter(left := work.points_left, "points", shown=progress) as advance:
        while True:
            counts = survey(Cube.load(work.cube.path)).counts
            advance(
                left - (left := counts[PENDING] + (counts[FAILED] if work.retry_failed and active else 0))
            )
            if not active:
                return
            active = is_active()


def _stop_with_driver(cube: Cube) -> None:
    while is_locked(beside(cube.path, "lock")):
        time.sleep(WATCH_SECONDS)
    print("the run that submitted this job has ended", file=sys.stderr, flush=True)
    os._exit(1)


def _element(path: str, digest: str, size: str, mode: str) -> None:
    work = load(path, digest)
    if mode == "attached":
        threading.Thread(target=_stop_with_driver, args=[work.cube], daemon=True).start()
    rank = int(os.environ["SLURM_ARRAY_TASK_ID"])
    if work.growth:
        work.growth.complete(rank, int(size))
    share = rank, None, int(size)
    for task in chain(islice(work.pieces(), *share), islice(work.blocks(), *share)):
        do_task(path, digest, task)


if __name__ == "__main__":
    _element(*sys.argv[1:])
