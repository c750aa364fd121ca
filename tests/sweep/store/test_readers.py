"""A reader never gets a value under a wrong label."""

import pickle
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

from gaugescan.sweep import InputError, Kernel, Variable, open_cube, status, sweep
from gaugescan.sweep.query.reader import Reader
from gaugescan.sweep.store import location, survey
from gaugescan.sweep.store.cube import Cube
from gaugescan.workflows import optimize, plot, query


def line(block_points):
    return Kernel(
        lambda n, k: 100.0 * k + n, variables=[Variable("y")], vectorised=["n"], version="1",
        seconds_per_point=1 / block_points,
    )  # fmt: skip


def check_stale(reader, name, expected):
    """Point by point, since one chunk's error must not hide another's wrong value."""
    for index in np.ndindex(expected.shape):
        with suppress(ValueError, RuntimeError):
            value = reader[name].variable[index].values
            assert np.isnan(value) or value == expected[index], (name, index)


@pytest.mark.parametrize(
    ("block_points", "k"), [(1, 1), pytest.param(1, [1], marks=pytest.mark.drill), (2, [1, 2]), (100, 1)]
)
def test_plain_xarray_after_any_number_of_growths(out, append, block_points, k):
    readers = []
    for step in range(11):
        cube = sweep(line(block_points), {"k": k, "n": [-2 * step, 1 - 2 * step]}, out).load()
        if not step:
            append((-cube.y).rename("mine"), out)
        np.testing.assert_array_equal(cube.y, (100 * cube.k + cube.n).transpose(*cube.y.dims))
        xr.testing.assert_equal(xr.open_zarr(out).y, cube.y)
        readers.append((xr.open_zarr(out, chunks=None), xr.open_zarr(out).load()))
        for reader, seen in readers[: step + 1 if step in (4, 5, 8, 10) else 2]:
            for name in ("y", "mine"):
                check_stale(reader, name, seen[name].values)
    assert not status(out, verify=True)["damaged"]
    np.testing.assert_array_equal(readers[-1][1].mine, -cube.y.where(cube.n >= 0))


def test_values_added_at_the_end_leave_an_open_dataset_whole(out):
    sweep(line(2), {"k": 1, "n": range(5)}, out)
    reader = xr.open_zarr(out)
    for more in range(5, 11):
        sweep(line(2), {"k": 1, "n": [more]}, out)
    assert reader.y.values.tolist() == [100, 101, 102, 103, 104]


def test_a_fixed_parameter_keeps_its_label_for_a_reader_that_has_yet_to_fetch_it(out):
    sweep(line(2), {"k": 7, "n": [1, 2]}, out)
    reader = xr.open_zarr(out, chunks=None)
    reader.y.variable.load()
    for k in (3, 2):
        sweep(line(2), {"k": k, "n": 1}, out)
    assert (reader.k.item(), reader.y.values.tolist()) == (7, [701, 702])


def test_the_fill_value_of_a_users_array_is_not_read_as_a_result(out):
    sweep(line(2), {"k": 1, "n": [1, 2]}, out)
    zarr.create_array(out / "mine", data=np.array([5.0, 6.0]), chunks=(1,), dimension_names=["n"])
    reader = zarr.open_array(out / "mine")
    assert reader.fill_value == 0
    for n in (0, -1, -2):
        sweep(line(2), {"k": 1, "n": [n]}, out)
        with pytest.raises(RuntimeError):
            reader[1]
    assert open_cube(out).mine.dropna("n").values.tolist() == [5, 6]


def test_a_reader_from_before_the_release_grew_the_cube(tmp_path):
    """The recorded cube "grown" is of generation 1, so someone may hold the first spelling, at any size."""
    with zipfile.ZipFile(Path(__file__).parents[2] / "released/4cb6af1/cubes.zip") as archive:
        archive.extractall(tmp_path)
    layout = Cube.load(tmp_path / "grown").layout
    for _ in range(9):
        layout = layout.named_after(layout)
        assert not layout.chunk_key(0).startswith("c.")


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_our_own_datasets_keep_their_values(probe, out, append, chunks):
    cube = sweep(probe.kernel(), {"s": "v", "a": [2, 4, 6], "b": [1.0, 5.0]}, out).load()
    append((2 * cube.y).rename("mine"), out)
    opened = []
    for more in ({"a": [3]}, {"s": "u"}, {"b": [0.5, 2.0]}, {"a": [0, 9]}, {"s": "w"}):
        opened.append((pickle.dumps(open_cube(out, chunks=chunks)), open_cube(out).load()))
        sweep(probe.kernel(), {"s": "v", "a": 2, "b": 1.0, **more}, out)
    for reader, seen in opened:
        for part in ({}, {"a": 1}, {"a": [2, 0], "b": slice(None, None, -1)}, {"a": slice(0, 0)}):
            xr.testing.assert_identical(pickle.loads(reader).isel(part).load(), seen.isel(part))


def test_a_dataset_whose_cube_was_replaced_says_so(probe, axes, out):
    reader = sweep(probe.kernel(), axes, out)
    shutil.rmtree(out)
    sweep(probe.kernel(), {**axes, "a": [5, 6, 7, 8]}, out)
    with pytest.raises(InputError, match="open it again"):
        reader.y.load()


def shares(x, alpha_trot):
    return 1 + (x - 3.4) ** 2 + (alpha_trot - 0.55) ** 2


QUESTIONS = {
    "least": lambda out: query(out, minimize="t_count"),
    "least over": lambda out: query(out, minimize="t_count", over="alpha_trot"),
    "front": lambda out: query(out, pareto=["t_count", "x"]),
    "optimize": lambda out: optimize(out, out.with_name("best")).load(),
    "plot": lambda out: xr.DataArray(plot(out, x="x").axes[0].lines[0].get_xydata()),
}


@pytest.mark.parametrize("reads", [0, 1, 2])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_growth_between_any_two_reads_leaves_the_answer_for_the_old_cube(out, monkeypatch, question, reads):
    kernel = Kernel(shares, variables=[Variable("t_count")], seconds_per_point=0.3)
    sweep(kernel, {"x": [1, 3, 5, 7], "alpha_trot": [0.2, 0.5, 0.8]}, out)
    expected, read, countdown = QUESTIONS[question](out), Reader.read, iter(range(reads, -(10**6), -1))

    def grow_and_read(*arguments):
        if next(countdown) == 0:
            sweep(kernel, {"x": [0, 2], "alpha_trot": [0.1, 0.55]}, out)
        return read(*arguments)

    monkeypatch.setattr(Reader, "read", grow_and_read)
    xr.testing.assert_equal(QUESTIONS[question](out), expected)
    assert status(out)["done"] == 30


def test_status_during_a_growth_is_of_one_cube(probe, axes, out, monkeypatch):
    sweep(probe.kernel(), axes, out)
    damaged = survey.damaged_metadata

    def grow_once(cube):
        monkeypatch.undo()
        sweep(probe.kernel(), {**axes, "a": 0}, out)
        return damaged(cube)

    monkeypatch.setattr(survey, "damaged_metadata", grow_once)
    assert {"points": 30, "pending": 0, "damaged": []}.items() <= status(out).items()


def test_a_cube_that_a_kill_left_between_two_renames_is_read_where_it_lies(probe, axes, out):
    reader = sweep(probe.kernel(), axes, out)
    out.rename(location.beside(out, "old"))
    for cube in (reader, open_cube(out)):
        probe.check(cube)
    assert status(out)["pending"] == 0


@pytest.mark.parametrize(
    "name", ["a::b", "scan[1]*?", "file:x", "x.zip", "100%20 {a,b} #1", "simplecache::c"]
)
def test_a_path_is_never_an_address_or_a_pattern(probe, axes, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    probe.check(sweep(probe.kernel(), axes, name))
    zarr.create_array(tmp_path / name / "mine", data=np.ones(4), dimension_names=["a"])
    grown = sweep(probe.kernel(), {**axes, "a": 0}, name)
    probe.check(grown)
    assert (grown.mine.sum(), query(name, minimize="y").y, status(name)["damaged"]) == (4, 1 / 64, [])
    assert [path.name for path in tmp_path.iterdir()] == [name]
