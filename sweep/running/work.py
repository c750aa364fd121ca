"""The work that a cube lacks, as tasks. A task is small: a block's index, say."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse

import numpy as np

from ..function.answers import NoAnswer
from ..function.calls import fill
from ..function.packing import Packed
from ..function.results import Results
from ..function.watch import FIRST, POINTS, Watch
from ..grid.axes import show_point
from ..kernel import FAILED, PENDING, Kernel
from ..store.checkpoints import Checkpoints
from ..store.cube import Cube
from ..store.growth import Growth, Move
from ..store.lease import Lease
from ..store.receipt import Receipt
from ..store.stages import Piece, StagesOnDisk, all_pieces
from ..store.survey import Survey

Task = int | Piece | Move
"""A block's index, a piece of a stage, or a move of stored points."""
Done = tuple[int, dict[int, Receipt]]
"""The work that a task did (points, or one piece), and the receipts of the blocks that it wrote."""


class _Finished(Exception):
    """A save on the way found the block whole, perhaps by another worker. Its argument is the receipt."""


@dataclass(frozen=True, kw_only=True)
class Work:
    kernel: Kernel
    packed: Packed | None
    """A user's function, if it is to be called in helper processes."""
    cube: Cube
    lease: Lease
    retry_failed: bool
    growth: Growth | None = None
    """If one is under way, it comes first, and `cube` is not yet at its path."""
    finished: frozenset[int] = frozenset()
    """The blocks that needed nothing when the run began."""
    points_left: int = 0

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

    def lacking(self, found: Survey) -> "Work":
        """For the cube as it was found. A growth leaves more than foreseen if a block was unreadable."""
        retry_failed = self.retry_failed
        return replace(
            self,
            growth=None,
            finished=frozenset(found.finished(retry_failed=retry_failed)),
            points_left=self.cube.layout.points - found.settled(retry_failed=retry_failed),
        )

    def name(self, task: Task) -> str:
        if isinstance(task, Piece):
            return f"the stage {task.stage} at {show_point(task.arguments)}"
        if isinstance(task, int):
            return f"the block that begins at {show_point(self.cube.layout.points_of(task).at(0))}"
        return "a move of stored values"

    def do(self, task: Task, watch: Watch | None = None) -> Done:
        """Carry out a task. It does no harm if another has, or is doing so now."""
        watch = watch or Watch()
        if isinstance(task, Move):
            assert self.growth
            return task.points, self.growth.do(task)
        self.cube.blocks.drafts.check()
        if isinstance(task, Piece):
            stage = next(stage for stage in self.kernel.stages if stage.name == task.stage)
            cause = f"{watch.fatal.get(0)} in {stage.name} at {show_point(task.arguments)}"
            watch.call[FIRST], watch.call[POINTS] = 0, 1
            self.stages.piece(stage, task, NoAnswer(FAILED, cause) if watch.fatal else None)
            return 1, {}
        with Checkpoints(self.cube).serving(task):
            return self._compute(task, watch)

    def _compute(self, index: int, watch: Watch) -> Done:
        blocks, layout = self.cube.blocks, self.cube.layout
        if isinstance(stored := blocks.resume(index), Receipt):
            return 0, {index: stored}
        results = stored or Results.pending(layout.shape_of(index))
        results.sizes = {**{name: len(labels) for name, labels in self.kernel.coords.items()}, **layout.sizes}
        if stored and self.retry_failed:
            results.forget_failures()
        pending = int(np.count_nonzero(results.outcome == PENDING))
        if not pending and (receipt := blocks.receipt(index)):
            return 0, {index: receipt}
        is_only_copy = stored is not None

        def save() -> None:
            nonlocal is_only_copy
            is_only_copy = True
            if not (
                receipt := blocks.write(index, results, headline=self.cube.headline, durable=True)
            ).pending:
                raise _Finished(receipt)

        watch.start(save)
        try:
            fill(results, self.kernel, layout.points_of(index), self.stages, watch)
        except _Finished as finished:
            return pending, {index: finished.args[0]}
        return pending, {
            index: blocks.write(index, results, headline=self.cube.headline, durable=is_only_copy)
        }
