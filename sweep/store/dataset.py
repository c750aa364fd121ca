"""A stored cube as an xarray dataset."""

from os import PathLike
from typing import Any

import xarray as xr

from ..errors import InputError
from .cube import check_format, cube_path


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
