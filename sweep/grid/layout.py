"""How a grid is cut into blocks. A block is exactly one Zarr chunk of every variable."""

import secrets
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import prod

import numpy as np

from ..errors import InputError
from ..function.identity import kernel_name, kernel_version
from ..kernel import Kernel, Variable
from .naming import Naming, unused_naming

MAX_BLOCK_POINTS = 2**21
BLOCK_SECONDS = 1.0
BLOCKS_OF_UNKNOWN_COST = 64


def seconds_per_point(kernel: Kernel, axes: Mapping[str, np.ndarray]) -> float:
    if callable(kernel.seconds_per_point):
        return float(kernel.seconds_per_point({name: np.atleast_1d(axis) for name, axis in axes.items()}))
    return kernel.seconds_per_point or (1e-7 if kernel.vectorised else 0.01)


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


def block_for(kernel: Kernel, axes: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    """The shape that makes a block about BLOCK_SECONDS of work."""
    shape = tuple(axis.size for axis in axes.values())
    target = BLOCK_SECONDS / seconds_per_point(kernel, axes)
    if kernel.seconds_per_point is None and not kernel.vectorised:
        target = min(target, prod(shape) / BLOCKS_OF_UNKNOWN_COST)
    if kernel.together and set(list(axes)[-len(kernel.together) :]) != set(kernel.together):
        raise InputError(f"the axes that stay together ({', '.join(kernel.together)}) must come last")
    target = min(MAX_BLOCK_POINTS, max(target, prod(axes[name].size for name in kernel.together)))
    return block_shape(shape, target)


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """All that is fixed about a cube until it grows."""

    name: str
    version: str
    variables: tuple[Variable, ...]
    axes: Mapping[str, np.ndarray]
    """A 0-d array is a fixed parameter: a length of 1 in `shape`, but no dimension of the stored arrays."""
    block: tuple[int, ...]
    naming: Naming = field(default_factory=Naming)
    generation: int = 0
    token: str = field(default_factory=new_token)
    """Names the folder of receipts, so that a straggler from another layout can write nothing."""

    @classmethod
    def of(cls, kernel: Kernel, axes: Mapping[str, np.ndarray]) -> "Layout":
        for name in (*(variable.name for variable in kernel.variables), "status", "gaugescan"):
            if name in axes:
                raise InputError(f"{name!r} cannot name a parameter: the cube has another use for it")
        return cls(
            name=kernel_name(kernel),
            version=kernel_version(kernel),
            variables=tuple(kernel.variables),
            axes=axes,
            block=block_for(kernel, axes),
        )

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

    def axes_of(self, index: int) -> dict[str, np.ndarray]:
        pairs = zip(self.axes.items(), self.region(index), strict=True)
        return {name: np.atleast_1d(axis)[part] for (name, axis), part in pairs}

    def chunk_key(self, index: int) -> str:
        return self.naming.key(self.swept(self.position(index)))

    def with_fixed(self, names: Collection[str], values: Mapping[str, np.ndarray]) -> "Layout":
        """With these parameters. One that it lacks is fixed as in `values`, which moves no chunk."""
        steps = dict(zip(self.axes, self.block, strict=True))
        return replace(
            self,
            axes={name: (self.axes if name in steps else values)[name] for name in names},
            block=tuple(steps.get(name, 1) for name in names),
        )

    def named_after(self, earlier: "Layout", *, salt: int = 0) -> "Layout":
        """With chunks that no reader of `earlier`, or of a layout before it, can take for its own."""
        naming = unused_naming(
            earlier.naming.uses(len(earlier.dimensions), prod(earlier.block)),
            dimensions=len(self.dimensions),
            items=prod(self.block),
            item_bytes=[dtype.itemsize for dtype in self.dtypes.values()],
            salt=salt,
        )
        return replace(self, naming=naming, generation=earlier.generation + 1)
