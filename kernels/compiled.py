"""How kernels are compiled, and where the machine code is cached.

numba's default cache lies beside the source. That fails twice over: on a network file system workers that
compile at once corrupt it, and an edit to a callee in another file leaves stale code in its callers. So the
cache lives in a private folder on the node, under a stamp of every source file in `kernels/`.
"""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config

F = TypeVar("F", bound=Callable[..., Any])
_config: Any = config


@cache
def _cache_root() -> Path | None:
    """A folder that only this user can write (the cache holds code), or None if there is none."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    try:
        root = Path(tempfile.gettempdir()) / f"gaugescan-{os.getuid()}"
        root.mkdir(mode=0o700, exist_ok=True)
        found = root.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022
    return root if private and os.access(root, os.W_OK) else None


@cache
def _stamp() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def cache_folder() -> Path | None:
    """Where this build keeps what it need not work out again, or None if there is no such place."""
    return root / _stamp() if (root := _cache_root()) else None


def compiled_with(**options: Any) -> Callable[[F], F]:
    """`numba.njit` with these options: cached, free of the GIL, and with NumPy's rules for division."""

    def decorate(function: F) -> F:
        folder = cache_folder()
        previous = _config.CACHE_DIR
        if folder is not None:
            _config.CACHE_DIR = str(folder)
        try:
            settings = {"cache": folder is not None, "nogil": True, "error_model": "numpy", **options}
            return cast(F, numba.njit(**settings)(function))
        finally:
            _config.CACHE_DIR = previous

    return decorate


def compiled(function: F) -> F:
    """Compile a function with the project's default options."""
    return compiled_with()(function)
