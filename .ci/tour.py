"""A new user's first commands, in an empty folder. .ci/floors runs this at the lowest declared versions."""

import os
import re
import shlex
import subprocess
import sys
import warnings
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

from gaugescan.cluster.keys import fresh_keys

COMMAND = str(Path(sys.executable).with_name("gaugescan"))
POINT = "formulation=lsh eta=4 x=1 L=100 t_over_as=1 delta=0.009"
SPEC = """
workflow = "far-term"
[axes]
formulation = "lsh"
eta = [2, 4]
x = 1
L = [10, 30, 100]
t_over_as = 1
delta = 0.009
"""


def gaugescan(words: str, prints: str = "", *, code: int = 0, **environment: str) -> None:
    """The command must end with this code, print this, and give no warning or traceback."""
    command = [COMMAND, *shlex.split(words)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=300)
    stray = re.search(r"Warning|Traceback| - (WARNING|ERROR) - ", done.stderr)
    if done.returncode != code or stray or prints not in done.stdout + done.stderr:
        sys.exit(
            f"`gaugescan {words}` should exit with {code}, print {prints!r} and not warn. "
            f"It exited with {done.returncode}:\n{done.stdout}{done.stderr}"
        )


def check_floors() -> None:
    """A floor that another dependency forbids would go untested."""
    for requirement in map(Requirement, requires("gaugescan") or ()):
        if requirement.marker is None:
            (floor,) = (clause.version for clause in requirement.specifier if clause.operator == ">=")
            if Version(found := version(requirement.name)) != Version(floor):
                sys.exit(f"pyproject.toml declares {requirement}, but the lowest that installs is {found}")


def tour() -> None:
    gaugescan("--help", "estimate")
    Path("scan.toml").write_text(SPEC)
    gaugescan("run scan.toml", "Missing option '--out'.", code=2)
    Path("cluster.toml").write_text('kind = "local"\nworkers = 1\n')
    # As on a terminal, so that Rich draws its bar.
    gaugescan("run scan.toml --out scan.zarr --cluster cluster.toml", "6 done", FORCE_COLOR="1")
    gaugescan("status scan.zarr --verify", "scan of 6 points")
    gaugescan("query scan.zarr --where eta=4 --max qubits --format csv", ",1319,")
    gaugescan("plot scan.zarr --out cost.pdf")
    assert Path("cost.pdf").read_bytes().startswith(b"%PDF")
    gaugescan("report scan.zarr --out scan.html")
    assert "t_count" in Path("scan.html").read_text("utf-8")
    gaugescan(f"estimate far-term {POINT}", "1319")
    gaugescan(f"circuit {POINT} --regime far --part mass --format qasm3", "OPENQASM 3.0;")
    # This one compiles kernels with numba, and checks a circuit with Stim.
    gaugescan("estimate truncation formulation=lsh eta=1 tolerance=0.1 --json", '"stim_checked": 1')
    # Only batch systems need keys, and so the package cryptography.
    with warnings.catch_warnings(action="error", category=UserWarning), fresh_keys(Path.cwd()) as security:
        assert security.get_listen_args("scheduler")["ssl_context"]


if __name__ == "__main__":
    check_floors()
    tour()
