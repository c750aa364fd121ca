"""Which points two grids share, and where they lie in the blocks of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .axes import locate
from .layout import Layout

Indices = NDArray[np.intp]


def sources(old: Layout, new: Layout) -> dict[str, Indices]:
    """For each value of each new axis, its index on the old axis, or -1."""
    return {
        name: locate(old.axes[name], np.atleast_1d(axis)) if name in old.axes else np.full(axis.size, -1)
        for name, axis in new.axes.items()
    }


def box(indices: Sequence[Indices]) -> tuple[Any, ...]:
    """An index for the product of rising indices. It uses slices where it can, which copy much faster."""
    runs = [int(part[-1]) - int(part[0]) + 1 == part.size for part in indices]
    scattered = [axis for axis, is_run in enumerate(runs) if not is_run]
    span = slice(scattered[0], scattered[-1] + 1) if scattered else slice(0, 0)
    parts: list[Any] = [slice(int(part[0]), int(part[-1]) + 1) for part in indices]
    parts[span] = np.ix_(*indices[span])
    return (*parts, ...)


@dataclass(frozen=True)
class Share:
    """The points that one old block gives to one new block."""

    source: int
    theirs: tuple[Indices, ...]
    ours: tuple[Indices, ...]

    @property
    def points(self) -> int:
        return prod(part.size for part in self.ours)


@dataclass(frozen=True)
class Overlap:
    """Two layouts with the same parameters in the same order."""

    old: Layout
    new: Layout

    @cached_property
    def _along(self) -> list[dict[int, list[tuple[int, Indices, Indices]]]]:
        """Per axis and place of a new block on it: the places of old blocks, with the indices inside both."""
        tables = []
        for found, theirs, ours in zip(
            sources(self.old, self.new).values(), self.old.block, self.new.block, strict=True
        ):
            shared, table = np.flatnonzero(found >= 0), {}
            cuts = (
                np.flatnonzero((np.diff(shared // ours) != 0) | (np.diff(found[shared] // theirs) != 0)) + 1
            )
            for run in np.split(shared, cuts) if shared.size else ():
                entry = int(found[run[0]] // theirs), found[run] % theirs, run % ours
                table.setdefault(int(run[0] // ours), []).append(entry)
            tables.append(table)
        return tables

    def blocks(self) -> Iterator[int]:
        """The new blocks that have old points."""
        return map(self.new.index, product(*self._along))

    def shares(self, index: int) -> list[Share]:
        entries = (
            table.get(place, []) for table, place in zip(self._along, self.new.position(index), strict=True)
        )
        columns = (zip(*parts, strict=True) for parts in product(*entries))
        return [Share(self.old.index(position), theirs, ours) for position, theirs, ours in columns]

    def twin(self, index: int) -> int | None:
        """The old block that has just the points of a new one, if there is one."""
        if len(shares := self.shares(index)) != 1:
            return None
        shapes = self.new.shape_of(index), self.old.shape_of(shares[0].source)
        return shares[0].source if prod(shapes[0]) == prod(shapes[1]) == shares[0].points else None

    @cached_property
    def twinned_points(self) -> int:
        """The points in all the blocks that have a twin."""
        per_axis = []
        for table, old, new in zip(self._along, _lengths(self.old), _lengths(self.new), strict=True):
            lone = ((place, *entries[0]) for place, entries in table.items() if len(entries) == 1)
            per_axis.append(
                sum(ours.size for at, source, _, ours in lone if old[source] == new[at] == ours.size)
            )
        return prod(per_axis)


def _lengths(layout: Layout) -> list[Indices]:
    """Of the blocks along each axis."""
    pairs = zip(layout.shape, layout.block, strict=True)
    return [np.minimum(step, length - np.arange(0, length, step)) for length, step in pairs]
