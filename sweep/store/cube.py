"""A cube on disk: its manifest, and how it comes into being or is replaced in one step."""

import errno
import io
import json
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, RunError
from ..grid.layout import Layout
from ..kernel import Variable
from .blocks import BOOKKEEPING, Blocks
from .chunks import checksum
from .files import Busy, exchange, locked, replace_file
from .metadata import metadata_files

FORMAT_VERSION = 1
MANIFEST = f"{BOOKKEEPING}/manifest.json"
AXES = f"{BOOKKEEPING}/axes.npz"
# Makes the bookkeeping a Zarr group, so that tools that list the cube's members do not warn about it.
EMPTY_GROUP = b'{"zarr_format": 3, "node_type": "group", "attributes": {}}'


def cube_path(path: str | PathLike[str]) -> Path:
    if "://" in str(path):
        raise InputError(f"{path} is an address; a cube is a folder on a file system")
    return Path(path).expanduser().resolve()


def beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.gaugescan-{role}")


def is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


@dataclass(frozen=True, kw_only=True)
class Cube:
    path: Path
    layout: Layout
    attrs: Mapping[str, Any]
    labels: Mapping[str, str]
    """The long names of the axes."""
    headline: tuple[str, ...]
    """The variables whose ranges the receipts hold."""

    @property
    def blocks(self) -> Blocks:
        return Blocks(self.path, self.layout)

    @property
    def stage_folder(self) -> Path:
        return self.path / BOOKKEEPING / "stages"

    @property
    def run_folder(self) -> Path:
        """For the files of the current run: its work, keys and logs."""
        return self.path / BOOKKEEPING / "run"

    @classmethod
    def load(cls, path: Path) -> "Cube":
        if not path.exists():
            raise InputError(f"there is no cube at {path}")
        if not (path / MANIFEST).is_file():
            raise InputError(f"{path} is not a gaugescan cube")
        try:
            manifest = json.loads((path / MANIFEST).read_bytes())
            check_format(path, manifest["attrs"]["format_version"])
            with np.load(io.BytesIO((path / AXES).read_bytes())) as stored:
                axes = {name: stored[f"axis{place}"] for place, name in enumerate(manifest["axes"])}
            layout = Layout(
                axes=axes,
                variables=tuple(Variable(**variable) for variable in manifest["variables"]),
                block=tuple(manifest["block"]),
                **{key: manifest[key] for key in ("name", "version", "generation", "token")},
            )
            rest = {key: manifest[key] for key in ("attrs", "labels")}
            return cls(path=path, layout=layout, headline=tuple(manifest["headline"]), **rest)
        except InputError:
            raise
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
            raise InputError(
                f"cannot read the bookkeeping in {path / BOOKKEEPING} ({error}); xarray does not need it"
            ) from None

    def write_metadata(self) -> None:
        """Write, or write again, everything but the blocks. Only the holder of the cube's lock does."""
        layout = self.layout
        self.blocks.make_folders()
        self.stage_folder.mkdir(exist_ok=True)
        if not (self.path / AXES).exists():
            axes = {f"axis{place}": axis for place, axis in enumerate(layout.axes.values())}
            np.savez(content := io.BytesIO(), allow_pickle=False, **axes)
            replace_file(self.path / AXES, content.getvalue())
        files = {f"{BOOKKEEPING}/zarr.json": EMPTY_GROUP, **metadata_files(layout, self.attrs, self.labels)}
        for name, content in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            replace_file(self.path / name, content)
        manifest = {
            **{key: getattr(layout, key) for key in ("name", "version", "generation", "token", "block")},
            **{key: getattr(self, key) for key in ("attrs", "labels", "headline")},
            "axes": list(layout.axes),
            "variables": [asdict(variable) for variable in layout.variables],
            "checksums": {name: checksum(content) for name, content in files.items()},
        }
        replace_file(self.path / MANIFEST, json.dumps(manifest, indent=1).encode())

    def damaged_metadata(self) -> list[str]:
        checksums = json.loads((self.path / MANIFEST).read_bytes())["checksums"]
        return [
            f"{name} is missing or changed"
            for name, crc in checksums.items()
            if not (self.path / name).is_file() or checksum((self.path / name).read_bytes()) != crc
        ]


def check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade gaugescan to open it")


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Be the only run on a cube, and undo any replacement that a killed run left half made."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(beside(path, "lock"), patience=1))
        except Busy:
            raise InputError(f"{path} is in use by another run; wait for that one, or stop it") from None
        except OSError as error:
            raise InputError(f"cannot write in {path.parent}: {error.strerror}") from None
        if beside(path, "old").exists() and is_vacant(path):
            beside(path, "old").replace(path)
        _sweep_up(path)
        yield


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A folder to build a cube in. It takes the place of `path` once it is whole."""
    draft = beside(path, "new")
    try:
        yield draft
        if is_vacant(path):
            draft.replace(path)
        elif not exchange(draft, path):
            path.replace(beside(path, "old"))
            draft.replace(path)
    finally:
        if not is_vacant(path) or not beside(path, "old").exists():
            _sweep_up(path)


def _sweep_up(path: Path) -> None:
    for role in ("new", "old"):
        shutil.rmtree(beside(path, role), ignore_errors=True)


@contextmanager
def disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        raise RunError(f"cannot write {path}: {'the disk is full' if full else error}") from error
