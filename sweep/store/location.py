"""Where a cube is, who may write it, and how one folder takes the place of another in one step."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeVar

from ..errors import InputError, RunError
from .files import exchange
from .lease import Busy, Lease, leased
from .sharing import is_gone, names_in, refresh

BOOKKEEPING = "gaugescan"
MANIFEST = f"{BOOKKEEPING}/manifest.json"

Found = TypeVar("Found")
Stamp = tuple[Path, int, int, int] | None


def cube_path(path: str | PathLike[str]) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"this takes the folder of a stored cube, and not a {type(path).__name__}")
    if "://" in str(path):
        raise InputError(f"{path} is an address; a cube is a folder on a file system")
    return Path(path).expanduser().resolve()


def beside(path: Path, role: str) -> Path:
    """A hidden neighbour: the "lock", the "new" cube that is being built, or the "old" one that gives way."""
    return path.with_name(f".{path.name}.gaugescan-{role}")


def is_vacant(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def stamp(path: Path) -> Stamp:
    """Where the cube is to be read now, and which manifest it has. Between two renames it lies aside."""
    for home in (path, beside(path, "old"), path):
        with suppress(OSError):
            found = (home / MANIFEST).stat()
            return home, found.st_ino, found.st_mtime_ns, found.st_size
    return None


def read_steadily(path: Path, read: Callable[[Path], Found]) -> tuple[Found, Stamp]:
    """What `read` finds in one cube. It begins again if another took that one's place meanwhile."""
    while True:
        before = stamp(path)
        try:
            found = read(before[0] if before else path)
        except Exception:
            if stamp(path) == before:
                raise
        else:
            if stamp(path) == before:
                return found, before


@contextmanager
def exclusive(path: Path) -> Iterator[Lease]:
    """Be the only writer of a cube. One that a killed run left aside is put back."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lease = stack.enter_context(leased(beside(path, "lock")))
        except Busy as busy:
            who = f" ({busy})" if str(busy) else ""
            raise InputError(f"{path} is in use by another run{who}; wait for that one, or stop it") from None
        except OSError as error:
            raise InputError(f"cannot write in {path.parent}: {error.strerror}") from None
        refresh(path, path / BOOKKEEPING)
        put_back(path)
        yield lease


def put_back(path: Path) -> None:
    if beside(path, "old").exists() and is_vacant(path):
        try:
            beside(path, "old").replace(path)
        except OSError as error:
            if not is_gone(error) and error.errno != errno.ENOTEMPTY:  # or this node saw a swap half done
                raise


def swap(path: Path) -> None:
    """Move the folder "new" to `path`. What was there is left as "new" or as "old"."""
    draft = beside(path, "new")
    if not exchange(draft, path):
        path.replace(beside(path, "old"))
        try:
            draft.replace(path)
        except OSError:
            put_back(path)
            raise


def remove(folder: Path) -> None:
    """With its read-only subfolders. The manifest goes first, so that what a kill leaves is no cube."""
    with suppress(OSError):
        (folder / MANIFEST).unlink()
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for parent, _, _ in os.walk(folder):
            with suppress(OSError):
                os.chmod(parent, 0o700)
        shutil.rmtree(folder, ignore_errors=True)


def clear_away(path: Path, role: str) -> None:
    """It is renamed first. In this node's view the name may still lead to what has become the cube."""
    folder, trash = beside(path, role), beside(path, f"trash-{secrets.token_hex(4)}")
    try:
        folder.rename(trash)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remove(folder)
    else:
        remove(trash)


def empty_trash(path: Path) -> None:
    for name in names_in(path.parent):
        if name.startswith(beside(path, "trash-").name):
            remove(path.with_name(name))


@contextmanager
def disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        raise RunError(f"cannot write {path}: {'the disk is full' if full else error}") from error
