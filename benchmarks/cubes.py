"""Far-term cubes as a whole process, against other sweep frameworks and against Zarr alone."""

import os
import shutil
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xyzpy
import zarr
from far_cube import run_cube
from pipefunc import PipeFunc, Pipeline
from processes import GAUGESCAN, measure
from ratios import duration, print_table, seconds, spread

from gaugescan.kernels.costs.far.grid import far_term_costs
from gaugescan.kernels.costs.far.model import cost_model
from gaugescan.kernels.trotter.bound import bound_table, rho

REPEATS = 5
POINT = ["formulation=lsh", "eta=4", "x=1", "L=100", "T=0.5", "delta=0.01"]
BOUND = bound_table(formulation="lsh", eta=4, trotter_bound="paper")
MODEL = cost_model(formulation="lsh", eta=4, phase_oracle="newton", newton_bound="paper", synthesis="rus")


def nothing(x: float, L: int, T: float) -> float:
    return 0.0


def t_count(x: float, L: int, T: float) -> float:
    """Our compiled formula, one point a call, as these frameworks call a function."""
    column, one = np.full((1, 1), x), np.ones(1)
    costs, _ = far_term_costs(
        MODEL, rho=rho(BOUND, x=column, mu=2 * np.sqrt(column)), x=column[0], L=L * one, T=np.full((1, 1), T),
        delta=0.01 * one, alpha_trot=0.9 * one, alpha_newt=0.09 * one,
    )  # fmt: skip
    return costs.t_count.item()


def grid(side: int) -> dict[str, list[Any]]:
    return {
        "x": np.geomspace(0.1, 100, side).tolist(),
        "L": list(range(10, 10 + side)),
        "T": list(range(1, side + 1)),
    }


def xyzpy_rate(function: Any, side: int) -> float:
    """Points per second, to a dataset in memory."""
    runner = xyzpy.Runner(function, var_names=["value"])
    return side**3 / seconds(lambda: runner.run_combos(grid(side), verbosity=0))


def pipefunc_rate(side: int) -> float:
    pipeline = Pipeline([PipeFunc(t_count, "value", mapspec="x[i], L[j], T[k] -> value[i, j, k]")])
    return side**3 / seconds(
        lambda: pipeline.map(grid(side), storage="dict", parallel=False, show_progress=False)
    )


def zarr_seconds(cube: Path, out: Path) -> tuple[float, float]:
    """To write the cube's arrays from memory on every core: with the cube's codecs, and with Zarr's own."""
    totals = [0.0, 0.0]
    for _, source in zarr.open_group(cube, mode="r").arrays():
        if source.ndim < 2:
            continue
        values = source[...]
        starts = product(
            *(range(0, length, step) for length, step in zip(source.shape, source.chunks, strict=True))
        )
        regions = [
            tuple(slice(at, at + step) for at, step in zip(start, source.chunks, strict=True))
            for start in starts
        ]
        for case, compressors in enumerate((source.compressors, "auto")):
            target = zarr.create_array(
                out, shape=source.shape, chunks=source.chunks, dtype=source.dtype,
                fill_value=source.fill_value, compressors=compressors,
            )  # fmt: skip
            totals[case] += write_seconds(target, values, regions)
            shutil.rmtree(out)
    return totals[0], totals[1]


def write_seconds(target: Any, values: np.ndarray, regions: list[tuple[slice, ...]]) -> float:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return seconds(
            lambda: list(pool.map(lambda region: target.__setitem__(region, values[region]), regions))
        )


def main() -> None:
    warnings.simplefilter("ignore")
    found: dict[str, list[float]] = {}
    with TemporaryDirectory(dir=".") as scratch:
        folder = Path(scratch)
        run_cube(folder, 10**7)  # compiles
        t_count(1, 10, 1)
        for _ in range(REPEATS):
            idle, half, whole = xyzpy_rate(nothing, 100), run_cube(folder, 5 * 10**7), run_cube(folder, 10**8)
            same_codecs, own_codecs = zarr_seconds(folder / "cube.zarr", folder / "alone.zarr")
            numba, estimate = (
                measure([sys.executable, "-c", "import numba"]),
                measure([GAUGESCAN, "estimate", "far-term", *POINT]),
            )
            rate = 10**8 / whole.seconds
            for name, value in {
                "half": 5 * 10**7 / half.seconds / idle, "half time": half.seconds,
                "whole": rate / idle, "whole time": whole.seconds, "idle": idle,
                "zarr": whole.seconds / same_codecs, "default": whole.seconds / own_codecs,
                "xyzpy": rate / xyzpy_rate(t_count, 25), "pipefunc": rate / pipefunc_rate(25),
                "estimate": estimate.seconds / numba.seconds, "estimate time": estimate.seconds,
                "peak": max(half.peak_bytes, whole.peak_bytes),
            }.items():  # fmt: skip
                found.setdefault(name, []).append(value)
    half, whole = (duration(found[f"{size} time"]) for size in ("half", "whole"))
    idle = "xyzpy in memory on a function that does nothing"
    print_table(
        ["work", "ours", "against", "ratio", "target"],
        [
            [
                "far-term cube, 5×10^7 points",
                half,
                f"points per second of {idle}",
                spread(found["half"]),
                "≥ 10",
            ],
            ["far-term cube, 10^8 points", whole, "the same", spread(found["whole"]), "≥ 25"],
            ["the same", "", "points per second of xyzpy on our formula", spread(found["xyzpy"]), ""],
            ["the same", "", "points per second of pipefunc on our formula", spread(found["pipefunc"]), ""],
            ["the same", "", "time of Zarr alone, same codecs", spread(found["zarr"]), "≤ 2"],
            ["the same", "", "time of Zarr alone, its default codec", spread(found["default"]), ""],
            [
                "`gaugescan estimate`, warm",
                duration(found["estimate time"]),
                "time of `import numba`",
                spread(found["estimate"]),
                "≤ 3",
            ],
        ],
    )
    print(f"\nThe largest process took {max(found['peak']) / 2**20:.0f} MiB (target: 1 GiB). ", end="")
    print(f"xyzpy did {np.median(found['idle']):,.0f} empty points per second.")


if __name__ == "__main__":
    main()
