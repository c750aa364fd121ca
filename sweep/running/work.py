"""The work that a cube lacks, as tasks. A task is small: a block's index, say."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse

import numpy as np

from ..errors import RunError
from ..function.answers import NoAnswer
from ..function.calls import fill
from ..function.packing import Packed
from ..function.results import Results
from ..function.watch import FIRST, POINTS, Watch
from ..grid.axes import show_point
from ..kernel import FAILED, PENDING, Kernel
from ..store.cube import Cube
from ..store.growth import Growth, Move
from ..store.stages import Piece, StagesOnDisk, all_pieces
from ..store.survey import survey

Task = int | Piece | Move
"""A block's index, a piece of a stage, or a move of stored points."""

CRASH = NoAnswer(FAILED, "every worker that computed this block died (out of memory, or a crash)")


@dataclass(frozen=True, kw_only=True)
class Work:
    kernel: Kernel
    packed: Packed | None
    """A user's function, if it is to be called in helper processes."""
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
            yield from all_pieces(stage, self.cube.layout.typed_points)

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

    def do(self, task: Task, watch: Watch | None = None, *, crashed: bool = False) -> int:
        """Carry out a task, or record that it kills workers. Returns the work done: points, or one piece."""
        watch = watch or Watch()
        if isinstance(task, Move):
            if crashed or not self.growth:
                raise RunError("every worker that moved a block of the cube died; give them more memory")
            self.growth.do(task)
            return task.points
        if isinstance(task, Piece):
            stage = next(stage for stage in self.kernel.stages if stage.name == task.stage)
            failure = CRASH if crashed else None
            if watch.fatal:
                failure = NoAnswer(
                    FAILED, f"{watch.fatal[0]} in {stage.name} at {show_point(task.arguments)}"
                )
            watch.call[FIRST], watch.call[POINTS] = 0, 1
            self.stages.piece(stage, task, failure)
            return 1
        with self.cube.blocks.lock(task):
            return self._compute(task, watch, crashed=crashed)

    def _compute(self, index: int, watch: Watch, *, crashed: bool) -> int:
        blocks, layout = self.cube.blocks, self.cube.layout
        blocks.finish(index)
        stored = blocks.read(index)
        results = stored or Results.pending(layout.shape_of(index))
        results.sizes = {**{name: len(labels) for name, labels in self.kernel.coords.items()}, **layout.sizes}
        if stored and self.retry_failed:
            results.forget_failures()
        if not (pending := results.outcome == PENDING).any():
            return 0
        saves = [stored is not None]

        def save(*, is_last: bool = False) -> None:
            saves.append(not is_last)
            blocks.write(index, results, headline=self.cube.headline, durable=any(saves))

        if crashed:
            results.outcome[pending] = results.code(CRASH.status, CRASH.cause)
        else:
            watch.start(save)
            fill(results, self.kernel, layout.points_of(index), self.stages, watch)
        save(is_last=True)
        return int(np.count_nonzero(pending))
