"""A scan in this process, with no cube."""

from collections.abc import Mapping
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..function.calls import fill
from ..function.results import Results
from ..grid.points import Points
from ..kernel import Kernel
from ..store.stages import StagesInMemory

if TYPE_CHECKING:
    import xarray as xr

MAX_POINTS = 2 * 10**7


def evaluate_points(kernel: Kernel, points: Points) -> Results:
    if (count := prod(points.shape)) > MAX_POINTS:
        raise InputError(f"{count:,} points are too many to hold (limit {MAX_POINTS:,}); run into a cube")
    results = Results.pending(points.shape, {name: len(labels) for name, labels in kernel.coords.items()})
    fill(results, kernel, points.part([slice(None)] * len(points.axes)), StagesInMemory())
    return results


def in_memory(
    kernel: Kernel,
    points: Points,
    results: Results | None = None,
    *,
    attrs: Mapping[str, Any],
    labels: Mapping[str, str],
) -> "xr.Dataset":
    """The dataset that a run would store. It is computed in this process, unless the results are given."""
    import xarray as xr

    from ..grid.layout import Layout
    from ..store.attributes import STATUS_ATTRIBUTES, as_stored, axis_attributes, variable_attributes

    results = results or evaluate_points(kernel, points)
    layout = Layout.of(kernel, points, version=kernel.version)
    described = [(entry.name, results.array(entry), variable_attributes(entry)) for entry in kernel.variables]
    arrays: dict[str, Any] = {}
    for name, values, attributes in [*described, ("status", results.status(), STATUS_ATTRIBUTES)]:
        inner = layout.inner[name]
        shape = (*layout.swept(layout.shape), *inner.values())
        arrays[name] = (*layout.dimensions, *inner), np.reshape(values, shape), attributes
    coordinates = {
        name: (*found, axis_attributes(name, labels)) for name, found in layout.coordinates.items()
    }
    return xr.Dataset(arrays, coordinates, as_stored(attrs))
