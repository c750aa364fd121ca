"""Growth: a cube gives way to one over larger axes.

Axes stay sorted, so points move. Blocks that keep their points are linked. The others, and the user's
variables, are moved by tasks. New points stay pending until the larger cube has taken its place.
"""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from math import inf, prod
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..grid.layout import Layout
from ..grid.overlap import sources
from .access import make_folder
from .cube import Cube, History
from .files import NO_LINKS, Busy, copy_file, locked
from .location import beside, remove
from .succession import ArrayMove, Succession, chunks_per_move, sweep_up
from .survey import Survey
from .transfer import Transfer


@dataclass(frozen=True)
class BlockMove:
    """A task: some blocks of the larger cube, each with the old block that it can be a copy of, if any."""

    blocks: tuple[tuple[int, int | None], ...]
    points: int


Move = BlockMove | ArrayMove


def grown_history(old: Cube, new: Layout) -> History:
    history, arrivals = old.history, {}
    for name, found in sources(old.layout, new).items():
        before = history.arrivals.get(name, np.zeros(old.layout.axes[name].size, np.int32))
        arrivals[name] = np.where(found >= 0, before[found], len(history.ancestors) + 1).astype(np.int32)
    return replace(old.parting_history(), ancestors=(*history.ancestors, old.layout.token), arrivals=arrivals)


@dataclass(frozen=True)
class Growth:
    succession: Succession
    moves: tuple[Move, ...] = ()

    @cached_property
    def transfer(self) -> Transfer:
        assert self.succession.old
        return Transfer(self.succession.old, self.succession.draft)

    def points_to_write(self) -> int:
        """Those of the larger cube, less those whose files it shares with the old one."""
        shared = self.transfer.overlap.twinned_points if self.transfer.is_alike else 0
        return self.transfer.target.layout.points - shared

    def filled_by(self, blocks: set[int]) -> frozenset[int]:
        """The new blocks all of whose points lie in these old ones."""
        overlap = self.transfer.overlap
        return frozenset(
            index
            for index in overlap.blocks()
            if sum(share.points for share in overlap.shares(index) if share.source in blocks)
            == prod(overlap.new.shape_of(index))
        )

    def begun(self, found: Survey) -> "Growth":
        """Make the draft and link what can be linked. The result has the moves that are left."""
        self.succession.begin()
        transfer, left, can_link = self.transfer, [], True
        for index in transfer.overlap.blocks():
            shares = [share for share in transfer.overlap.shares(index) if share.source in found.sound]
            if not shares:
                continue
            twin = transfer.twin(index)
            if twin is not None and can_link:
                try:
                    transfer.target.blocks.adopt(index, transfer.source.blocks, twin, os.link)
                    continue
                except OSError as error:
                    if error.errno not in NO_LINKS:
                        raise
                    can_link = False
            left.append((index, twin, sum(share.points for share in shares)))
        moves, waiting = [], iter(left)
        while batch := list(islice(waiting, chunks_per_move(prod(transfer.target.layout.block)))):
            moves.append(BlockMove(tuple(entry[:2] for entry in batch), sum(entry[2] for entry in batch)))
        make_folder(self._marks, transfer.target.path)
        return Growth(self.succession, (*moves, *self.succession.array_moves()))

    def do(self, move: Move) -> None:
        if isinstance(move, ArrayMove):
            return self.succession.move_array(move)
        source, target = self.transfer.source.blocks, self.transfer.target.blocks
        with target.lock(move.blocks[0][0]):
            left = {
                index: twin for index, twin in move.blocks if not target.receipt(index)
            }  # if handed out twice
            self.transfer.copy(index for index, twin in left.items() if twin is None)
            for index, twin in left.items():
                if twin is not None:
                    target.adopt(index, source, twin, copy_file)

    def commit(self) -> None:
        self.succession.commit()
        remove(self.succession.new.blocks.folder / self._marks.name)

    @property
    def is_committed(self) -> bool:
        return self.succession.new.blocks.folder.exists()

    @property
    def _marks(self) -> Path:
        return self.succession.draft.blocks.folder / "moved"

    def _moved(self) -> set[int]:
        return {int(name) for name in os.listdir(self._marks) if name.isdigit()}

    def points_moved(self) -> int:
        """How far `complete` has come."""
        try:
            return sum(self.moves[number].points for number in self._moved())
        except FileNotFoundError:
            return sum(move.points for move in self.moves)

    def complete(self, rank: int, size: int) -> None:
        """See the growth through, as one of `size` processes, of which the others may never start.

        Each does its share of the moves, then any that are still free, and then waits for those in hand.
        The first to find them all done commits.
        """
        path, count = self.succession.new.path, len(self.moves)
        others = [(number + rank * count // size) % count for number in reversed(range(count))]
        try:
            for numbers, patience in ((range(rank, count, size), 0), (others, 0), (others, inf)):
                moved = self._moved()
                for number in (number for number in numbers if number not in moved):
                    with suppress(Busy), locked(self._marks / f"{number}.lock", patience=patience):
                        if not (self._marks / str(number)).exists():
                            self.do(self.moves[number])
                            (self._marks / str(number)).touch()
            with locked(beside(path, "commit")):
                if not self.is_committed:
                    self.commit()
        except (OSError, InputError):
            with locked(beside(path, "commit")):
                if not self.is_committed:
                    sweep_up(path)
                    raise
