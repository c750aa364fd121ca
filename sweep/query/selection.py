"""The part of a cube that filters leave, and how it is cut into tiles. Making one reads no result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import prod
from os import PathLike

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError, unknown
from ..grid.axes import is_text
from ..grid.layout import MAX_BLOCK_POINTS, block_shape
from ..store.dataset import open_cube
from .filters import Filter, Where, parse_filters
from .reader import Places, Reader, Tile

CubeLike = str | PathLike[str] | xr.Dataset
Names = str | Sequence[str]
MAX_CHUNKS_PER_TILE = 1024


def listed(names: Names | None) -> list[str]:
    """
    >>> listed(["eta,x", "L"]), listed("eta"), listed(None)
    (['eta', 'x', 'L'], ['eta'], [])
    """
    groups = [names] if isinstance(names, str) else names or ()
    return list(dict.fromkeys(name for group in groups for name in group.replace(",", " ").split()))


@dataclass(frozen=True, kw_only=True)
class Selection:
    cube: xr.Dataset
    axes: Mapping[str, np.ndarray]
    """Every parameter's values in the whole cube; 0-d where it is fixed."""
    indices: Mapping[str, NDArray[np.intp]]
    """The selected entries of each dimension, in the cube's order."""
    filters: tuple[Filter, ...] = ()
    """Those on variables. The ones on parameters are spent on `indices`."""

    @classmethod
    def of(cls, cube: CubeLike, where: Where = ()) -> "Selection":
        dataset = cube if isinstance(cube, xr.Dataset) else open_cube(cube, chunks=None)
        if "status" not in dataset.data_vars:
            raise InputError("the dataset has no `status` variable, so it is not a gaugescan cube")
        dimensions = [str(name) for name in dataset["status"].dims]
        if not dataset["status"].size:
            raise InputError("the dataset has no points")
        fixed = sorted(str(name) for name, axis in dataset.coords.items() if not axis.ndim)
        axes = {name: dataset[name].values for name in (*dimensions, *fixed)}
        axes = {name: np.array(axis.tolist(), str) if is_text(axis) else axis for name, axis in axes.items()}
        indices = {name: np.arange(axes[name].size) for name in dimensions}
        return cls(cube=dataset.transpose(*dimensions, ...), axes=axes, indices=indices).where(where)

    def where(self, where: Where) -> "Selection":
        indices, filters = dict(self.indices), list(self.filters)
        for entry in parse_filters(where):
            if entry.name in self.axes:
                axis = np.atleast_1d(self.axes[entry.name])
                before = indices.get(entry.name, np.arange(1))
                after = before[entry.on_axis(axis)[before]]
                if not after.size:
                    raise InputError(f"no value of {entry.name} passes {entry}; {_span(axis[before])}")
                if entry.name in indices:
                    indices[entry.name] = after
            elif entry.name in (*self.variables, "status"):
                filters.append(entry.of_variable())
            else:
                raise unknown("axis or variable", entry.name, [*self.axes, *self.variables, "status"])
        return replace(self, indices=indices, filters=tuple(filters))

    def narrowed(self, parts: Mapping[str, slice | Sequence[int] | np.ndarray]) -> "Selection":
        """With only these positions, counted within the selection, along some dimensions."""
        indices = {name: index[parts.get(name, slice(None))] for name, index in self.indices.items()}
        return replace(self, indices=indices)

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(self.indices)

    @cached_property
    def variables(self) -> list[str]:
        return [
            str(name)
            for name, array in self.cube.data_vars.items()
            if name != "status" and array.dims == self.dimensions and array.dtype.kind in "fiu"
        ]

    @property
    def sizes(self) -> dict[str, int]:
        return {name: index.size for name, index in self.indices.items()}

    @property
    def points(self) -> int:
        return prod(self.sizes.values())

    def notes(self) -> list[str]:
        """The caveats that the cube carries."""
        notes = self.cube.attrs.get("notes", [])
        return notes.splitlines() if isinstance(notes, str) else list(map(str, np.ravel(notes)))

    def values(self, name: str) -> np.ndarray:
        """The selected values of a parameter."""
        return self.axes[name][self.indices[name]] if name in self.indices else self.axes[name].reshape(1)

    def constants(self) -> dict[str, np.ndarray]:
        """The parameters that have one value throughout."""
        return {name: self.values(name) for name in self.axes if self.sizes.get(name, 1) == 1}

    def rows_of(self, places: Places, *, without: Sequence[str] = ()) -> NDArray[np.intp]:
        """The flat positions of points within the selection, once the dimensions `without` are dropped."""
        rows, reader = np.zeros(places.size, np.intp), self.reader(())
        for axis, (name, index) in enumerate(self.indices.items()):
            if name not in without:
                rows = rows * index.size + np.searchsorted(index, reader.index(places, axis))
        return rows

    def parameter_at(self, name: str, places: Places) -> np.ndarray:
        if name not in self.dimensions:
            return np.broadcast_to(self.axes[name], places.shape)
        return self.axes[name][self.reader(()).index(places, self.dimensions.index(name))]

    def parameters_at(self, places: Places) -> dict[str, np.ndarray]:
        return {name: self.parameter_at(name, places) for name in self.axes}

    def check_axes(self, names: Names | None) -> list[str]:
        return _known("axis", listed(names), self.axes)

    def check_variables(self, names: Names | None) -> list[str]:
        """The named variables, or all of them."""
        return _known("variable", listed(names), self.variables) or self.variables

    def check_number(self, name: str) -> str:
        """A variable, or a parameter whose values are numbers."""
        numeric = [name for name, axis in self.axes.items() if not is_text(axis)]
        return _known("variable", [name], [*self.variables, *numeric])[0]

    @cached_property
    def chunk(self) -> tuple[int, ...]:
        status = self.cube["status"].variable
        stored = status.encoding.get("preferred_chunks", {})
        if status.chunks:
            return tuple(map(max, status.chunks))
        if all(name in stored for name in self.dimensions):
            return tuple(stored[name] for name in self.dimensions)
        return block_shape(status.shape, MAX_BLOCK_POINTS)

    def reader(self, names: Iterable[str]) -> Reader:
        needed = {"status", *names, *(entry.name for entry in self.filters)}
        return Reader(
            arrays={name: self.cube.variables[name].to_base_variable() for name in needed},
            dimensions=self.dimensions,
            shape=self.cube["status"].shape,
            chunk=self.chunk,
            filters=self.filters,
        )

    @cached_property
    def cuts(self) -> dict[str, NDArray[np.intp]]:
        """Where tiles begin and end along each dimension. A tile is one chunk, or a run of small ones."""
        cuts, room = {}, max(1, min(MAX_CHUNKS_PER_TILE, MAX_BLOCK_POINTS // prod(self.chunk)))
        for name, step in reversed(list(zip(self.dimensions, self.chunk, strict=True))):
            starts = np.flatnonzero(np.diff(self.indices[name] // step, prepend=-1))
            cuts[name] = np.append(starts[::room], self.indices[name].size)
            room = max(1, room // starts.size)
        return cuts

    def count_tiles(self, dimensions: Iterable[str]) -> int:
        return prod(self.cuts[name].size - 1 for name in dimensions)

    def tiles(self, *, innermost: Sequence[str] = ()) -> Iterator[Tile]:
        """Every tile, in the cube's order but with the dimensions `innermost` running fastest."""
        order = sorted(self.dimensions, key=lambda name: name in innermost)
        for position in product(*(range(self.count_tiles([name])) for name in order)):
            parts = {
                name: slice(*self.cuts[name][at : at + 2]) for name, at in zip(order, position, strict=True)
            }
            yield tuple(index[parts[name]] for name, index in self.indices.items())


def _known(kind: str, names: list[str], choices: Iterable[str]) -> list[str]:
    for name in names:
        if name not in choices:
            raise unknown(kind, name, choices)
    return names


def _span(values: np.ndarray) -> str:
    first, last = np.sort(values)[[0, -1]]
    return f"it has only the value {first}" if values.size == 1 else f"its values run from {first} to {last}"
