"""Variables that the user has added to a cube, and their way into one with other axes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..grid.layout import MAX_BLOCK_POINTS, Layout, block_shape
from ..grid.naming import ANY_SIZE, SPELLINGS, Naming, Use, unused_naming
from ..grid.overlap import Indices, box, sources
from .access import make_folder, match_access
from .cube import Cube
from .files import sync
from .metadata import DOCUMENT, Document, key_encoding, members, read_document

GONE = b"gone"
"""Stands where a chunk was whose absence would be read as a value. No codec can decode it."""


@dataclass(frozen=True, kw_only=True)
class UserArray:
    """An array of the user's that lies along an axis which changes."""

    name: str
    folder: Path
    document: Document
    along: dict[str, Indices]
    """For each dimension of either form, the old index of each new entry, or -1."""
    dimensions: tuple[str, ...]
    """The new ones."""
    chunk: tuple[int, ...]
    past: tuple[Use, ...]

    @property
    def old_naming(self) -> Naming:
        encoding = self.document["chunk_key_encoding"]
        separator = encoding.get("configuration", {}).get(
            "separator", "/" if encoding["name"] == "default" else "."
        )
        return Naming(encoding["name"], separator)

    def owns(self, file: str) -> bool:
        return file == DOCUMENT or self.old_naming.is_key(file, len(self.document["shape"]))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.along[name].size for name in self.dimensions)

    @property
    def gains_points(self) -> bool:
        return any((indices < 0).any() for indices in self.along.values())

    def _open(self, folder: Path, mode: Any = "r") -> Any:
        import zarr

        return zarr.open_array(folder, mode=mode).with_config({"write_empty_chunks": True})

    def _blank(self, old: Any) -> Any:
        """What xarray reads as NaN, or None if this type has nothing of the kind."""
        if old.dtype.kind in "fcmM":
            return np.array("nan" if old.dtype.kind in "fc" else "nat").astype(old.dtype)[()]
        marker = old.attrs.get("_FillValue", old.attrs.get("missing_value"))
        return marker if old.dtype.kind in "iu" and isinstance(marker, int) else None

    def obstacle(self, *, moving: bool) -> str | None:
        """Why it cannot be carried over. If it is `moving`, no copy of it stays behind."""
        if moving and prod(int(np.count_nonzero(part >= 0)) for part in self.along.values()) < prod(
            self.document["shape"]
        ):
            return "the new cube lacks some of its points"
        try:
            old = self._open(self.folder)
        except Exception as error:
            return f"Zarr cannot open it ({error})"
        if self.gains_points and self._blank(old) is None:
            return f"it holds {old.dtype.name}, which cannot be NaN at the new points; store it as floats"
        return None

    def _misleads_when_absent(self, old: Any) -> bool:
        fill, blank = old.fill_value, self._blank(old)
        return blank is None or not (fill == blank or (fill != fill and blank != blank))

    def create(self, folder: Path) -> tuple[Use, ...]:
        """The new array, with no values yet. Returns all that its earlier readers expect."""
        import zarr
        from zarr.codecs import Crc32cCodec

        old, codecs = self._open(self.folder), []
        for codec in old.compressors:
            if codecs or not isinstance(codec, Crc32cCodec):
                codecs.append(codec)
        size = ANY_SIZE if self._misleads_when_absent(old) else prod(old.chunks) * old.dtype.itemsize
        past = (*self.past, (self.old_naming.key([0] * old.ndim), size, len(old.compressors) - len(codecs)))
        naming = unused_naming(
            past,
            dimensions=len(self.shape),
            items=prod(self.chunk) * old.dtype.itemsize,
            item_bytes=[1],
            spellings=SPELLINGS[:2],  # they make no folders, so nothing that is GONE stands in their way
        )
        blank = self._blank(old)
        zarr.create_array(
            folder,
            shape=self.shape,
            chunks=self.chunk,
            dtype=old.metadata.data_type,
            fill_value=old.fill_value if blank is None else blank,
            compressors=[*[Crc32cCodec()] * naming.salt, *codecs],
            chunk_key_encoding=key_encoding(naming),
            dimension_names=self.dimensions,
            attributes=dict(old.attrs),
        )
        return past

    @cached_property
    def places(self) -> list[list[int]]:
        """Along each new dimension, those of the chunks that have old values."""
        pairs = zip(self.dimensions, self.chunk, strict=True)
        return [np.unique(np.flatnonzero(self.along[name] >= 0) // step).tolist() for name, step in pairs]

    def positions(self) -> Iterator[tuple[int, ...]]:
        return product(*self.places)

    def copy(self, folder: Path, positions: Sequence[tuple[int, ...]]) -> None:
        """Write these chunks of the new array, and wait for the disk."""
        old, new = self._open(self.folder), self._open(folder, "r+")
        like = (self.folder / DOCUMENT).stat()
        for position in positions:
            region = [
                slice(at * step, (at + 1) * step) for at, step in zip(position, self.chunk, strict=True)
            ]
            parts = {
                **self.along,
                **{n: self.along[n][part] for n, part in zip(self.dimensions, region, strict=True)},
            }
            ours = [np.flatnonzero(parts[name] >= 0) for name in self.dimensions]
            theirs = [parts[name][parts[name] >= 0] for name in self.document.get("dimension_names") or ()]
            try:
                values = old.oindex[tuple(box([part])[0] for part in theirs)]
            except (ValueError, RuntimeError) as error:
                raise InputError(
                    f"cannot read your variable {self.name!r} ({error}); mend or remove it"
                ) from None
            chunk = np.full([parts[name].size for name in self.dimensions], new.fill_value, new.dtype)
            chunk[box(ours)] = np.reshape(values, [part.size for part in ours])
            new[tuple(region)] = chunk
            file = folder / new.metadata.encode_chunk_key(position)
            match_access(file, like)
            sync(file)

    def mark_gone(self, folder: Path) -> None:
        """So that an earlier reader gets an error, where it would take the fill value for a result."""
        old = self._open(self.folder)
        if self._misleads_when_absent(old):
            grid = (
                range(-(-size // step))
                for size, step in zip(old.shape, old.shards or old.chunks, strict=True)
            )
            for position in product(*grid):
                file = folder / self.old_naming.key(position)
                make_folder(file.parent, folder)
                file.write_bytes(GONE)
                match_access(file, (self.folder / DOCUMENT).stat())


def changing_arrays(old: Cube, new: Layout) -> Iterator[UserArray]:
    """The user's arrays that cannot stay as they are."""
    layout, documents = old.layout, dict(members(old.path))
    found = {**dict.fromkeys(layout.axes, np.zeros(0, np.intp)), **sources(layout, new)}
    changed = {name for name in found if (name in new.dimensions) != (name in layout.dimensions)} | {
        name for name, axis in layout.axes.items() if not np.array_equal(found[name], np.arange(axis.size))
    }
    coordinates = {
        name
        for document in (read_document(old.path), *documents.values())
        for name in str(document.get("attributes", {}).get("coordinates", "")).split()
    }
    for name, document in documents.items():
        if old.has_array(name) or document["node_type"] != "array":
            continue
        before: list[Any] = document.get("dimension_names") or [None] * len(document["shape"])
        if "/" in name:
            _check_nested(name, before, changed, documents)
            continue
        # One value for each point stays that, and so gains the parameters that are no longer fixed.
        per_point = set(layout.dimensions) <= set(before) and name not in coordinates and None not in before
        gained = [axis for axis in new.dimensions if per_point and axis not in before]
        if not gained and not changed & set(before):
            continue
        sizes = _sizes(name, before, document["shape"], layout)
        along = {
            axis: found[axis] if axis in found else np.arange(sizes[axis]) for axis in (*before, *gained)
        }
        after = [axis for axis in before if axis in new.dimensions or axis not in found]
        for axis in gained:
            earlier = new.dimensions[: new.dimensions.index(axis)]
            after.insert(max((after.index(other) + 1 for other in earlier), default=0), axis)
        chunk = block_shape(tuple(max(1, along[axis].size) for axis in after), MAX_BLOCK_POINTS)
        yield UserArray(
            name=name,
            folder=old.path / name,
            document=document,
            along=along,
            dimensions=tuple(after),
            chunk=new.swept(new.block) if tuple(after) == new.dimensions else chunk,
            past=old.history.user_arrays.get(name, ()),
        )


def _sizes(name: str, dimensions: Sequence[Any], shape: Sequence[int], layout: Layout) -> dict[str, int]:
    sizes = dict(zip(dimensions, shape, strict=True))
    if len(sizes) < len(dimensions) or None in sizes:
        raise cannot_carry(name, "its dimensions need distinct names")
    for axis in sizes.keys() & layout.axes.keys():
        if sizes[axis] != layout.axes[axis].size:
            raise cannot_carry(name, f"it has {sizes[axis]} values of {axis}, not {layout.axes[axis].size}")
    return sizes


def _check_nested(
    name: str, dimensions: Sequence[Any], changed: set[str], documents: dict[str, Document]
) -> None:
    """An array in a subgroup stays as it is, so it needs labels of its own."""
    for axis in changed & set(dimensions):
        if not any(f"{group}/{axis}" in documents for group in Path(name).parents[:-1]):
            raise cannot_carry(name, f"it lies along {axis}, but its group has no coordinate {axis}")


def cannot_carry(name: object, why: str) -> InputError:
    return InputError(
        f"cannot carry {name} over: {why}. Mend that, or move it out of the cube; nothing was changed"
    )
