"""The twin of `gaugescan status`."""

from os import PathLike
from typing import Any

from ...sweep.store import survey
from ...sweep.store.checkpoints import Checkpoints
from ...sweep.store.cube import Cube
from ...sweep.store.location import beside, cube_path


def status(cube: str | PathLike[str], *, verify: bool = False) -> dict[str, Any]:
    """The points of a cube by status, with causes. `verify` reads every chunk to test its checksum.

    If a job array was left to run and its work is not finished, `job` says what Slurm knows of it.
    `under_way` says how far each long evolution has come, if there are any.
    """
    found, stored = survey.status(cube, verify=verify), Cube.load(cube_path(cube))
    if found["pending"] and (long := Checkpoints(stored).progress()):
        found["under_way"] = [entry.text for entry in long.values()]
    if not (stored.run_folder / "submitted").exists():
        return found
    from ..running.job_array import left_to_run

    if not (job := left_to_run(stored)):
        return found
    if job["state"] == "ended":  # perhaps since the points were counted
        found = survey.status(cube, verify=verify)
        if not found["pending"] and not beside(cube_path(cube), "new").exists():
            return found
    return {**found, "running": found["running"] or job["state"] == "running", "job": job}
