"""The far-term scan that the cube benchmarks run, at any multiple of 10^7 points."""

import shutil
from pathlib import Path

from processes import GAUGESCAN, Measured, measure

POINTS_PER_ETA = 10**7


def write_spec(folder: Path, points: int, model: str = "") -> Path:
    """Up to 10^8 points it takes more values of eta, and past that more values of x.

    `model` is a further line of the spec.
    """
    etas = min(10, points // POINTS_PER_ETA)
    couplings = 100 * points // (etas * POINTS_PER_ETA)
    (folder / "spec.toml").write_text(f"""
workflow = "far-term"
[axes]
formulation = ["sb", "lsh"]
{model}
eta = {{ start = 2, stop = {etas + 1} }}
x = {{ start = 0.1, stop = 100, num = {couplings}, scale = "log" }}
L = {{ start = 100, stop = 2500, step = 100 }}
T = {{ start = 0.1, stop = 10, num = 20, scale = "log" }}
delta = 0.01
alpha_trot = {{ start = 0.45, stop = 0.9, num = 10 }}
alpha_newt = {{ start = 0.009, stop = 0.09, num = 10 }}
""")
    return folder / "spec.toml"


def run_cube(folder: Path, points: int, model: str = "") -> Measured:
    """A whole `gaugescan run` into a new cube, `folder/cube.zarr`."""
    shutil.rmtree(folder / "cube.zarr", ignore_errors=True)
    measured = measure([GAUGESCAN, "run", write_spec(folder, points, model), "--out", folder / "cube.zarr"])
    assert f"{points:,} done" in measured.output, measured.output
    return measured
