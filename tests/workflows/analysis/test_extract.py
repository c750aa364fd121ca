import os
import tomllib
import warnings

import numpy as np
import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.sweep.store.transfer import Transfer

AXES = {"formulation": ["sb", "lsh"], "eta": [2, 3, 4], "x": [1, 2], "L": 10, "T": 1, "delta": 0.01}


def run(out, **changes):
    return gs.run({"workflow": "far-term", "axes": {**AXES, **changes}}, out, workers=1)


def test_it_undoes_a_growth_by_mistake_which_the_commands_announced(tmp_path, command, gaugescan):
    out, spec = tmp_path / "cube", tmp_path / "mistake.toml"
    first = run(out).load()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        first.assign(ratio=first.t_count / first.qubits).assign_attrs(by="me").to_zarr(out, mode="a")
    (out / "NOTES.txt").write_text("mine")
    before = xr.open_zarr(out).load()
    spec.write_text(
        before.spec.replace("L = 10", "L = 20").replace("T = 1.0", "T = 2").replace("0.01", "0.1")
    )

    said = [
        f"Growing {out} from 12 to 96 points, which adds 84:",
        "  L: from [10] to [10, 20], which adds 20",
        "  T: from [1] to [1, 2], which adds 2",
        "  delta: from [0.01] to [0.01, 0.1], which adds 0.1",
    ]
    assert command("run", spec, "--out", out, "--dry-run")[1].splitlines()[:4] == said
    plan = gs.dry_run(spec, out)
    assert (plan["points_added"], plan["growth"]["L"]) == (84, {"from": 10, "to": [10, 20]})
    assert gaugescan("run", spec, "--out", out, "--workers", 1).stderr.splitlines()[:4] == said

    words = ["--where", "L=10", "--where", "T=1", "--where", "delta<0.1", "--out", tmp_path / "part"]
    code, printed, errors = command("extract", out, *words)
    assert (code, "far-term scan of 12 points" in printed, "12/12 points" in errors) == (0, True, True)
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "part").load(), before)
    assert (tmp_path / "part/NOTES.txt").read_text() == "mine"
    assert (tmp_path / "part/NOTES.txt").stat().st_nlink == 1


def test_the_part_has_its_own_spec_and_notes_and_it_resumes_and_grows(tmp_path):
    whole = run(tmp_path / "cube", phase_oracle=["newton", "lookup"]).load()
    part = gs.extract(tmp_path / "cube", tmp_path / "part", where=["eta=2,4", "phase_oracle=lookup"])
    xr.testing.assert_equal(part, whole.sel(eta=[2, 4], phase_oracle="lookup"))
    assert ("Newton" in whole.notes, part.notes) == (True, "")
    assert gs.dry_run(tomllib.loads(part.spec), tmp_path / "part")["points_left"] == 0
    xr.testing.assert_equal(run(tmp_path / "part", phase_oracle="lookup"), whole.sel(phase_oracle="lookup"))


def failing(a, b):
    if a * b == 6:
        raise ArithmeticError("six")
    return 10 * a + b


KERNEL = gs.Kernel(failing, variables=[gs.Variable("y")], seconds_per_point=0.25)
GRID = {"a": range(5), "b": range(7)}


@pytest.mark.parametrize("where", [{}, {"a": [0, 2, 3], "b": [1, 2, 6]}, {"a": 3}, {"a": 2, "b": 3}])
def test_points_keep_their_values_and_causes(tmp_path, where):
    whole = gs.sweep.sweep(KERNEL, GRID, tmp_path / "cube").load()
    part = gs.extract(tmp_path / "cube", tmp_path / "part", where=where)
    xr.testing.assert_equal(part, whole.sel(where))
    found = gs.status(tmp_path / "part", verify=True)
    assert (found["causes"]["failed"], found["damaged"]) == (
        {"ArithmeticError: six": (part.status == 3).sum()},
        [],
    )
    xr.testing.assert_equal(gs.sweep.sweep(KERNEL, GRID, tmp_path / "part"), whole)


def test_damaged_points_are_pending_and_said_to_be(tmp_path):
    whole = gs.sweep.sweep(KERNEL, GRID, tmp_path / "cube").load()
    os.truncate(tmp_path / "cube/y/c.1.0", 3)
    with pytest.warns(gs.Caveat, match="y/c.1.0"):
        part = gs.extract(tmp_path / "cube", tmp_path / "part", where="a=1")
    assert part.status.values.tolist() == [0, 0, 0, 0, 1, 1, 3]
    xr.testing.assert_equal(gs.sweep.sweep(KERNEL, {**GRID, "a": 1}, tmp_path / "part"), whole.sel(a=1))


def test_a_source_that_grows_meanwhile_is_read_again(tmp_path, monkeypatch):
    gs.sweep.sweep(KERNEL, GRID, tmp_path / "cube")
    copy = Transfer.copy

    def grow_once(transfer, index):
        monkeypatch.undo()
        gs.sweep.sweep(KERNEL, {"a": -1, "b": -1}, tmp_path / "cube")
        copy(transfer, index)

    monkeypatch.setattr(Transfer, "copy", grow_once)
    part = gs.extract(tmp_path / "cube", tmp_path / "part", where=["a=4", "b<2"])
    np.testing.assert_array_equal(part.y, [39, 40, 41])


@pytest.mark.parametrize(
    ("out", "where", "cause"),
    [
        ("cube", (), "exists"),
        ("file", (), "exists"),
        ("cube/part", (), "inside"),
        ("new/part", "y<3", "parameters only"),
        ("new/part", "a=9", "not on the axis"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, out, where, cause):
    gs.sweep.sweep(KERNEL, GRID, tmp_path / "cube")
    (tmp_path / "file").touch()
    before = set(tmp_path.rglob("*"))
    with pytest.raises(gs.InputError, match=cause):
        gs.extract(tmp_path / "cube", tmp_path / out, where=where)
    assert set(tmp_path.rglob("*")) == before
