"""Reading and writing the blocks of a cube.

A block's chunks are written as drafts. Its receipt is then filed as an intent, the drafts are renamed into
place with `status` last, and the intent becomes the receipt. Whoever finds an intent finishes those renames,
so a kill leaves the old block or the new one.
"""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..function.results import Results
from ..grid.layout import Layout
from ..kernel import PENDING
from . import chunks
from .access import make_folder, match_access
from .files import locked, write_file
from .location import BOOKKEEPING
from .receipt import Receipt, ranges_of

AXES = f"{BOOKKEEPING}/axes.npz"


def _parse_receipt(sums: bytes, line: bytes) -> Receipt | None:
    """Its file is a line of checksums, a line of JSON, and the outcomes if any has a cause."""
    try:
        return Receipt(**json.loads(line)) if int(sums.split()[0]) == chunks.checksum(line) else None
    except (ValueError, IndexError):
        return None


def _content(chunk: Path, crc: int) -> bytes | None:
    try:
        with chunk.open("rb") as file:
            content = file.read(max(0, os.fstat(file.fileno()).st_size - chunks.CHECKSUM_BYTES))
            trailer = file.read()
    except FileNotFoundError:
        return None
    return content if trailer == chunks.trailer(crc) and chunks.checksum(content) == crc else None


@dataclass(frozen=True)
class Blocks:
    path: Path
    layout: Layout

    @cached_property
    def folder(self) -> Path:
        """Of the receipts. It is this layout's own, so that a straggler from another can write nothing."""
        return self.path / BOOKKEEPING / f"receipts-{self.layout.token}"

    @cached_property
    def _drafts(self) -> Path:
        return self.folder / "drafts"

    @cached_property
    def access(self) -> os.stat_result:
        """Of the file whose mode and group every new file gets, so that `chmod -R` and `chgrp -R` last."""
        return (self.path / AXES).stat()

    def make_folders(self) -> None:
        make_folder(self._drafts, self.path)

    def _chunk(self, name: str, index: int) -> Path:
        return self.path / name / self.layout.chunk_key(index, name)

    def _draft(self, name: str, index: int) -> Path:
        return self._drafts / f"{index}.chunk.{name}"

    def lock(self, index: int) -> AbstractContextManager[None]:
        """Held to write a block: a task that Dask hands out again waits, and then finds it done."""
        return locked(self._drafts / f"{index}.lock")

    def written(self) -> Iterator[int]:
        """The blocks that have a receipt."""
        with suppress(FileNotFoundError), os.scandir(self.folder) as entries:
            yield from (int(entry.name) for entry in entries if entry.name.isdigit())

    def is_being_replaced(self, index: int) -> bool:
        return (self._drafts / f"{index}.intent").exists()

    def receipt(self, index: int) -> Receipt | None:
        with suppress(FileNotFoundError), (self.folder / str(index)).open("rb") as file:
            return _parse_receipt(file.readline(), file.readline())
        return None

    def damage(self, index: int, receipt: Receipt | None, *, verify: bool = False) -> str | None:
        """What is wrong with a written block. Checksums are read if a file was touched, or with `verify`."""
        if receipt is None:
            return f"the receipt of block {index} is damaged"
        verify = verify or (self._drafts / f"{index}.suspect").exists()
        for name, (size, modified, crc) in receipt.files.items():
            key = self.layout.chunk_key(index, name)
            try:
                found = os.stat(f"{self.path}/{name}/{key}")
            except FileNotFoundError:
                if receipt.is_blank(name):
                    continue
                return f"{name}/{key} is missing"
            if found.st_size != size:
                return f"{name}/{key} has {found.st_size} bytes, not {size}"
            if (verify or found.st_mtime_ns != modified) and _content(self._chunk(name, index), crc) is None:
                return f"{name}/{key} fails its checksum"
        return None

    def suspect(self, index: int) -> None:
        """Have the next run read this block's checksums, if the cube can be written at all."""
        with suppress(OSError):
            (self._drafts / f"{index}.suspect").touch()

    def read(self, index: int, *, intended: bool = False) -> Results | None:
        """The stored block, or None if it is absent or damaged. `intended` is the one replacing it."""
        try:
            with (self._drafts / f"{index}.intent" if intended else self.folder / str(index)).open(
                "rb"
            ) as file:
                sums, line, outcomes = file.readline(), file.readline(), file.read()
        except FileNotFoundError:
            return None
        if (receipt := _parse_receipt(sums, line)) is None:
            return None
        shape, arrays = self.layout.shape_of(index), {}
        for name, dtype in self.layout.dtypes.items():
            crc, chunk = receipt.files[name][2], self._chunk(name, index)
            if content := (intended and _content(self._draft(name, index), crc)) or _content(chunk, crc):
                padded = chunks.decompress(
                    content,
                    dtype,
                    (*self.layout.block, *self.layout.inner[name].values()),
                    self.layout.naming.salt,
                )
                arrays[name] = padded[tuple(map(slice, shape))]
            elif receipt.is_blank(name) and not chunk.exists():
                arrays[name] = self._blank(name, shape)
            else:
                return None
        outcome = arrays.pop("status")
        if receipt.causes:
            if sums.split()[1:] != [b"%d" % chunks.checksum(outcomes)]:
                return None
            outcome = chunks.decompress(outcomes, outcome.dtype, shape)
        return Results(
            outcome,
            arrays,
            [(status, cause) for status, cause, _ in receipt.causes],
            self.layout.sizes,
            set(receipt.unstored),
        )

    def write(self, index: int, results: Results, *, headline: Sequence[str], durable: bool) -> None:
        """Store a block. `durable` waits for the disk, for a block that replaces a point's only copy."""
        arrays = {variable.name: results.array(variable) for variable in self.layout.variables}
        arrays["status"] = results.status()
        unfiled = self._drafts / f"{index}.receipt"
        try:
            with ThreadPoolExecutor(1) as writer:  # one chunk goes to the disk while the next is compressed
                writes = {
                    name: writer.submit(
                        self._write_chunk, self._draft(name, index), self._encode(name, array), durable
                    )
                    for name, array in arrays.items()
                }
                ranges = ranges_of(results, self.layout.points_of(index).axes, headline)
                files = {name: write.result() for name, write in writes.items()}
            receipt = Receipt.of(results, ranges=ranges, files=files)
            line = receipt.to_json() + b"\n"
            outcomes = chunks.compress(results.outcome) if results.causes else b""
            sums = b"%d %d\n" % (chunks.checksum(line), chunks.checksum(outcomes))
            write_file(unfiled, sums, line, outcomes, durable=durable)
            match_access(unfiled, self.access)
        except OSError:
            for draft in (unfiled, *(self._draft(name, index) for name in arrays)):
                draft.unlink(missing_ok=True)
            raise
        unfiled.replace(self._drafts / f"{index}.intent")
        self.finish(index)

    def _write_chunk(self, path: Path, content: bytes, durable: bool) -> tuple[int, int, int]:
        crc = chunks.checksum(content)
        write_file(path, content, chunks.trailer(crc), durable=durable)
        match_access(path, self.access)
        found = path.stat()
        return found.st_size, found.st_mtime_ns, crc

    def adopt(self, index: int, source: "Blocks", theirs: int, bring: Callable[[Path, Path], None]) -> None:
        """Take over the files of another cube's block that has the same points in the same form."""
        files = {self._chunk(name, index): source._chunk(name, theirs) for name in self.layout.dtypes}
        for target, file in {**files, self.folder / str(index): source.folder / str(theirs)}.items():
            if file.exists():
                make_folder(target.parent, self.path)
                target.unlink(missing_ok=True)
                bring(file, target)

    def _blank(self, name: str, shape: tuple[int, ...]) -> np.ndarray:
        blank = next((variable.blank for variable in self.layout.variables if variable.name == name), PENDING)
        return np.full((*shape, *self.layout.inner[name].values()), blank, self.layout.dtypes[name])

    def _encode(self, name: str, array: np.ndarray) -> bytes:
        if array.shape[: len(self.layout.block)] != self.layout.block:
            padded = self._blank(name, self.layout.block)
            padded[tuple(map(slice, array.shape))] = array
            array = padded
        return chunks.compress(array.astype(self.layout.dtypes[name], copy=False), self.layout.naming.salt)

    def finish(self, index: int) -> None:
        """Carry out the block's intent, if it has one."""
        if not self.is_being_replaced(index):
            return
        for name in self.layout.dtypes:
            if (draft := self._draft(name, index)).exists():
                chunk = self._chunk(name, index)
                make_folder(chunk.parent, self.path)
                draft.replace(chunk)
        (self._drafts / f"{index}.intent").replace(self.folder / str(index))
        (self._drafts / f"{index}.suspect").unlink(missing_ok=True)

    def recover(self) -> None:
        """Finish what a killed run had decided to write, and free the space of what it had not."""
        self.make_folders()
        for index in {name.partition(".")[0] for name in os.listdir(self._drafts)}:
            if index.isdigit():
                with self.lock(int(index)):
                    self.finish(int(index))
                    for draft in [*self._drafts.glob(f"{index}.chunk.*"), self._drafts / f"{index}.receipt"]:
                        draft.unlink(missing_ok=True)
