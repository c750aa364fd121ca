"""Who may read and write a cube. What replaces a file or a folder gets its mode, group and owner."""

import os
import stat
from contextlib import suppress
from pathlib import Path


def match_access(path: Path, like: os.stat_result) -> None:
    """As far as this user may: only root can give a file away, and only to a group of one's own."""
    found = path.stat()
    if (found.st_uid, found.st_gid) != (like.st_uid, like.st_gid):
        with suppress(OSError):
            os.chown(path, like.st_uid if os.geteuid() == 0 else -1, like.st_gid)
    elif found.st_mode == like.st_mode:
        return
    with suppress(OSError):
        path.chmod(stat.S_IMODE(like.st_mode))


def copy_access(source: Path, target: Path, *, writable: bool = False) -> None:
    """With the extended attributes too, which hold access control lists. `writable` is so for the owner."""
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            for name in os.listxattr(source):
                with suppress(OSError):
                    os.setxattr(target, name, os.getxattr(source, name))
    match_access(target, source.stat())
    if writable and (mode := target.stat().st_mode) & stat.S_IRWXU != stat.S_IRWXU:
        target.chmod(mode | stat.S_IRWXU)


def make_folder(path: Path, root: Path) -> None:
    """Make a folder below `root`, and those above it, each like the one that it is in."""
    if path != root and not path.is_dir():
        make_folder(path.parent, root)
        with suppress(FileExistsError):
            path.mkdir()
            match_access(path, path.parent.stat())


def can_give_group(group: int) -> bool:
    return os.geteuid() == 0 or group in (os.getegid(), *os.getgroups())
