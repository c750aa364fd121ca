"""How a grid is cut into blocks. A block is exactly one Zarr chunk of every variable."""

import secrets
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import prod

import numpy as np

from ..errors import InputError
from ..function.identity import kernel_name
from ..kernel import Kernel, Variable
from .axes import as_values, distinct
from .naming import Naming, unused_naming
from .points import CASE, Points

MAX_BLOCK_POINTS = 2**21
MAX_POINT_BYTES = 2**28
BLOCK_SECONDS = 1.0
BLOCKS_OF_UNKNOWN_COST = 64


def block_shape(shape: tuple[int, ...], target: float) -> tuple[int, ...]:
    """A block of about `target` points that is whole along the last axes, and cuts one axis evenly.

    >>> block_shape((7, 100, 40), 1000)
    (1, 25, 40)
    """
    lengths: list[int] = []
    room = target
    for length in reversed(shape):
        pieces = -(-length // max(1, round(room)))
        lengths.append(-(-length // pieces))
        room = room / length if pieces == 1 else 1
    return tuple(reversed(lengths))


def new_token() -> str:
    return secrets.token_hex(4)


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """All that is fixed about a cube until it grows."""

    name: str
    version: str
    variables: tuple[Variable, ...]
    axes: Mapping[str, np.ndarray]
    """A 0-d array is a fixed parameter: a length of 1 in `shape`, but no dimension of the stored arrays."""
    block: tuple[int, ...]
    cases: Mapping[str, np.ndarray] = field(default_factory=dict)
    coords: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The labels along the variables' own dimensions. No block cuts them."""
    integers: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Of a parameter that is stored as floats, the values that the kernel gets as integers."""
    measured: float | None = None
    """The seconds that a point took in a trial."""
    naming: Naming = field(default_factory=Naming)
    generation: int = 0
    token: str = field(default_factory=new_token)
    """Names the folder of receipts, so that a straggler from another layout can write nothing."""

    @classmethod
    def of(cls, kernel: Kernel, points: Points, *, version: str, measured: float | None = None) -> "Layout":
        taken = [*(variable.name for variable in kernel.variables), *kernel.coords, "status", "gaugescan"]
        for name in taken:
            if name in points.axes or name in points.cases:
                raise InputError(f"{name!r} cannot name a parameter: the cube has another use for it")
        coords = {name: np.atleast_1d(as_values(name, labels)) for name, labels in kernel.coords.items()}
        for name, labels in coords.items():
            if distinct(labels).size < labels.size:
                raise InputError(f"the labels along {name} must be distinct")
        return cls(
            name=kernel_name(kernel),
            version=version,
            variables=tuple(kernel.variables),
            axes=points.axes,
            cases=points.cases,
            coords=coords,
            measured=measured,
            block=(),
        ).blocked(kernel)

    def seconds_per_point(self, kernel: Kernel) -> float:
        if callable(kernel.seconds_per_point):
            values = {name: np.unique(column) for name, column in self.cases.items()}
            return float(kernel.seconds_per_point({**self.grid_points.parameters, **values}))
        return kernel.seconds_per_point or self.measured or (1e-7 if kernel.vectorised else 0.01)

    def blocked(self, kernel: Kernel) -> "Layout":
        """With the shape that makes a block about BLOCK_SECONDS of work."""
        target = BLOCK_SECONDS / self.seconds_per_point(kernel)
        if kernel.seconds_per_point is None and not kernel.vectorised:
            target = min(target, self.points / BLOCKS_OF_UNKNOWN_COST)
        together = [name for name in kernel.together if name not in self.cases]
        if together and set(list(self.axes)[-len(together) :]) != set(together):
            raise InputError(f"the axes that stay together ({', '.join(together)}) must come last")
        target = min(
            self.most_points(MAX_BLOCK_POINTS), max(target, prod(self.axes[name].size for name in together))
        )
        return replace(self, block=block_shape(self.shape, target))

    def most_points(self, numbers: int) -> int:
        """The points that take the memory of so many with a few plain numbers each."""
        sizes = list(self.point_bytes.values())
        if sum(sizes) > MAX_POINT_BYTES:
            raise InputError(
                f"the variables take {sum(sizes):,} bytes a point; the limit is {MAX_POINT_BYTES:,}"
            )
        return max(1, numbers * 8 // max(8, *sizes, sum(sizes) // 16))

    @property
    def grid_points(self) -> Points:
        return Points(self.axes, self.cases)

    @cached_property
    def typed_points(self) -> Points:
        """As the kernel gets them."""

        def typed(name: str, values: np.ndarray) -> np.ndarray:
            if name not in self.integers:
                return values
            mixed, whole = (
                np.atleast_1d(values).astype(object),
                np.isin(np.atleast_1d(values), self.integers[name]),
            )
            mixed[whole] = [int(value) for value in mixed[whole]]
            return mixed

        return Points(
            *(
                {name: typed(name, values) for name, values in part.items()}
                for part in (self.axes, self.cases)
            )
        )

    def points_of(self, index: int) -> Points:
        return self.typed_points.part(self.region(index))

    @property
    def coordinates(self) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
        """The dimensions and values of every array of labels."""
        return {
            **{name: ((name,) * axis.ndim, axis) for name, axis in {**self.axes, **self.coords}.items()},
            **{name: ((CASE,), column) for name, column in self.cases.items()},
        }

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {name: labels.size for name, labels in self.coords.items()}

    @cached_property
    def inner(self) -> dict[str, dict[str, int]]:
        """The dimensions that each stored array has of its own, which come last, with their sizes."""
        own = {entry.name: {name: self.sizes[name] for name in entry.dims} for entry in self.variables}
        return {**own, "status": {}}

    @property
    def point_bytes(self) -> dict[str, int]:
        return {name: dtype.itemsize * prod(self.inner[name].values()) for name, dtype in self.dtypes.items()}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())

    @cached_property
    def grid(self) -> tuple[int, ...]:
        """The number of blocks along each axis."""
        return tuple(-(-length // step) for length, step in zip(self.shape, self.block, strict=True))

    @property
    def points(self) -> int:
        return prod(self.shape)

    @property
    def blocks(self) -> int:
        return prod(self.grid)

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(name for name, axis in self.axes.items() if axis.ndim)

    @property
    def dtypes(self) -> dict[str, np.dtype]:
        """Of every stored array. `status` comes last, as it is written."""
        values = {variable.name: np.dtype(variable.dtype).newbyteorder("<") for variable in self.variables}
        return {**values, "status": np.dtype(np.uint8)}

    def swept(self, per_axis: tuple[int, ...]) -> tuple[int, ...]:
        """`per_axis` without the entries of fixed parameters."""
        return tuple(entry for entry, axis in zip(per_axis, self.axes.values(), strict=True) if axis.ndim)

    def position(self, index: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(index, self.grid)))

    def index(self, position: Iterable[int]) -> int:
        return reduce(lambda index, pair: index * pair[1] + pair[0], zip(position, self.grid, strict=True), 0)

    def region(self, index: int) -> tuple[slice, ...]:
        return tuple(
            slice(place * step, min((place + 1) * step, length))
            for place, step, length in zip(self.position(index), self.block, self.shape, strict=True)
        )

    def shape_of(self, index: int) -> tuple[int, ...]:
        return tuple(part.stop - part.start for part in self.region(index))

    def chunk_key(self, index: int, name: str = "status") -> str:
        return self.naming.key([*self.swept(self.position(index)), *[0] * len(self.inner[name])])

    def with_fixed(
        self, names: Collection[str], columns: Collection[str], values: Mapping[str, np.ndarray]
    ) -> "Layout":
        """With these parameters. One that it lacks is fixed as in `values`, which moves no chunk."""
        steps = dict(zip(self.axes, self.block, strict=True))
        return replace(
            self,
            axes={name: (self.axes if name in steps else values)[name] for name in names},
            cases={
                name: self.cases[name]
                if name in self.cases
                else np.repeat(values[name], self.axes[CASE].size)
                for name in columns
            },
            block=tuple(steps.get(name, 1) for name in names),
        )

    def named_after(self, earlier: "Layout", *, salt: int = 0) -> "Layout":
        """With chunks that no reader of `earlier`, or of a layout before it, can take for its own."""
        naming = unused_naming(
            earlier.naming.uses(len(earlier.dimensions), prod(earlier.block)),
            dimensions=len(self.dimensions),
            items=prod(self.block),
            item_bytes=self.point_bytes.values(),
            salt=salt,
        )
        return replace(self, naming=naming, generation=earlier.generation + 1)
