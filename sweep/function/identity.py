"""Which code computed a result: the versions of the libraries, and the name of a kernel."""

import hashlib
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

from ..kernel import Kernel

LIBRARIES = ("gaugescan", "numpy", "numba", "scipy", "stim", "distributed", "zarr", "numcodecs")
COMPUTING = ("kernels", "sweep", "workflows")


def build() -> str:
    """What a driver and its workers must have in common. Installs from git share a version but not a hash."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for source in sorted(file for name in COMPUTING for file in (root / name).rglob("*.py")):
        digest.update(source.read_bytes())
    return f"{version('gaugescan')} (code {digest.hexdigest()[:8]})"


@cache
def versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in LIBRARIES)


def kernel_name(kernel: Kernel) -> str:
    function = kernel.function.func if isinstance(kernel.function, partial) else kernel.function
    return kernel.name or getattr(function, "__name__", type(function).__name__)
