"""A long evolution says how far it is, and loses little when it is stopped."""

import errno
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.sweep.function import long_calls
from gaugescan.sweep.running import long_watch, progress
from gaugescan.sweep.running.place import Place
from gaugescan.sweep.running.run import run_scan
from gaugescan.sweep.running.tally import Tally
from gaugescan.sweep.store import checkpoints
from gaugescan.workflows.commands.shared.text import status_lines
from gaugescan.workflows.specs.spec import read_request

AXES = {"x": 1, "L": 6, "initial": "meson", "t_over_as": [0.3, 1.2, 2.5], "site": [2, 3]}


class Fickle(long_calls.Checkpoint):
    """Saves in memory and stops the call after so many layers."""

    def __init__(self):
        super().__init__()
        self.saved, self.layers, self.stop_every = {}, 0, np.inf

    def load(self):
        return {name: array.copy() for name, array in self.saved.items()}

    def offer(self, arrays, progress):
        self.layers += 1
        if self.layers % self.stop_every == 0:
            self.saved = arrays()
            raise KeyboardInterrupt


def evaluate_with(keeper, workflow, axes):
    before = long_calls.provider.set(lambda key: keeper)
    try:
        while True:
            try:
                return gs.evaluate(workflow, **axes)
            except KeyboardInterrupt:
                continue
    finally:
        long_calls.provider.reset(before)


@pytest.mark.parametrize(
    ("workflow", "axes", "stop_every"),
    [
        ("dynamics", AXES, 13),
        ("dynamics", {**AXES, "t_over_as": 2, "trotter_steps": 19}, 5),
        ("state-error", {"eta": 1, "x": 1, "L": 6, "T": 0.5, "trotter_steps": [2, 3]}, 47),
        ("state-cost", {"x": 1, "L": 4, "T": 0.5, "delta": 0.01}, 97),
    ],
)
def test_stopped_again_and_again_it_gives_the_same_bits_and_repeats_no_layer(workflow, axes, stop_every):
    steady, stopped = Fickle(), Fickle()
    stopped.stop_every = stop_every
    xr.testing.assert_equal(evaluate_with(stopped, workflow, axes), evaluate_with(steady, workflow, axes))
    assert stopped.layers == steady.layers > 2 * stop_every


def run_here(out, axes=AXES, **options):
    spec = {"workflow": "dynamics", "axes": axes}
    run_scan(lambda: read_request(spec, out, retry_failed=False), Place(**options))
    return gs.open_cube(out).load()


@pytest.fixture
def layers(monkeypatch):
    """Each is saved and counted, and the run is stopped when `layers.stop_at` have been done."""
    offer, seen = checkpoints._OnDisk.offer, type("Layers", (), {"done": 0, "stop_at": None, "each": None})

    def counting(self, arrays, progress):
        seen.done += 1
        self._due = -np.inf if seen.done == seen.stop_at or seen.each else np.inf
        offer(self, arrays, progress)
        if seen.each:
            seen.each()
        if seen.done == seen.stop_at:
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints._OnDisk, "offer", counting)
    return seen


@pytest.mark.parametrize("then", ["resume", "damage", "grow", "grow earlier"])
def test_the_next_run_takes_it_up(tmp_path, layers, then):
    run_here(tmp_path / "whole")
    whole, layers.done, layers.stop_at = layers.done, 0, 3 * layers.done // 4
    with pytest.raises(KeyboardInterrupt):
        run_here(out := tmp_path / "cube")
    assert "bond dimension" in "".join(status_lines(out, gs.status(out)))
    (file,) = out.glob("gaugescan/run/checkpoints/*.npz")
    if then == "damage":
        content = bytearray(file.read_bytes())
        file.write_bytes(content[: len(content) // 2] + bytes(400) + content[len(content) // 2 + 400 :])
    more = {"grow": [2.6], "grow earlier": [0.1]}.get(then, [])
    axes = {**AXES, "t_over_as": AXES["t_over_as"] + more}
    xr.testing.assert_equal(run_here(out, axes), gs.evaluate("dynamics", **axes))
    assert (layers.done < whole + 100) == (then in ("resume", "grow"))
    assert not file.parent.exists()
    assert "under_way" not in gs.status(out)


def test_a_checkpoint_that_cannot_be_saved_costs_no_point(tmp_path, layers, monkeypatch, capsys):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(checkpoints.Checkpoints, "write", full)
    layers.each = lambda: None
    assert (run_here(tmp_path / "cube").status == 1).all()
    assert capsys.readouterr().err.count("No checkpoint can be saved") == 1


def test_the_driver_shows_it_and_counts_a_save_as_progress(tmp_path, layers, monkeypatch, capsys, wait_for):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    monkeypatch.setattr(long_watch, "LOOK_SECONDS", 0)
    tallies, salvaged, begin = [], [], Tally.__init__
    monkeypatch.setattr(Tally, "__init__", lambda self, *given: tallies.append(self) or begin(self, *given))

    def look():
        layers.each = None
        wait_for(lambda: "bond dimension" in capsys.readouterr().err)
        salvaged.extend(tallies[0].salvage([0]) for _ in range(2))

    layers.each = staticmethod(look)
    run_here(tmp_path / "cube", progress=True)
    assert salvaged == [True, False]


@pytest.mark.drill
def test_a_killed_command_goes_on_from_its_checkpoint(tmp_path, gaugescan, wait_for):
    axes = {"x": 1, "L": 30, "t_over_as": 10, "site": 15}
    lines = ['workflow = "dynamics"', "[axes]", *(f"{name} = {value}" for name, value in axes.items())]
    (tmp_path / "spec.toml").write_text("\n".join(lines))
    command = ["run", tmp_path / "spec.toml", "--out", out := tmp_path / "cube"]
    with subprocess.Popen([sys.executable, "-m", "gaugescan.workflows", *command]) as run:
        wait_for(lambda: list(out.glob("gaugescan/run/checkpoints/*.npz")))
        run.kill()
    time.sleep(3)
    assert "Begun, and taken up by the next run" in gaugescan("status", out).stdout
    assert gaugescan(*command).returncode == 0
    xr.testing.assert_equal(gs.open_cube(out).load(), gs.evaluate("dynamics", **axes))
