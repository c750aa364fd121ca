"""A scan in this process, with no cube."""

from collections.abc import Mapping
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..function.calls import fill
from ..function.results import Results
from ..grid.axes import make_axes
from ..kernel import Kernel
from ..store.stages import StagesInMemory

if TYPE_CHECKING:
    import xarray as xr

MAX_POINTS = 2 * 10**7


def evaluate_grid(kernel: Kernel, axes: Mapping[str, np.ndarray]) -> Results:
    shape = tuple(axis.size for axis in axes.values())
    if prod(shape) > MAX_POINTS:
        raise InputError(
            f"{prod(shape):,} points are too many to hold (limit {MAX_POINTS:,}); run into a cube"
        )
    results = Results.pending(shape)
    fill(results, kernel, {name: np.atleast_1d(axis) for name, axis in axes.items()}, StagesInMemory())
    return results


def in_memory(
    kernel: Kernel, axes: Mapping[str, Any], *, attrs: Mapping[str, Any], labels: Mapping[str, str]
) -> "xr.Dataset":
    """The dataset that `sweep` would store, computed in this process."""
    import xarray as xr

    from ..store.attributes import STATUS_ATTRIBUTES, as_stored, axis_attributes, variable_attributes

    grid = make_axes(axes)
    results = evaluate_grid(kernel, grid)
    dimensions = [name for name, axis in grid.items() if axis.ndim]
    shape = [grid[name].size for name in dimensions]
    arrays: dict[str, Any] = {
        variable.name: (dimensions, results.array(variable).reshape(shape), variable_attributes(variable))
        for variable in kernel.variables
    }
    arrays["status"] = dimensions, np.reshape(results.status(), shape), STATUS_ATTRIBUTES
    coordinates = {
        name: ([name] * axis.ndim, axis, axis_attributes(name, labels)) for name, axis in grid.items()
    }
    return xr.Dataset(arrays, coordinates, as_stored(attrs))
