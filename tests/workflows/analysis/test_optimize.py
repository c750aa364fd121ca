import shutil
import warnings

import numpy as np
import pytest
import xarray as xr

from gaugescan.sweep import InputError, open_cube, status
from gaugescan.sweep.kernel import DONE, PENDING
from gaugescan.workflows import Caveat, query
from gaugescan.workflows.analysis.optimize import optimize

FRACTIONS = ["alpha_trot", "alpha_newt"]


@pytest.mark.parametrize("block_points", [1, 5, 1000])
def test_the_new_cube_is_a_real_cube_of_best_splits(toy, tmp_path, monkeypatch, block_points):
    monkeypatch.setattr("gaugescan.workflows.analysis.optimize.BLOCK_POINTS", block_points)
    optimize(toy, out := tmp_path / "best.zarr")
    best = xr.open_zarr(out)
    xr.testing.assert_equal(best["t_count"], open_cube(toy)["t_count"].min(FRACTIONS))
    for name, share in (("alpha_trot", 0.6), ("alpha_newt", 0.2), ("alpha_synth", 0.2)):
        np.testing.assert_allclose(best[name], share)
    found = status(out, verify=True)
    assert (found["done"], found["pending"], found["damaged"]) == (24, 0, [])
    assert best["t_count"].attrs["long_name"] == "T gates"
    assert best.attrs["notes"] == "A caveat."
    assert query(out, minimize="t_count")["formulation"] == "lsh"


def test_filters_hold_a_qubit_limit(toy, tmp_path, command):
    words = ["--where", "qubits<=325", "--where", "x>=1", "--where", "formulation=sb"]
    code, out, _ = command("optimize", toy, "--out", tmp_path / "best.zarr", *words)
    assert code == 0
    assert "2 infeasible: no split" in out
    best = open_cube(tmp_path / "best.zarr").sel(formulation="sb", x=10)
    np.testing.assert_array_equal(best["alpha_newt"], [0.2, 0.4, np.nan])


def test_one_fraction_and_nothing_else(make_toy, tmp_path):
    cube = make_toy(tmp_path / "line.zarr", formulation="sb", eta=2, x=1, alpha_newt=0.2)
    best = optimize(cube, tmp_path / "best.zarr").compute()
    assert (best["alpha_trot"], best["alpha_newt"], best["status"]) == (0.6, 0.2, DONE)


def test_an_unfinished_source_stays_pending_until_it_is_finished(toy, make_toy, tmp_path):
    source, out = shutil.copytree(toy, tmp_path / "source.zarr"), tmp_path / "best.zarr"
    (source / "status" / "c.0.0.0.0.0").unlink()
    with pytest.warns(Caveat, match="incomplete cube .*324 pending"):
        best = optimize(source, out).sel(formulation="lsh", eta=2).compute()
    assert (best["status"] == PENDING).all()
    assert best["t_count"].isnull().all()
    assert status(out)["pending"] == 4
    assert (optimize(make_toy(source), out)["status"] == DONE).all()


def test_nothing_else_is_overwritten(toy, tmp_path):
    source = shutil.copytree(toy, tmp_path / "source.zarr")
    (tmp_path / "folder").mkdir()
    for name in ("file", "folder/file"):
        (tmp_path / name).write_text("mine")
    optimize(toy, tmp_path / "other.zarr")
    optimize(source, tmp_path / "qubits.zarr", minimize="qubits")

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = contents()
    for name in (
        "source.zarr",
        "source.zarr/inner",
        "file",
        "file/inner",
        "folder",
        "other.zarr",
        "qubits.zarr",
    ):
        with pytest.raises(InputError, match=r"another place|cannot write"):
            optimize(source, tmp_path / name)
    assert contents() == before


def test_a_cube_without_fraction_axes_is_refused(toy, tmp_path):
    optimize(toy, tmp_path / "best.zarr")
    with pytest.raises(InputError, match="no axis alpha_trot or alpha_newt"):
        optimize(tmp_path / "best.zarr", tmp_path / "again.zarr")
    assert not (tmp_path / "again.zarr").exists()


def test_optimising_again_keeps_what_the_user_added_and_misleads_no_reader(make_toy, tmp_path):
    source, out = tmp_path / "source.zarr", tmp_path / "best.zarr"
    first = optimize(make_toy(source, eta=[3, 4]), out).load()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        first.assign(mine=-first.t_count).assign_attrs(by="me").to_zarr(out, mode="a")
    (out / "NOTES.txt").write_text("mine")
    reader = xr.open_zarr(out)
    second = optimize(make_toy(source, eta=[2]), out)
    xr.testing.assert_equal(second.mine, -second.t_count.where(second.eta > 2))
    assert (second.by, (out / "NOTES.txt").read_text()) == ("me", "mine")
    with pytest.raises(ValueError, match="cannot reshape"):
        reader.t_count.load()

    shutil.rmtree(source)
    with pytest.raises(InputError, match=r"'mine'.*lacks some of its points"):
        optimize(make_toy(source, eta=[2, 3]), out)
