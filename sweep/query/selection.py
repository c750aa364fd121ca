"""The part of a cube that filters leave, and how it is cut into tiles. Making one reads no result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from ..grid.points import CASE
from ..spelling import spelled, split_list
from ..store.dataset import open_cube
from .filters import Filter, Where, parse_filters
from .reader import Places, Reader, Tile
from .views import complex_parts

CubeLike = str | PathLike[str] | xr.Dataset
Names = str | Sequence[str]
MAX_CHUNKS_PER_TILE = 1024


def listed(names: Names | None) -> list[str]:
    """
    >>> listed(["eta,x", "L"]), listed("eta"), listed(None)
    (['eta', 'x', 'L'], ['eta'], [])
    """
    groups = [names] if isinstance(names, str) else names or ()
    return list(dict.fromkeys(name for group in groups for name in split_list(group)))


@dataclass(frozen=True, kw_only=True)
class Selection:
    cube: xr.Dataset
    axes: Mapping[str, np.ndarray]
    """Every parameter's values in the whole cube; 0-d where it is fixed."""
    indices: Mapping[str, NDArray[np.intp]]
    """The selected entries of each dimension, in the cube's order."""
    filters: tuple[Filter, ...] = ()
    """Those on variables. The ones on parameters are spent on `indices`."""
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The parameters that lie along the dimension `case`."""
    derived: frozenset[str] = frozenset()
    """The variables that are parts of complex ones."""

    @classmethod
    def of(cls, cube: CubeLike, where: Where = ()) -> "Selection":
        dataset = cube if isinstance(cube, xr.Dataset) else open_cube(cube, chunks=None)
        if "status" not in dataset.data_vars:
            raise InputError("the dataset has no `status` variable, so it is not a gaugescan cube")
        dimensions = [str(name) for name in dataset["status"].dims]
        if not dataset["status"].size:
            raise InputError("the dataset has no points")
        fixed = sorted(str(name) for name, axis in dataset.coords.items() if not axis.ndim)
        axes = {name: _labels(dataset, name) for name in (*dimensions, *fixed)}
        beside = [str(name) for name, axis in dataset.coords.items() if axis.dims == (CASE,) and name != CASE]
        parts = complex_parts(dataset := dataset.transpose(*dimensions, ...))
        return cls(
            cube=dataset.assign(parts),
            axes=axes,
            indices={name: np.arange(axes[name].size) for name in dimensions},
            columns={name: _labels(dataset, name) for name in sorted(beside) if CASE in dimensions},
            derived=frozenset(parts),
        ).where(where)

    def spelled(self, typed: str) -> str:
        """The cube's own name for one in any spelling, with its `max:` or `min:`. An unknown one stays."""
        way, colon, name = typed.partition(":")
        if colon and way.lower() in ("max", "min") and typed not in self.cube.variables:
            return f"{way.lower()}:{self.spelled(name)}"
        return spelled(typed, map(str, (*self.cube.variables, *self.cube.dims)))

    def listed(self, names: Names | None) -> list[str]:
        """The cube's own names for these."""
        return list(dict.fromkeys(map(self.spelled, listed(names))))

    def _has_labels(self, entry: Filter) -> bool:
        """Whether the filter's values are labels of the cube just as they stand."""
        if entry.name not in self.cube.coords or not is_text(axis := self.cube[entry.name].values):
            return False
        labels = set(np.ravel(axis).tolist())
        is_odd = any(not value.isidentifier() for value in entry.values)
        return is_odd and (",".join(entry.values) in labels or labels.issuperset(entry.values))

    def involving(self, names: Iterable[str]) -> "Selection":
        """A variable's own dimension becomes one of the selection's once it, or the variable, is named."""
        own = {
            str(name): array.dims for name, array in self.cube.data_vars.items() if name in self._per_point
        }
        own |= {str(name): (name,) for dimensions in own.values() for name in dimensions}
        more = {
            str(along): None
            for name in names
            for along in own.get(self.spelled(name), ())
            if along not in self.indices
        }
        if not more:
            return self
        axes = {name: _labels(self.cube, name) for name in more}
        indices = {name: np.arange(axis.size) for name, axis in axes.items()}
        return replace(self, axes={**self.axes, **axes}, indices={**self.indices, **indices})

    def where(self, where: Where) -> "Selection":
        entries = [
            replace(entry, name=self.spelled(entry.name)) for entry in parse_filters(where, self._has_labels)
        ]
        wider = self.involving(entry.name for entry in entries)
        indices, filters = dict(wider.indices), list(wider.filters)
        for entry in entries:
            if entry.name in wider.parameters:
                axis, along = np.atleast_1d(wider.parameters[entry.name]), wider.dimension_of(entry.name)
                before = indices.get(along, np.arange(1))
                after = before[entry.on_axis(axis)[before]]
                if not after.size:
                    raise InputError(f"no value of {entry.name} passes {entry}; {_span(axis[before])}")
                if along in indices:
                    indices[along] = after
            elif wider.check_real(entry.name) in (*wider.variables, "status"):
                filters.append(entry.of_variable())
            else:
                raise unknown("axis or variable", entry.name, [*wider.parameters, *wider.variables, "status"])
        return replace(wider, indices=indices, filters=tuple(filters))

    def narrowed(self, parts: Mapping[str, slice | Sequence[int] | np.ndarray]) -> "Selection":
        """With only these positions, counted within the selection, along some dimensions."""
        indices = {name: index[parts.get(name, slice(None))] for name, index in self.indices.items()}
        return replace(self, indices=indices)

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(self.indices)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The axes, with the columns of the cases after their number."""
        names = (name for axis in self.axes for name in (axis, *(self.columns if axis == CASE else ())))
        return {name: (self.columns if name in self.columns else self.axes)[name] for name in names}

    def dimension_of(self, parameter: str) -> str:
        return CASE if parameter in self.columns else parameter

    @cached_property
    def _per_point(self) -> list[str]:
        points = set(self.cube["status"].dims)
        return [
            str(name)
            for name, array in self.cube.data_vars.items()
            if name != "status" and points <= set(array.dims) and array.dtype.kind in "fiuc"
        ]

    @cached_property
    def variables(self) -> list[str]:
        """Those that are one real number at each point, and so can be compared and drawn."""
        return [
            name for name in self._per_point if self.cube[name].dtype.kind != "c" and not self.inner(name)
        ]

    @property
    def shown(self) -> list[str]:
        """Those that an answer has, unless it is asked for others."""
        return [name for name in self._per_point if name not in self.derived]

    def inner(self, name: str) -> dict[str, int]:
        """The dimensions that a variable has at each point of the selection."""
        sizes = self.cube[name].sizes
        return {str(along): size for along, size in sizes.items() if along not in self.indices}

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
        values, along = self.parameters[name], self.dimension_of(name)
        return values[self.indices[along]] if along in self.indices else values.reshape(1)

    def constants(self) -> dict[str, np.ndarray]:
        """The parameters that have one value throughout."""
        return {
            name: self.values(name)
            for name in self.parameters
            if self.sizes.get(self.dimension_of(name), 1) == 1
        }

    def rows_of(self, places: Places, *, without: Sequence[str] = ()) -> NDArray[np.intp]:
        """The flat positions of points within the selection, once the dimensions `without` are dropped."""
        rows, reader = np.zeros(places.size, np.intp), self.reader(())
        for axis, (name, index) in enumerate(self.indices.items()):
            if name not in without:
                rows = rows * index.size + np.searchsorted(index, reader.index(places, axis))
        return rows

    def parameter_at(self, name: str, places: Places) -> np.ndarray:
        if (along := self.dimension_of(name)) not in self.dimensions:
            return np.broadcast_to(self.axes[name], places.shape)
        return self.parameters[name][self.reader(()).index(places, self.dimensions.index(along))]

    def parameters_at(self, places: Places) -> dict[str, np.ndarray]:
        return {name: self.parameter_at(name, places) for name in self.parameters}

    def check_axes(self, names: Names | None) -> list[str]:
        """A column of the cases stands for them."""
        return list(
            dict.fromkeys(map(self.dimension_of, _known("axis", self.listed(names), self.parameters)))
        )

    def check_shown(self, names: Names | None) -> list[str]:
        """The variables among them. A parameter may be named too, but every answer has those anyway."""
        named = _known("variable", self.listed(names), [*self._per_point, *self.parameters])
        return [name for name in named if name in self._per_point] if named else self.shown

    def check_real(self, name: str) -> str:
        if name in self._per_point and self.cube[name].dtype.kind == "c":
            raise InputError(
                f"{name} is complex, and has no order; use {name}_real, {name}_imag or {name}_abs"
            )
        return name

    def check_variables(self, names: Names | None) -> list[str]:
        """The named variables, or all of them."""
        return _known("variable", self.listed(names), self.variables) or self.variables

    def check_number(self, name: str) -> str:
        """A variable, or a parameter whose values are numbers."""
        numeric = [name for name, axis in self.parameters.items() if not is_text(axis)]
        return _known("variable", [self.check_real(name)], [*self.variables, *numeric])[0]

    @cached_property
    def chunk(self) -> tuple[int, ...]:
        status = self.cube["status"].variable
        stored = status.encoding.get("preferred_chunks", {})
        whole = tuple(self.axes[name].size for name in self.dimensions[status.ndim :])
        if status.chunks:
            return (*map(max, status.chunks), *whole)
        if all(name in stored for name in status.dims):
            return (*(stored[name] for name in status.dims), *whole)
        return (*block_shape(status.shape, self._tile_points / prod(whole)), *whole)

    @cached_property
    def _tile_points(self) -> int:
        return max(
            1, MAX_BLOCK_POINTS // max((prod(self.inner(name).values()) for name in self.shown), default=1)
        )

    def reader(self, names: Iterable[str]) -> Reader:
        needed = {"status", *names, *(entry.name for entry in self.filters)}
        return Reader(
            arrays={
                name: self.cube.variables[name]
                .to_base_variable()
                .transpose(*self.dimensions, ..., missing_dims="ignore")
                for name in needed
            },
            dimensions=self.dimensions,
            shape=tuple(self.axes[name].size for name in self.dimensions),
            chunk=self.chunk,
            filters=self.filters,
        )

    @cached_property
    def cuts(self) -> dict[str, NDArray[np.intp]]:
        """Where tiles begin and end along each dimension. A tile is one chunk, or a run of small ones."""
        cuts, room = {}, max(1, min(MAX_CHUNKS_PER_TILE, self._tile_points // prod(self.chunk)))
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


def _labels(cube: xr.Dataset, name: str) -> np.ndarray:
    values = cube[name].values
    return np.array(values.tolist(), str) if is_text(values) else values


def _known(kind: str, names: list[str], choices: Iterable[str]) -> list[str]:
    for name in names:
        if name not in choices:
            raise unknown(kind, name, choices)
    return names


def _span(values: np.ndarray) -> str:
    first, last = np.sort(values)[[0, -1]]
    return f"it has only the value {first}" if values.size == 1 else f"its values run from {first} to {last}"
