"""Variables that are worked out from stored ones as they are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from ..grid.points import CASE
from ..kernel import INFEASIBLE

PARTS = {"real": ("real part", np.real), "imag": ("imaginary part", np.imag), "abs": ("modulus", np.abs)}


@dataclass(eq=False)
class _Lazy(BackendArray):
    read: Callable[[tuple[Any, ...]], np.ndarray]
    shape: tuple[int, ...]
    dtype: Any

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self.read)


def _read_part(variable: xr.Variable, take: Any, key: tuple[Any, ...]) -> np.ndarray:
    return np.asarray(take(variable[key].compute(scheduler="synchronous").values))


def complex_parts(cube: xr.Dataset) -> dict[str, xr.Variable]:
    """NAME_real, NAME_imag and NAME_abs of each complex variable, which can be compared and drawn."""
    parts = {}
    for name, array in cube.data_vars.items():
        for suffix, (meaning, take) in PARTS.items() if array.dtype.kind == "c" else ():
            lazy = _Lazy(partial(_read_part, array.variable, take), array.shape, np.finfo(array.dtype).dtype)
            attrs = {**array.attrs, "long_name": f"{meaning} of {array.attrs.get('long_name', name)}"}
            if f"{name}_{suffix}" not in cube.variables:
                parts[f"{name}_{suffix}"] = xr.Variable(array.dims, indexing.LazilyIndexedArray(lazy), attrs)
    return parts


def _read_spread(variable: xr.Variable, table: np.ndarray, blank: Any, key: tuple[Any, ...]) -> np.ndarray:
    axis = variable.dims.index(CASE)
    before, ours, after = key[:axis], key[axis : axis + table.ndim], key[axis + table.ndim :]
    rows = xr.Variable([str(place) for place in range(table.ndim)], table)[ours].values
    needed, places = np.unique(np.maximum(rows, 0), return_inverse=True)
    found = variable[(*before, needed, *after)].compute(scheduler="synchronous")
    at = found.dims.index(CASE)
    values = np.take(found.values, places.reshape(rows.shape), axis=at)
    return np.where(np.reshape(rows < 0, (*rows.shape, *[1] * (found.ndim - at - 1))), blank, values)


def spread_cases(cube: xr.Dataset, labels: Mapping[str, np.ndarray], table: np.ndarray) -> xr.Dataset:
    """With columns of the cases as dimensions. `table` has the case at each of their points, or -1."""
    arrays = {}
    for name, array in cube.data_vars.items():
        if CASE in array.dims and (name == "status" or array.dtype.kind in "fc"):
            at, blank = array.dims.index(CASE), array.dtype.type(INFEASIBLE if name == "status" else np.nan)
            shape = (*array.shape[:at], *table.shape, *array.shape[at + 1 :])
            lazy = _Lazy(partial(_read_spread, array.variable, table, blank), shape, array.dtype)
            dimensions = (*array.dims[:at], *labels, *array.dims[at + 1 :])
            arrays[name] = xr.Variable(dimensions, indexing.LazilyIndexedArray(lazy), array.attrs)
    coordinates = {name: (name, values, cube[name].attrs) for name, values in labels.items()}
    return cube.drop_dims(CASE).assign_coords(coordinates).assign(arrays)
