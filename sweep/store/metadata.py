"""The Zarr metadata and coordinates of a cube, as plain xarray expects them, with all that the user added."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..grid.axes import is_text
from ..grid.naming import Naming
from ..kernel import PENDING
from . import chunks
from .access import make_folder
from .attributes import GROUP, merged, our_attributes
from .cube import Cube
from .files import replace_file
from .location import BOOKKEEPING

DOCUMENT = "zarr.json"
Document = dict[str, Any]
EMPTY_GROUP: Document = {"zarr_format": 3, "node_type": "group", "attributes": {}}


def read_document(folder: Path) -> Document:
    """The metadata of a Zarr array or group. It is empty for any other folder."""
    with suppress(OSError, ValueError):
        document = json.loads((folder / DOCUMENT).read_bytes())
        if isinstance(document, dict) and document.get("node_type") in ("array", "group"):
            return document
    return {}


def members(folder: Path) -> Iterator[tuple[str, Document]]:
    """The arrays and groups in a group, at any depth, by path."""
    for entry in sorted(folder.iterdir()):
        if entry.name != BOOKKEEPING and (document := read_document(entry)):
            yield entry.name, document
            if document["node_type"] == "group" and not entry.is_symlink():
                yield from ((f"{entry.name}/{name}", inner) for name, inner in members(entry))


def coordinate_naming(cube: Cube, name: str) -> Naming:
    """A parameter that was once fixed leaves the file `c` to the readers of that time."""
    was_fixed = name in cube.history.once_fixed and name in cube.layout.dimensions
    return Naming("default", "." if was_fixed else "/")


def _arrays(cube: Cube) -> dict[str, bytes]:
    """The documents of our arrays, with no attributes, and the chunks of the coordinates, by path."""
    import zarr
    from zarr.codecs import BloscCodec, Crc32cCodec
    from zarr.storage import MemoryStore

    files: dict[str, Any] = {}
    layout, store = cube.layout, MemoryStore(files)
    for name, (dimensions, axis) in layout.coordinates.items():
        coordinate = zarr.create_array(
            store,
            name=name,
            shape=axis.shape,
            chunks=axis.shape,
            dtype=str if is_text(axis) else axis.dtype,
            fill_value=np.nan if axis.dtype.kind == "f" else None,
            chunk_key_encoding=key_encoding(coordinate_naming(cube, name)),
            dimension_names=dimensions,
            config={"write_empty_chunks": True},
        )
        coordinate[...] = axis.astype(object) if is_text(axis) else axis
    blanks = {variable.name: variable.blank for variable in layout.variables}
    for name, dtype in layout.dtypes.items():
        inner = layout.inner[name]
        blosc = BloscCodec(
            cname=chunks.COMPRESSOR, clevel=chunks.LEVEL, shuffle="shuffle", typesize=dtype.itemsize
        )
        zarr.create_array(
            store,
            name=name,
            shape=(*layout.swept(layout.shape), *inner.values()),
            chunks=(*layout.swept(layout.block), *inner.values()),
            dtype=dtype,
            fill_value=blanks.get(name, PENDING),
            compressors=[*[Crc32cCodec()] * layout.naming.salt, blosc, Crc32cCodec()],
            chunk_key_encoding=key_encoding(layout.naming),
            dimension_names=(*layout.dimensions, *inner),
        )
    return {path: content.to_bytes() for path, content in files.items() if path != DOCUMENT}


def key_encoding(naming: Naming) -> Any:
    return {"name": naming.encoding, "separator": naming.separator}


def write_metadata(cube: Cube, *, after: Cube | None = None) -> None:
    """Write, or write again, everything but the blocks. Only the holder of the cube's lock does.

    `after` is the cube whose place it takes, or whose part it is: the user's attributes come from there.
    """
    ours, written = our_attributes(cube), our_attributes(after) if after else {}
    root = read_document(after.path) if after else {}
    checksums = {}

    def attributes(name: str) -> dict[str, Any]:
        found = read_document(after.path / name) or _consolidated(root).get(name, {}) if after else {}
        return merged(ours[name], found=found.get("attributes", {}), written=written.get(name, {}))

    def put(name: str, content: bytes | Document) -> None:
        content = content if isinstance(content, bytes) else json.dumps(content, indent=2).encode()
        like = (after.path / name).stat() if after and (after.path / name).exists() else cube.blocks.access
        make_folder((cube.path / name).parent, cube.path)
        replace_file(cube.path / name, content, like=like)
        checksums[name] = chunks.checksum(content)

    # Makes the bookkeeping a Zarr group, so that tools that list the cube's members do not warn about it.
    put(f"{BOOKKEEPING}/{DOCUMENT}", EMPTY_GROUP)
    for path, content in _arrays(cube).items():
        array, _, file = path.partition("/")
        put(path, {**json.loads(content), "attributes": attributes(array)} if file == DOCUMENT else content)
    # Not yet in the Zarr 3 specification, but xarray warns on opening a group without it.
    inline = {"kind": "inline", "must_understand": False}
    listed = {
        name: {**document, "consolidated_metadata": {**inline, "metadata": {}}}
        if document["node_type"] == "group"
        else document
        for name, document in members(cube.path)
    }
    consolidated = {**inline, "metadata": listed}
    put(DOCUMENT, {**EMPTY_GROUP, "attributes": attributes(GROUP), "consolidated_metadata": consolidated})
    replace(cube, checksums=checksums).write_manifest()


def _consolidated(root: Document) -> dict[str, Document]:
    return (root.get("consolidated_metadata") or {}).get("metadata", {})


def touched_metadata(cube: Cube) -> list[str]:
    """The metadata files that are not as we wrote them, which an attribute of the user's is enough for."""
    return [
        name
        for name, crc in cube.checksums.items()
        if not (cube.path / name).is_file() or chunks.checksum((cube.path / name).read_bytes()) != crc
    ]


def damaged_metadata(cube: Cube) -> list[str]:
    """Those of them that would no longer give a reader our values under our labels."""
    if not (touched := touched_metadata(cube)):
        return []
    expected = _arrays(cube)

    def describes(document: Document, array: str) -> bool:
        ours = json.loads(expected[f"{array}/{DOCUMENT}"])
        return all((document.get(key) or None) == (ours[key] or None) for key in ours if key != "attributes")

    def is_sound(name: str) -> bool:
        array, _, file = name.partition("/")
        if name == DOCUMENT:
            listed = _consolidated(root := read_document(cube.path))
            arrays = [*cube.layout.coordinates, *cube.layout.dtypes] if listed else []
            return bool(root) and all(describes(listed.get(array, {}), array) for array in arrays)
        if file == DOCUMENT:
            document = read_document(cube.path / array)
            return bool(document) and (array == BOOKKEEPING or describes(document, array))
        return _holds(cube.path / array, cube.layout.coordinates[array][1])

    return [f"{name} is missing or changed" for name in touched if not is_sound(name)]


def _holds(folder: Path, axis: np.ndarray) -> bool:
    """Another writer may encode the same labels otherwise, or leave out a chunk of nothing but zeros."""
    import zarr

    try:
        return np.asarray(zarr.open_array(folder, mode="r")[...]).tolist() == axis.tolist()
    except Exception:
        return False
