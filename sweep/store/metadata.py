"""The Zarr metadata and coordinates of a cube, as plain xarray expects them."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..grid.axes import is_text
from ..grid.layout import Layout
from ..kernel import PENDING, STATUS_NAMES, Variable
from . import chunks

STATUS_ATTRIBUTES = {
    "long_name": "status of the point",
    "units": "1",
    "flag_values": list(range(len(STATUS_NAMES))),
    "flag_meanings": " ".join(STATUS_NAMES),
}


def variable_attributes(variable: Variable) -> dict[str, str]:
    return {"long_name": variable.long_name or variable.name, "units": variable.units}


def axis_attributes(name: str, labels: Mapping[str, str]) -> dict[str, str]:
    return {"long_name": labels.get(name, name), "units": "1"}


def metadata_files(layout: Layout, attrs: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, bytes]:
    """Every file of the cube but its blocks, by path. The group's own comes last."""
    import zarr
    from zarr.codecs import BloscCodec, Crc32cCodec
    from zarr.storage import MemoryStore

    files: dict[str, Any] = {}
    store = MemoryStore(files)
    group = zarr.create_group(store, zarr_format=3, attributes=dict(attrs))
    for name, axis in layout.axes.items():
        coordinate = group.create_array(
            name,
            shape=axis.shape,
            chunks=axis.shape,
            dtype=str if is_text(axis) else axis.dtype,
            fill_value=np.nan if axis.dtype.kind == "f" else None,
            dimension_names=[name] * axis.ndim,
            attributes={**axis_attributes(name, labels)},
            config={"write_empty_chunks": True},
        )
        coordinate[...] = axis.astype(object) if is_text(axis) else axis

    fixed = " ".join(name for name in layout.axes if name not in layout.dimensions)
    described: dict[str, Any] = {entry.name: variable_attributes(entry) for entry in layout.variables}
    described["status"] = STATUS_ATTRIBUTES
    encoding: Any = dict(zip(("name", "separator"), layout.key_encoding, strict=True))
    for name, dtype in layout.dtypes.items():
        blosc = BloscCodec(
            cname=chunks.COMPRESSOR, clevel=chunks.LEVEL, shuffle="shuffle", typesize=dtype.itemsize
        )
        group.create_array(
            name,
            shape=layout.swept(layout.shape),
            chunks=layout.swept(layout.block),
            dtype=dtype,
            fill_value=PENDING if name == "status" else np.nan,
            compressors=[blosc, Crc32cCodec()],
            chunk_key_encoding=encoding,
            dimension_names=layout.dimensions,
            attributes={**described[name], **({"coordinates": fixed} if fixed else {})},
        )
    with warnings.catch_warnings():
        # Not yet in the Zarr 3 specification, but xarray warns on opening a group without it.
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        zarr.consolidate_metadata(store)
    return {path: files[path].to_bytes() for path in sorted(files, key=lambda path: path == "zarr.json")}
