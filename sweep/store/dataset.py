"""A stored cube as an xarray dataset, which keeps giving the points that it was opened with.

A growth moves points. After each read we look whether the cube is still the same one. If it has grown, the
read is repeated there, at the places that the old points have moved to.
"""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing
from zarr.storage import LocalStore

from ..errors import InputError
from ..grid.overlap import Indices, box
from .attributes import as_stored
from .cube import Cube, LaterFormat, check_format
from .location import Stamp, cube_path, read_steadily, stamp
from .metadata import DOCUMENT, read_document


def open_cube(cube: str | PathLike[str], *, chunks: Any = "auto") -> xr.Dataset:
    """Open a stored cube lazily. `chunks` is xarray's: None reads without Dask.

    The dataset keeps its labels and their values if the cube grows afterwards.
    """
    path = cube_path(cube)
    (dataset, stored), seen = read_steadily(path, _open)
    if stored:
        # xarray drops ours when a user appends a dataset that lacks them.
        dataset.attrs = as_stored({**stored.attrs, **dataset.attrs})
        for name, variable in dataset.variables.items():
            if not _is_small(stored, name, variable) and name not in dataset.indexes:
                array = _Following(
                    path, str(name), variable.copy(deep=False), token=stored.layout.token, seen=seen
                )
                variable.data = indexing.LazilyIndexedArray(array)
    small = {
        name: variable
        for name, variable in dataset.variables.items()
        if _is_small(stored, name, variable) and name not in dataset.indexes
    }
    lazy: Any = _Opened(path, dataset.drop_vars(small))
    opened = xr.open_dataset(lazy, engine=_Backend, chunks=chunks).assign(small)
    return opened.set_coords([name for name in small if name in dataset.coords])


def _open(home: Path) -> tuple[xr.Dataset, Cube | None]:
    """A copy that xarray has made has no bookkeeping, and is read all the same."""
    if not home.exists():
        raise InputError(f"there is no cube at {home}")
    if not (home / DOCUMENT).is_file():
        raise InputError(f"{home} is not a gaugescan cube")
    try:
        stored = Cube.load(home)
    except LaterFormat:
        raise
    except InputError:
        stored = None
    try:
        consolidated = bool(read_document(home).get("consolidated_metadata"))
        dataset = xr.open_zarr(
            LocalStore(home, read_only=True), chunks=None, consolidated=consolidated, zarr_format=3
        )
        for name, variable in dataset.variables.items():
            if _is_small(stored, name, variable):
                variable.load()
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{home} is not a gaugescan cube, or a damaged one, which a run of its spec repairs ({error})"
        ) from None
    if "status" not in dataset or not (stored or "format_version" in dataset.attrs):
        raise InputError(f"{home} is a Zarr group, but not a gaugescan cube")
    if not stored:
        check_format(home, dataset.attrs["format_version"])
    return dataset, stored


def _is_small(stored: Cube | None, name: Any, variable: xr.Variable) -> bool:
    """Whether it is read at once: labels, and text, for which Dask cannot choose chunks."""
    return not variable.ndim or variable.dtype.kind in "OT" or bool(stored and name in stored.layout.cases)


class _Following(BackendArray):
    def __init__(self, path: Path, name: str, variable: xr.Variable, *, token: str, seen: Stamp) -> None:
        self.path, self.name, self.token = path, name, token
        self.dimensions, self.shape, self.dtype = variable.dims, variable.shape, variable.dtype
        self._state: tuple[xr.Variable, Stamp, dict[Any, Indices]] = variable, seen, {}
        """The variable as it is now stored, in which cube, and where the opened labels are there."""

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        while True:
            variable, seen, places = self._state
            wanted = dict(zip(self.dimensions, key, strict=True))
            for name in set(variable.dims) & places.keys():
                moved = places[name][wanted.get(name, 0)]
                wanted[name] = (
                    box([moved])[0] if moved.ndim and moved.size and (np.diff(moved) > 0).all() else moved
                )
            try:
                values = variable.isel(wanted).values
            except Exception:
                if stamp(self.path) == seen:
                    raise
            else:
                if stamp(self.path) == seen:
                    return values
            self._follow()

    def _follow(self) -> None:
        (dataset, stored), seen = read_steadily(self.path, _open)
        line = (*stored.history.ancestors, stored.layout.token) if stored else ()
        if not stored or self.token not in line or self.name not in dataset.variables:
            raise InputError(f"{self.path} has been replaced since it was opened; open it again")
        places = {
            name: np.flatnonzero(arrivals <= line.index(self.token))
            for name, arrivals in stored.history.arrivals.items()
        }
        self._state = dataset.variables[self.name], seen, places


@dataclass(frozen=True)
class _Opened:
    """What the backend opens. xarray adds its caching and its Dask chunks, as for any file."""

    path: Path
    dataset: xr.Dataset
    token: str = field(default_factory=secrets.token_hex)

    def __dask_tokenize__(self) -> str:
        return self.token


class _Backend(BackendEntrypoint):
    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None
    ) -> xr.Dataset:
        return filename_or_obj.dataset
