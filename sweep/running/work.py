"""The work that a cube lacks, as tasks. It reaches a worker once, in a file; a task is then only an index."""

import hashlib
import json
import socket
import sys
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from itertools import filterfalse
from pathlib import Path

import cloudpickle
import numpy as np
from threadpoolctl import ThreadpoolController

from ..errors import RunError
from ..function.calls import NoAnswer, fill
from ..function.identity import build
from ..function.packing import pack_kernel
from ..function.results import Results
from ..kernel import FAILED, PENDING, Kernel
from ..store.cube import Cube
from ..store.files import replace_file
from ..store.growth import Growth, Move
from ..store.stages import Piece, StagesOnDisk, all_pieces
from ..store.survey import survey

Task = int | Piece | Move
"""A block's index, a piece of a stage, or a move of stored points."""

BUILD = build()
"""Taken on import: a long-lived worker keeps its old code when the installation changes."""

CRASH = NoAnswer(FAILED, "every worker that computed this block died (out of memory, or a crash)")


@dataclass(frozen=True, kw_only=True)
class Work:
    kernel: Kernel
    cube: Cube
    retry_failed: bool
    growth: Growth | None
    """If one is under way, it comes first, and `cube` is not yet at its path."""
    finished: frozenset[int]
    """The blocks that needed nothing when the run began."""
    points_left: int

    @cached_property
    def stages(self) -> StagesOnDisk:
        return StagesOnDisk(self.cube.stage_folder, self.cube.blocks.access)

    @property
    def moves(self) -> tuple[Move, ...]:
        return self.growth.moves if self.growth else ()

    def blocks(self) -> Iterator[int]:
        return (index for index in range(self.cube.layout.blocks) if index not in self.finished)

    def pieces(self) -> Iterator[Piece]:
        for stage in self.kernel.stages:
            yield from all_pieces(stage, self.cube.layout.axes)

    @cached_property
    def missing_pieces(self) -> list[Piece]:
        return list(filterfalse(self.stages.has, self.pieces())) if self.points_left else []

    @property
    def blocks_left(self) -> int:
        return self.cube.layout.blocks - len(self.finished)

    @property
    def tasks_left(self) -> int:
        return len(self.moves) + len(self.missing_pieces) + self.blocks_left

    def resurveyed(self) -> "Work":
        """What is left once the growth is committed: more than was foreseen, if a block could not be read."""
        found, retry_failed = survey(self.cube), self.retry_failed
        return replace(
            self,
            growth=None,
            finished=frozenset(found.finished(retry_failed=retry_failed)),
            points_left=self.cube.layout.points - found.settled(retry_failed=retry_failed),
        )

    def do(self, task: Task, *, crashed: bool = False) -> int:
        """Carry out a task, or record that it kills workers. Returns the work done: points, or one piece."""
        if isinstance(task, Move):
            if crashed or not self.growth:
                raise RunError("every worker that moved a block of the cube died; give them more memory")
            self.growth.do(task)
            return task.points
        if isinstance(task, Piece):
            stage = next(stage for stage in self.kernel.stages if stage.name == task.stage)
            self.stages.piece(stage, task, CRASH if crashed else None)
            return 1
        blocks, layout = self.cube.blocks, self.cube.layout
        with blocks.lock(task):
            blocks.finish(task)
            stored = blocks.read(task)
            results = stored or Results.pending(layout.shape_of(task))
            if stored and self.retry_failed:
                results.forget_failures()
            pending = results.outcome == PENDING
            if not pending.any():
                return 0
            if crashed:
                results.outcome[pending] = results.code(CRASH.status, CRASH.cause)
            else:
                fill(results, self.kernel, layout.axes_of(task), self.stages)
            blocks.write(task, results, headline=self.cube.headline, durable=stored is not None)
            return int(np.count_nonzero(pending))


def work_file(cube: Cube) -> Path:
    return cube.run_folder / "job"


def save(work: Work) -> tuple[str, str]:
    """Write the work for the workers. Returns its path, and the digest without which they load no code."""
    header = {"build": BUILD, "path": [str(Path(entry).resolve()) for entry in sys.path]}
    rest = {entry.name: getattr(work, entry.name) for entry in fields(work) if entry.name != "kernel"}
    body = cloudpickle.dumps((pack_kernel(work.kernel), rest))
    content = json.dumps(header).encode() + b"\n" + body
    path = work_file(work.cube)
    replace_file(path, content)
    return str(path), hashlib.sha256(content).hexdigest()


@lru_cache(maxsize=2)
def load(path: str, digest: str) -> Work:
    worker = f"the worker on {socket.gethostname()}"
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise RunError(f"{worker} cannot read {path} ({error.strerror}); the cube must be shared") from None
    if hashlib.sha256(content).hexdigest() != digest:
        raise RunError(f"{worker} belongs to an earlier run on this cube")
    line, body = content.split(b"\n", 1)
    header = json.loads(line)
    if header["build"] != BUILD:
        raise RunError(f"{worker} has gaugescan {BUILD}, but this run has {header['build']}")
    # So that a kernel's own modules are found where the driver found them.
    sys.path += [entry for entry in header["path"] if entry not in sys.path]
    packed, rest = cloudpickle.loads(body)
    try:
        return Work(kernel=cloudpickle.loads(packed), **rest)
    except Exception as error:
        raise RunError(f"{worker} cannot load the kernel: {error!r}") from None


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    return ThreadpoolController()


def do_task(path: str, digest: str, task: Task, crashed: bool = False) -> int:
    """One task, on one core: even a worker that someone else started does not oversubscribe its node."""
    work = load(path, digest)
    if (numba := sys.modules.get("numba")) and numba.config.NUMBA_NUM_THREADS > 1:
        numba.set_num_threads(1)
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return work.do(task, crashed=crashed)
