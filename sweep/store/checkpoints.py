"""The checkpoints of long calls, in the cube: arrays for each, and a line of progress for each block.

They only save time. One that is damaged, or cannot be written, is done without.
"""

import hashlib
import os
import secrets
import shutil
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..function.long_calls import Arrays, Checkpoint, provider
from .access import make_folder, match_access
from .cube import Cube
from .files import DRAFT
from .sharing import names_in, read_if_there, refresh

SAVE_SECONDS = 10
SAVE_SHARE = 1 / 20
"""The most of a call's time that goes into saving."""
_PROGRESS = ".progress"


class Progress(NamedTuple):
    saved: str
    """Changes with each save."""
    text: str


@dataclass(frozen=True)
class Checkpoints:
    cube: Cube

    @property
    def folder(self) -> Path:
        return self.cube.run_folder / "checkpoints"

    def write(self, name: str, content: Callable[[IO[bytes]], Any], *, durable: bool) -> None:
        """Whole or not at all. Two workers may have the same block, and either's file will do."""
        make_folder(self.folder, self.cube.path)
        draft = self.folder / f"{secrets.token_hex(8)}{DRAFT}"
        try:
            with draft.open("wb") as file:
                content(file)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            match_access(draft, self.cube.blocks.access)
            draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)

    @contextmanager
    def serving(self, index: int) -> Iterator[None]:
        """For the calls of a block. If that ends well, their files are no longer needed."""
        names: list[str] = []

        def provide(key: str) -> Checkpoint:
            digest = hashlib.sha256(ascii((self.cube.layout.version, key)).encode()).hexdigest()
            names.append(f"{digest[:24]}.npz")
            return _OnDisk(self, names[-1], index)

        before = provider.set(provide)
        try:
            yield
        finally:
            provider.reset(before)
        for name in [*names, f"{index}{_PROGRESS}"] if names else ():
            with suppress(OSError):
                (self.folder / name).unlink()

    def progress(self) -> dict[int, Progress]:
        """Of each block that is in a long call."""
        found = {}
        with suppress(OSError):
            for name in names_in(self.folder):
                if name.endswith(_PROGRESS) and (content := read_if_there(self.folder / name)):
                    saved, _, text = content.decode(errors="replace").partition("\n")
                    found[int(name.removesuffix(_PROGRESS))] = Progress(saved, text)
        return dict(sorted(found.items()))

    def tidy(self) -> None:
        """Before a run: of what an earlier one left, keep only the arrays."""
        for name in names_in(self.folder):
            if name.endswith((DRAFT, _PROGRESS)):
                (self.folder / name).unlink(missing_ok=True)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class _OnDisk(Checkpoint):
    def __init__(self, home: Checkpoints, name: str, index: int) -> None:
        super().__init__()
        self._home, self._name, self._index = home, name, index
        self._due, self._saved, self._has_failed = time.monotonic() + SAVE_SECONDS, "", False

    def load(self) -> Arrays:
        refresh(self._home.cube.run_folder, self._home.folder)
        with (
            suppress(OSError, EOFError, ValueError, NotImplementedError, RuntimeError, zipfile.BadZipFile),
            (self._home.folder / self._name).open("rb") as file,
            np.load(file) as stored,
        ):
            return dict(stored)
        return {}

    def offer(self, arrays: Callable[[], Arrays], progress: Callable[[], str]) -> None:
        if (start := time.monotonic()) >= self._due:
            if self._write(
                self._name, lambda file: np.savez(file, allow_pickle=False, **arrays()), durable=True
            ):
                self._saved, self._told = secrets.token_hex(4), -np.inf
            self._due = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - start) / SAVE_SHARE)
        super().offer(arrays, progress)

    def _tell(self, text: str) -> None:
        line = f"{self._saved}\n{text}".encode()
        self._write(f"{self._index}{_PROGRESS}", lambda file: file.write(line), durable=False)

    def _write(self, name: str, content: Callable[[IO[bytes]], Any], *, durable: bool) -> bool:
        try:
            if self._home.cube.blocks.drafts.is_open():  # or else a later run has taken over
                self._home.write(name, content, durable=durable)
                return True
        except OSError as error:
            if not self._has_failed:
                print(f"No checkpoint can be saved in {self._home.folder}: {error.strerror}", file=sys.stderr)
            self._has_failed = True
        return False
