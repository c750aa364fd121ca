"""Kills runs at random moments, creation and growth included, and checks that no point is lost or wrong.

    python tests/cluster/kill_runs.py --kills 100 --seed 1

Each round takes one cube through three far-term specs, each of which grows it. A run is hit by SIGKILL to
the driver, SIGKILL to a worker, or Ctrl-C. After each hit the cube must agree with an undisturbed one
wherever it has a result, and must still hold every result that it held before.
"""

import argparse
import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

from gaugescan.sweep import status
from gaugescan.workflows import evaluate

FIRST = {
    "formulation": ["sb", "lsh"],
    "eta": [3, 5],
    "x": np.geomspace(0.1, 10, 6).tolist(),
    "L": [10, 100],
    "T": [1, 5],
    "delta": 0.01,
    "alpha_trot": [0.5, 0.7, 0.9],
    "alpha_newt": [0.09, 0.3],
}
BEFORE_BETWEEN_AFTER = {**FIRST, "eta": [2, 4, 6]}
SWEEPS_DELTA = {**FIRST, "x": [0.05, 0.3], "delta": [0.001, 0.1]}
SPECS = [FIRST, BEFORE_BETWEEN_AFTER, SWEEPS_DELTA]

# The real command, but for blocks so small that a small cube has many, and most of a run is spent writing.
COMMAND = """
import gaugescan.sweep.grid.layout, gaugescan.workflows.cli
gaugescan.sweep.grid.layout.MAX_BLOCK_POINTS = 24
gaugescan.workflows.cli.main()
"""


def start(spec, cube):
    return psutil.Popen(
        [sys.executable, "-P", "-c", COMMAND, "run", spec, "--out", cube, "--workers", "2"],
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip


def load(cube):
    return xr.open_zarr(cube, chunks=None).load() if cube.exists() else None


def within(larger, cube):
    return larger.sel({name: cube[name].values for name in larger.dims}).transpose(*cube.status.dims)


def check(now, before, truth):
    if now is None:
        assert before is None, "the cube is gone"
        return
    expected, settled = within(truth, now), now.status.values != 0
    for name, found in now.items():
        assert np.array_equal(found.values[settled], expected[name].values[settled], equal_nan=True), name
    if before is not None:
        assert not ((before.status != 0) & (within(now, before).status == 0)).any(), "a point was lost"


def phase_of(driver, cube):
    if cube.with_name(f".{cube.name}.gaugescan-new").exists():
        return "growth" if cube.exists() else "creation"
    with suppress(psutil.Error):
        if any(cube.glob("gaugescan/run/job")) and driver.children():
            return "blocks"
    return "start or end"


def wait_for_a_moment(target, driver, cube, chance):
    """Sleeps until a random time after the target phase, or for blocks the first new receipt."""
    receipts = "gaugescan/receipts-*/[0-9]*"
    while target != "start" and driver.poll() is None and phase_of(driver, cube) not in (target, "blocks"):
        time.sleep(0.002)
    written = len(list(cube.glob(receipts))) if target == "blocks" else -1
    while driver.poll() is None and len(list(cube.glob(receipts))) == written:
        time.sleep(0.002)
    time.sleep(chance.uniform(0, {"start": 2, "creation": 0.08, "growth": 0.3, "blocks": 0.2}[target]))


def disturb(driver, how, cube, chance):
    """Returns the phase in which the run was hit, or None if there was nothing left to hit."""
    with suppress(psutil.NoSuchProcess):
        victims = driver.children() if how == "worker" else [driver]
        if victims and driver.poll() is None:
            phase = phase_of(driver, cube)
            chance.choice(victims).send_signal(signal.SIGINT if how == "ctrl-c" else signal.SIGKILL)
            return phase
    return None


def main(kills, seed, folder):
    chance, hits, cube = random.Random(seed), Counter(), folder / "cube.zarr"
    whole = {name: [value for spec in SPECS for value in np.ravel(spec[name]).tolist()] for name in FIRST}
    truth = evaluate("far-term", **whole)
    while hits.total() < kills:
        shutil.rmtree(cube, ignore_errors=True)
        before = None
        for axes in SPECS:
            lines = [f"{name} = {json.dumps(values)}" for name, values in axes.items()]
            (spec := folder / "spec.toml").write_text("\n".join(['workflow = "far-term"', "[axes]", *lines]))
            for attempt in range(min(-(-kills // 3), 5, kills - hits.total())):
                has_grid = before is not None and all(np.isin(axes[n], before[n]).all() for n in axes)
                target = "blocks" if has_grid or attempt >= 2 else "creation" if before is None else "growth"
                target = chance.choices([target, "start"], [7, 1])[0]
                how = chance.choices(["driver", "ctrl-c", "worker"], [5, 1, 2 * (target == "blocks")])[0]
                wait_for_a_moment(target, driver := start(spec, cube), cube, chance)
                phase = disturb(driver, how, cube, chance)
                errors = driver.communicate(timeout=300)[1]  # the pipe closes once every worker has ended too
                assert how != "worker" or driver.returncode == 0, errors
                check(now := load(cube), before, truth)
                before = now
                if phase:
                    hits[f"{how} in {phase}"] += 1
                    print(f"kill {hits.total()}: {how} in {phase}", flush=True)
                if driver.returncode == 0:
                    break
            errors = (driver := start(spec, cube)).communicate(timeout=300)[1]
            assert driver.returncode == 0, errors
            check(now := load(cube), before, truth)
            before = now
            assert (now.status != 0).all() and not status(cube, verify=True)["damaged"]
        xr.testing.assert_equal(before, truth)
        assert sorted(path.name for path in folder.iterdir()) == ["cube.zarr", "spec.toml"]
    print(f"No point lost or wrong in {hits.total()} kills: {dict(hits)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(options.kills, options.seed, Path(scratch))
