"""A user's function under `run_kernel`, whole process and on two workers, beside xyzpy and a process pool."""

import shutil
import sys
import tempfile
from pathlib import Path

from processes import Measured, measure
from ratios import duration, print_table, spread

REPEATS = 3
ONE_LINE = """
import math
def f(x, y, z):
    return math.sqrt(x * x + y * y) * math.exp(-z)
axes = {{name: [n / 7 for n in range(size)] for name, size in zip("xyz", ({x}, 200, 100))}}
"""
TEN_MILLISECONDS = """
import time
def f(x, y):
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return x * y
axes = {"x": range(120), "y": range(100)}
"""
OURS = """
import sys, gaugescan as gs
gs.run_kernel({function}, axes, sys.argv[1], workers=2)
assert gs.status(sys.argv[1])["done"] == {points}
"""
XYZPY = """
import time, xyzpy
start = time.perf_counter()
xyzpy.Runner(f, var_names="f").run_combos(axes, verbosity=0)
print(time.perf_counter() - start)
"""
POOL = """
import itertools, multiprocessing
with multiprocessing.get_context("fork").Pool(2) as pool:
    pool.starmap(f, itertools.product(*axes.values()))
"""
POINTS, PEER_POINTS = 10**7, 2 * 10**6


def main(folder: Path) -> None:
    def python(script: str) -> Measured:
        shutil.rmtree(folder / "cube", ignore_errors=True)
        (folder / "script.py").write_text(script)
        return measure([sys.executable, folder / "script.py", folder / "cube"])

    times: dict[str, list[tuple[float, float]]] = {"plain": [], "numba": [], "slow": []}
    for _ in range(REPEATS):
        peer = PEER_POINTS / float(python(ONE_LINE.format(x=100) + XYZPY).output)
        for name, function in (("plain", "f"), ("numba", "__import__('numba').njit(f)")):
            ours = python(ONE_LINE.format(x=500) + OURS.format(function=function, points=POINTS)).seconds
            times[name].append((ours, POINTS / ours / peer))
        pool = python(TEN_MILLISECONDS + POOL).seconds
        ours = python(TEN_MILLISECONDS + OURS.format(function="f", points=12_000)).seconds
        times["slow"].append((ours, ours / pool))
    described = {
        "plain": ("one line of Python, 10^7 points", "points per second of xyzpy in memory", "≥ 3"),
        "numba": ("the same under `numba.njit`", "the same", ""),
        "slow": ("10 ms of CPU, 12,000 points", "time of `multiprocessing.Pool`", "≤ 1.1"),
    }
    rows = []
    for name, (work, against, target) in described.items():
        seconds, ratios = zip(*times[name], strict=True)
        rows.append([work, duration(seconds), against, spread(ratios), target])
    print_table(["function", "ours", "against", "ratio", "target"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
