"""Runs every benchmark, or those named, each in a process of its own, and prints Markdown."""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

BENCHMARKS = (
    "transform",
    "curves",
    "cubes",
    "growth",
    "own_function",
    "scaling",
    "feeding",
    "workers",
    "codecs_compared",
    "budget",
    "cheapest",
    "models",
    "gains",
    "query",
    "long_chains",
)
PACKAGES = ("numpy", "numba", "distributed", "zarr", "fht-cpu", "xyzpy", "pipefunc", "physics-tenpy")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {min(unknown)!r}; choose from {', '.join(BENCHMARKS)}")
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    print(f"{os.cpu_count()} cores of {get_host_cpu_name()}, Python {platform.python_version()}, {versions}")
    for name in names or BENCHMARKS:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
