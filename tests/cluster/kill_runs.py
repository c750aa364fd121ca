"""Kills runs at random moments, and checks that nothing is lost or changed.

    python tests/cluster/kill_runs.py --kills 1000 --seed 1

Each round takes one cube through five far-term specs, each of which grows it. After the first, a user adds a
variable, attributes and files, and changes the mode. A run is hit by SIGKILL to the driver, SIGKILL to a
worker, or Ctrl-C. After each hit the cube must agree with an undisturbed one wherever it has a result, and
must still hold every result that it held before and all that the user added.

One run in four is the command with two workers. The others do the same tasks in the driver, which spares the
workers' start. Some are kept from making links, or from exchanging two folders in one step.
"""

import argparse
import errno
import glob
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import xarray as xr

import gaugescan as gs
from gaugescan.sweep.grid import layout
from gaugescan.sweep.running.place import Place
from gaugescan.sweep.store import location
from gaugescan.workflows import cli
from gaugescan.workflows.running import places

FIRST = {
    "formulation": ["sb", "lsh"],
    "eta": [3, 5],
    "x": [0.1, 1, 3, 10],
    "L": [10, 100],
    "T": [1, 5],
    "delta": 0.01,
    "alpha_trot": [0.5, 0.7, 0.9],
    "alpha_newt": [0.09, 0.3],
}
GROWTHS = [{"eta": [2, 4]}, {"x": [2]}, {"delta": [0.001]}, {"L": [50]}]
SPECS = [FIRST, *({**FIRST, **more} for more in GROWTHS)]
BLOCK_POINTS = 96  # so that a small cube has many blocks, and most of a run is spent writing
SECONDS = {"start": 0.3, "creation": 0.05, "growth": 0.12, "blocks": 0.04}
"""About how long each phase takes."""


def refuse_link(*arguments, **options):
    raise OSError(errno.EPERM, "Operation not permitted")


def start(spec, cube, *, workers, can_link=True, can_exchange=True):
    """The command, in a fork of this process, whose libraries are loaded."""
    if child := os.fork():
        return psutil.Process(child)
    code = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        log = os.open(cube.with_name("log"), os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        os.dup2(log, 1), os.dup2(log, 2)
        if not workers:
            places.choose_place = lambda **options: Place()
        if not can_link:
            os.link = refuse_link
        if not can_exchange:
            location.exchange = lambda *paths: False
        sys.argv = ["gaugescan", "run", str(spec), "--out", str(cube), "--workers", "2"]
        cli.main()
    except SystemExit as end:
        code = end.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def is_alive(process):
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def annotate(cube):
    dataset = xr.open_zarr(cube)
    dataset.assign(ratio=dataset.t_count / dataset.qubits).assign_attrs(author="me").to_zarr(cube, mode="a")
    (cube / "plots").mkdir(0o750)
    for name in ("NOTES.txt", "plots/cost.svg"):
        (cube / name).write_text(name)
    cube.chmod(0o2770)
    return dataset.t_count.load() / dataset.qubits.load()


def check_annotations(cube, now, ratio):
    found = now.ratio.dropna("delta", how="all").squeeze("delta") if "delta" in now.dims else now.ratio
    xr.testing.assert_equal(found, ratio.reindex_like(found))
    assert now.author == "me"
    assert all((cube / name).read_text() == name for name in ("NOTES.txt", "plots/cost.svg"))
    assert [path.stat().st_mode & 0o7777 for path in (cube, cube / "plots")] == [0o2770, 0o750]


def within(larger, cube):
    return larger.sel({name: cube[name].values for name in larger.dims}).transpose(*cube.status.dims)


def check(cube, before, truth, ratio):
    """Returns the cube as it is now. Killed between two renames, it lies aside until the next run."""
    if not (found := location.stamp(cube)):
        assert before is None, "the cube is gone"
        return None
    now = xr.open_zarr(found[0], chunks=None).load()
    expected, settled = within(truth, now), now.status.values != 0
    for name, values in expected.items():
        assert np.array_equal(now[name].values[settled], values.values[settled], equal_nan=True), name
    if before is not None:
        assert not ((before.status != 0) & (within(now, before).status == 0)).any(), "a point was lost"
    if ratio is not None:
        check_annotations(found[0], now, ratio)
    assert not gs.status(cube, verify=True)["damaged"]
    return now


def listed(folder, pattern):
    """Unlike pathlib's, this glob does not mind a folder that vanishes under it."""
    return set(glob.glob(f"gaugescan/receipts-{pattern}", root_dir=folder))


def wait_for_a_moment(target, driver, cube, chance, *, workers):
    """Sleeps until a random time after the target phase has begun, or on workers, their first task in it."""
    draft = location.beside(cube, "new")

    def wait(condition):
        while is_alive(driver) and not condition():
            time.sleep(0.001)

    old, left_over = listed(cube, "*/[0-9]*"), listed(draft, "*")
    if target in ("creation", "growth"):
        wait(lambda: listed(cube, "*/[0-9]*") != old or listed(draft, "*") - left_over)
    if target == "growth" and workers:
        wait(lambda: not draft.exists() or listed(draft, "*/drafts/*"))
    if target == "blocks":
        wait(lambda: not draft.exists() and listed(cube, "*/drafts/*.chunk.*"))
    time.sleep(chance.uniform(0, SECONDS[target] * (1 + 2 * workers)))


def disturb(driver, how, cube, chance):
    """Returns the phase in which the run was hit, or None if there was nothing left to hit."""
    with suppress(psutil.NoSuchProcess):
        driver.suspend()  # so that the phase is still the same at the hit
        while is_alive(driver) and driver.status() != psutil.STATUS_STOPPED:
            time.sleep(0.0005)
        workers = driver.children()
        if any(location.beside(cube, role).exists() for role in ("new", "old")):
            phase = "growth" if location.stamp(cube) else "creation"
        else:
            phase = "blocks" if cube.exists() and gs.status(cube)["pending"] else "start or end"
        victims = workers if how == "worker" else [driver] * is_alive(driver)
        if victims:
            chance.choice(victims).send_signal(signal.SIGINT if how == "ctrl-c" else signal.SIGKILL)
        driver.resume()
        while is_alive(driver) or any(map(is_alive, workers)):
            time.sleep(0.005)
        return phase if victims else None
    return None


def main(kills, seed, folder):
    chance, hits, cube, spec = random.Random(seed), Counter(), folder / "cube.zarr", folder / "spec.toml"
    whole = {name: [value for axes in SPECS for value in np.ravel(axes[name]).tolist()] for name in FIRST}
    truth, on_workers, layout.MAX_BLOCK_POINTS = gs.evaluate("far-term", **whole), 0, BLOCK_POINTS
    while hits.total() < kills:
        shutil.rmtree(cube, ignore_errors=True)
        before = ratio = None
        for axes in SPECS:
            lines = [f"{name} = {json.dumps(values)}" for name, values in axes.items()]
            spec.write_text("\n".join(['workflow = "far-term"', "[axes]", *lines]))
            for attempt in range(min(-(-kills // len(SPECS)), 6, kills - hits.total())):
                has_grid = before is not None and all(np.isin(axes[n], before[n]).all() for n in axes)
                target = "blocks" if has_grid or attempt >= 4 else "creation" if before is None else "growth"
                target, workers = chance.choices([target, "start"], [9, 1])[0], chance.random() < 0.25
                how = chance.choices(
                    ["driver", "ctrl-c", "worker"], [5, 1, 2 * workers * (target != "creation")]
                )[0]
                limits = {"can_link": chance.random() < 0.75, "can_exchange": chance.random() < 0.75}
                driver = start(spec, cube, workers=workers, **limits)
                wait_for_a_moment(target, driver, cube, chance, workers=workers)
                phase, code = disturb(driver, how, cube, chance), driver.wait(300)
                assert how != "worker" or code == 0, cube.with_name("log").read_text()
                before = check(cube, before, truth, ratio)
                if phase:
                    hits[f"{how} in {phase}"] += 1
                    on_workers += workers
                    print(f"kill {hits.total()}: {how} in {phase}", flush=True)
                if code == 0:
                    break
            assert start(spec, cube, workers=False).wait(300) == 0, cube.with_name("log").read_text()
            before = check(cube, before, truth, ratio)
            assert (before.status != 0).all()
            ratio = annotate(cube) if ratio is None else ratio
        xr.testing.assert_equal(before.drop_vars("ratio"), truth)
        assert sorted(path.name for path in folder.iterdir()) == ["cube.zarr", "log", "spec.toml"]
    growing = sum(count for kind, count in hits.items() if kind.endswith("growth"))
    print(
        f"Nothing lost or changed in {hits.total()} kills, {growing} in growth and {on_workers} with workers:"
    )
    print(dict(sorted(hits.items())))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(options.kills, options.seed, Path(scratch))
