"""Growing a far-term cube of 10^8 points, beside a fresh run of the grown cube."""

import os
import shutil
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
from processes import GAUGESCAN, Measured, measure
from ratios import duration, print_table, spread

REPEATS = 3
COUPLINGS = np.geomspace(0.1, 100, 200).tolist()
ETAS = list(range(3, 13))
GROWTHS = {
    "one more η, below the others": ([2, *ETAS], COUPLINGS, "≤ 0.5", "≤ 1.2"),
    "one more x, in the middle of 200": (ETAS, [*COUPLINGS, float(np.sqrt(10))], "≤ 1.5", ""),
}


def run(cube: Path, etas: list[int], couplings: list[float]) -> Measured:
    cube.with_name("spec.toml").write_text(f"""
workflow = "far-term"
[axes]
formulation = "lsh"
eta = {etas}
x = {couplings}
L = {{ start = 100, stop = 2500, step = 100 }}
T = {{ start = 0.1, stop = 10, num = 20, scale = "log" }}
delta = 0.01
alpha_trot = {{ start = 0.45, stop = 0.9, num = 10 }}
alpha_newt = {{ start = 0.009, stop = 0.09, num = 10 }}
""")
    measured = measure([GAUGESCAN, "run", cube.with_name("spec.toml"), "--out", cube])
    assert f"{len(etas) * len(couplings) * 50_000:,} done" in measured.output, measured.output
    return measured


def disk_bytes(folder: Path) -> int:
    """A file with several names counts once."""
    sizes = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                found = os.lstat(f"{parent}/{name}")
                sizes[found.st_ino] = found.st_blocks * 512
    return sum(sizes.values())


def grow(cube: Path, etas: list[int], couplings: list[float]) -> tuple[Measured, int]:
    """With the most that the cube's folder held, looked at ten times a second."""
    samples, ended = [], threading.Event()

    def watch() -> None:
        while not ended.wait(0.1):
            samples.append(disk_bytes(cube.parent))

    (watcher := threading.Thread(target=watch)).start()
    try:
        return run(cube, etas, couplings), max([*samples, disk_bytes(cube.parent)])
    finally:
        ended.set()
        watcher.join()


def main(cube: Path) -> None:
    rows = []
    run(cube, ETAS[:1], COUPLINGS[:10])  # fills the compile cache
    for name, (etas, couplings, time_target, disk_target) in GROWTHS.items():
        growths, times, disks = [], [], []
        for _ in range(REPEATS):
            shutil.rmtree(cube)
            fresh = run(cube, etas, couplings)
            shutil.rmtree(cube)
            run(cube, ETAS, COUPLINGS)
            grown, peak = grow(cube, etas, couplings)
            growths.append(grown)
            times.append(grown.seconds / fresh.seconds)
            disks.append(peak / disk_bytes(cube))
        memory = f"{max(entry.peak_bytes for entry in growths) >> 20} MiB"
        seconds = duration([entry.seconds for entry in growths])
        rows.append([name, seconds, spread(times), time_target, spread(disks), disk_target, memory])
    ratios = ["over a fresh run's", "target", "peak disk over the grown cube's", "target"]
    print_table(["growth", "time", *ratios, "largest process"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "cube.zarr"))
