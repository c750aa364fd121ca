"""Cubes as xarray datasets."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..function.packing import pack_kernel
from ..grid.axes import make_axes
from ..kernel import Kernel
from ..running.memory import evaluate_grid
from ..running.run import Request, prepared
from .cube import check_format, cube_path
from .metadata import STATUS_ATTRIBUTES, axis_attributes, variable_attributes

if TYPE_CHECKING:
    from distributed import Client


def open_cube(cube: str | PathLike[str], *, chunks: Any = "auto") -> xr.Dataset:
    """Open a stored cube lazily. `chunks` is xarray's: None reads without Dask."""
    path = cube_path(cube)
    if not path.exists():
        raise InputError(f"there is no cube at {path}")
    if not (path / "zarr.json").is_file():
        raise InputError(f"{path} is not a gaugescan cube")
    try:
        dataset = xr.open_zarr(path, chunks=chunks, consolidated=True)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} is not a gaugescan cube, or a damaged one, which a run of its spec repairs ({error})"
        ) from None
    if "format_version" not in dataset.attrs or "status" not in dataset:
        raise InputError(f"{path} is a Zarr group, but not a gaugescan cube")
    check_format(path, dataset.attrs["format_version"])
    return dataset


def sweep(
    kernel: Kernel,
    axes: Mapping[str, Any],
    out: str | PathLike[str],
    *,
    client: "Client | None" = None,
    retry_failed: bool = False,
    attrs: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run, resume or extend a scan of `kernel` over the product of `axes`, and open the cube at `out`.

    Each axis is one value or a sequence. Blocks run on the Dask `client`, or in this process without one.
    `attrs` become attributes of the cube.
    """
    if client:
        from ..running.dispatch import check_workers

        pack_kernel(kernel)
        check_workers(client)
    request = Request(
        kernel=kernel, axes=axes, out=out, retry_failed=retry_failed, describe=lambda _: attrs or {}
    )
    with prepared(request) as run:
        if run.points_left:
            run.compute(client, progress=progress)
    return open_cube(out)


def in_memory(
    kernel: Kernel, axes: Mapping[str, Any], *, attrs: Mapping[str, Any], labels: Mapping[str, str]
) -> xr.Dataset:
    """The dataset that `sweep` would store, computed in this process."""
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
    return xr.Dataset(arrays, coordinates, dict(attrs))
