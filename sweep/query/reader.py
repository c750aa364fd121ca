"""Reading a cube by tiles. A reader is small and holds no data, so it travels to workers with each task."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, STATUS_NAMES
from .filters import Filter

Tile = tuple[NDArray[np.intp], ...]
"""Rising indices along each dimension of the cube. The tile is their product."""

Places = NDArray[np.int64]
"""Points, each as its position in the flattened cube."""


@dataclass
class LeftOut:
    """The points that could not take part in an answer, by reason."""

    counts: dict[str, int] = field(default_factory=dict)

    def add(self, counts: Mapping[str, int]) -> None:
        for reason, count in counts.items():
            if count:
                self.counts[reason] = self.counts.get(reason, 0) + int(count)

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def is_incomplete(self) -> bool:
        """Whether some of them may yet get an answer."""
        return bool(self.counts.keys() - {"infeasible"})

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {reason}" for reason, count in sorted(self.counts.items()))

    def notes(self) -> list[str]:
        if not self.total:
            return []
        points = "1 point that is" if self.total == 1 else f"{self.total:,} points that are"
        notes = [f"Left out {points} not done ({self})."]
        if self.is_incomplete:
            notes.append("The answer may change once the cube is complete.")
        if "missing" in self.counts:
            notes.append("Missing points are marked done but have no value; check with `status --verify`.")
        return notes


@dataclass(frozen=True)
class Screened:
    """A tile with the filters applied."""

    status: NDArray[np.uint8]
    values: dict[str, np.ndarray]
    passed: NDArray[np.bool_]
    """Passes every filter."""
    usable: NDArray[np.bool_]
    """Passes, is done, and has a number for everything that was read."""
    awaited: NDArray[np.bool_]
    """Is pending, or has lost a value: the next run computes it."""
    left_out: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class Reader:
    arrays: Mapping[str, xr.Variable]
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    filters: tuple[Filter, ...]

    def read(self, name: str, tile: Tile) -> np.ndarray:
        """The values of a variable or numeric parameter over a tile. Its own dimensions come last."""
        array = self.arrays[name]
        along: dict[Any, Any] = dict(zip(self.dimensions, tile, strict=True))
        try:
            part = array[tuple(_indexer(along[name]) for name in array.dims if name in along)]
            values = part.compute(scheduler="synchronous").values
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"cannot read {name} from the cube ({error}); `status --verify` finds the damage, and "
                "running the spec again repairs it"
            ) from None
        lengths = [len(part) if dimension in array.dims else 1 for dimension, part in along.items()]
        inner = self.inner(name)
        return np.broadcast_to(values.reshape((*lengths, *inner)), (*map(len, tile), *inner))

    def inner(self, name: str) -> tuple[int, ...]:
        return tuple(size for along, size in self.arrays[name].sizes.items() if along not in self.dimensions)

    def blank(self, name: str, rows: int) -> np.ndarray:
        dtype = np.result_type(self.arrays[name].dtype, np.float32)
        return np.full(
            (rows, *self.inner(name)), complex(np.nan, np.nan) if dtype.kind == "c" else np.nan, dtype
        )

    def screen(self, tile: Tile, names: Sequence[str]) -> Screened:
        # A run writes `status` last, so it is read first: what it calls done is then on disk.
        status = self.read("status", tile)
        values = {"status": status}
        passed, done = np.ones(status.shape, bool), np.asarray(status == DONE)
        whole = done.copy()
        for name in dict.fromkeys([*names, *(entry.name for entry in self.filters)]):
            if name != "status":
                values[name] = self.read(name, tile)
                whole &= np.isfinite(values[name])
        for entry in self.filters:
            passed &= entry.on_variable(values[entry.name])
        reasons = {STATUS_NAMES[code]: status == code for code in (PENDING, INFEASIBLE, FAILED)}
        reasons["missing"] = done & ~whole
        counts = {reason: int(np.count_nonzero(mask)) for reason, mask in reasons.items()}
        awaited = reasons["pending"] | reasons["missing"]
        return Screened(status, values, passed, passed & whole, awaited, counts)

    def stride(self, axis: int) -> int:
        return prod(self.shape[axis + 1 :])

    def places(self, tile: Tile, axes: Sequence[int] | None = None) -> Places:
        """The flat positions of a tile's points, or the part of them that comes from these dimensions."""
        places = np.zeros(1, np.int64)
        for axis in range(len(tile)) if axes is None else axes:
            places = np.add.outer(places, tile[axis] * self.stride(axis)).ravel()
        return places

    def index(self, places: Places, axis: int) -> NDArray[np.intp]:
        return places // self.stride(axis) % self.shape[axis]

    def gather(self, places: Places, names: Sequence[str]) -> dict[str, np.ndarray]:
        """Variables at scattered points, reading each chunk that holds any of them once."""
        found = {name: np.empty((places.size, *self.inner(name)), self.arrays[name].dtype) for name in names}
        axes = range(len(self.shape))
        corners = np.zeros_like(places)
        for axis in axes:
            corners += self.index(places, axis) // self.chunk[axis] * self.stride(axis)
        order = np.argsort(corners, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(corners[order])) + 1) if places.size else ():
            tile, inside = (), np.zeros(rows.size, np.intp)
            for axis in axes:
                index = self.index(places[rows], axis)
                tile = (*tile, np.arange(index.min(), index.max() + 1))
                inside = inside * tile[-1].size + index - tile[-1][0]
            for name in names:
                found[name][rows] = self.read(name, tile).reshape(-1, *self.inner(name))[inside]
        return found


def _indexer(indices: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    """A slice where one will do, since Zarr copies those much faster."""
    first, last = int(indices[0]), int(indices[-1])
    return slice(first, last + 1) if last - first + 1 == indices.size else indices
