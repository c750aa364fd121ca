"""Whatever is in a cube that we did not write. It is the user's, and goes wherever the cube's points go."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..grid.layout import Layout
from .access import can_give_group, copy_access, make_folder
from .blocks import AXES
from .cube import Cube
from .files import DRAFT, copy_file, link_or_copy
from .location import BOOKKEEPING, MANIFEST
from .metadata import DOCUMENT, coordinate_naming
from .user_arrays import UserArray, cannot_carry, changing_arrays

RESCUED = f"{BOOKKEEPING}/rescued"
CHUNK_FOLDER = re.compile(r"(c|\d+)(/\d+)*")


@dataclass(frozen=True)
class Belongings:
    """Those of `old`, on their way to a cube of the layout `new`. Stages and logs travel with them."""

    old: Cube
    new: Layout

    @cached_property
    def arrays(self) -> dict[str, UserArray]:
        """Those that are laid out anew. Any other is a folder like any other."""
        return {array.name: array for array in changing_arrays(self.old, self.new)}

    def _is_rewritten(self, name: str) -> bool:
        """Whether a file has a successor that is written for the new cube, or needs none."""
        layout, (top, _, rest) = self.old.layout, name.removesuffix(DRAFT).partition("/")
        if top in self.arrays:
            return self.arrays[top].owns(rest)
        if top in layout.dtypes:
            # A writer from before a growth may have left chunks under what are now the new names.
            return rest == DOCUMENT or any(
                form.naming.is_key(rest, len(form.dimensions) + len(form.inner[top]))
                for form in (layout, self.new)
                if top in form.dtypes
            )
        if top in layout.coordinates:
            own = coordinate_naming(self.old, top).key([0] * len(layout.coordinates[top][0]))
            if "c" in (own, rest):  # the value of a fixed parameter, which its readers may have yet to fetch
                return rest == DOCUMENT or (rest == "c" and top not in self.new.dimensions)
            return rest in (DOCUMENT, own)
        return name.removesuffix(DRAFT) in (DOCUMENT, MANIFEST, AXES, f"{BOOKKEEPING}/{DOCUMENT}")

    def _entries(self, folder: str = "") -> Iterator[tuple[str, bool]]:
        """(path, is a folder) of all that is carried, each folder after what it holds."""
        with os.scandir(self.old.path / folder) as listing:
            entries = [(f"{folder}{entry.name}", entry.is_dir(follow_symlinks=False)) for entry in listing]
        for name, is_folder in entries:
            if not is_folder:
                if not self._is_rewritten(name):
                    yield name, False
            elif not name.startswith(f"{BOOKKEEPING}/receipts-"):
                try:
                    inside = list(self._entries(f"{name}/"))
                except PermissionError:
                    raise cannot_carry(name, "you may not read it") from None
                top, _, rest = name.partition("/")
                is_array = top in self.arrays or (self.old.has_array(top) and top != BOOKKEEPING)
                is_dropped = not (
                    rest or top in self.arrays or top in self.new.coordinates or top in self.new.dtypes
                )
                if inside or not (is_array and (is_dropped or CHUNK_FOLDER.fullmatch(rest))):
                    yield from inside
                    yield name, True

    def check(self, *, moving: bool) -> None:
        """Refuse, by name, what cannot be carried over. `moving` is for a cube that gives up its place."""
        root = self.old.path
        for array in self.arrays.values():
            if why := array.obstacle(moving=moving):
                raise cannot_carry(f"your variable {array.name!r}", why)
        for name in (*self.new.coordinates, *self.new.dtypes, *self.arrays, BOOKKEEPING):
            if moving and (root / name).is_symlink():
                raise cannot_carry(name, "it is a link to a folder elsewhere")
        for name, is_folder in [*self._entries(), (".", True)]:
            found = (root / name).lstat()
            if not (stat.S_ISLNK(found.st_mode) or os.access(root / name, os.R_OK)):
                raise cannot_carry(name, "you may not read it")
            if not (is_folder or stat.S_ISREG(found.st_mode) or stat.S_ISLNK(found.st_mode)):
                raise cannot_carry(name, "it is a pipe, a socket or a device")
            if moving and is_folder:
                _check_folder(root / name, root if name == "." else name, found)

    def carry(self, target: Path, *, moving: bool) -> None:
        """Give `target` every file, as it is now, and its folders their modes and groups."""
        entries = [
            (self.old.path / name, target / name, is_folder)
            for name, is_folder in self._entries()
            if moving or not (self.old.path / name).is_relative_to(self.old.run_folder)
        ]
        for _, copy, is_folder in reversed(entries):
            if is_folder:
                copy.mkdir(0o700, exist_ok=True)
        for source, copy, is_folder in [*entries, (self.old.path, target, True)]:
            with suppress(FileNotFoundError):  # removed since it was listed
                if is_folder:
                    copy_access(source, copy, writable=not moving)
                elif not os.path.lexists(copy):
                    (link_or_copy if moving else copy_file)(source, copy)

    def rescue(self, successor: Cube) -> None:
        """From a cube that has given way, move what was written after `carry`, or is still being written."""
        target = successor.path
        for name in self.arrays.keys() - successor.history.user_arrays.keys():
            # It has the old shape, which would spoil the cube for xarray.
            make_folder(target / RESCUED, target)
            (self.old.path / name).rename(target / RESCUED / f"{name}-{self.old.layout.token}")
        for name, is_folder in self._entries():
            source, copy = self.old.path / name, target / name
            if is_folder:
                copy.mkdir(parents=True, exist_ok=True)
                continue
            ours, theirs = source.lstat(), copy.lstat() if os.path.lexists(copy) else None
            if theirs and (os.path.samestat(ours, theirs) or ours.st_mtime_ns < theirs.st_mtime_ns):
                continue
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                source.replace(copy)
            except PermissionError:  # in a folder that cannot be written, nothing has been
                if not theirs or ours.st_mtime_ns != theirs.st_mtime_ns:
                    raise


def _check_folder(path: Path, name: object, found: os.stat_result) -> None:
    above = path.resolve().parent.stat()
    if found.st_dev != above.st_dev:
        raise cannot_carry(name, "another file system is mounted there")
    if found.st_uid != os.geteuid() and not os.access(path, os.W_OK):
        raise cannot_carry(name, "it is another user's, and you may not write in it")
    if not (can_give_group(found.st_gid) or (above.st_mode & stat.S_ISGID and above.st_gid == found.st_gid)):
        raise cannot_carry(name, "you are not in its group")
