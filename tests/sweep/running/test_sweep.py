import tempfile
import time
import warnings
from pathlib import Path

import numba
import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from gaugescan.sweep import Infeasible, InputError, Kernel, Stage, Variable, open_cube, status, sweep
from gaugescan.sweep.function.mesh_calls import boxes
from gaugescan.sweep.grid.points import make_points
from gaugescan.sweep.running.memory import in_memory
from gaugescan.sweep.running.plan import make_plan
from gaugescan.sweep.running.request import Request

Y = [Variable("y")]


@settings(max_examples=12)
@given(st.integers(1, 80), st.integers(1, 7), st.integers(1, 7))
def test_no_block_shape_changes_a_result(make_probe, block_points, rows, columns):
    probe = make_probe()
    axes = {"a": range(rows), "s": ["u", "w"], "b": np.arange(columns) + 0.0}
    with tempfile.TemporaryDirectory() as folder:
        probe.check(sweep(probe.kernel(block_points), axes, Path(folder) / "cube"))
    assert list(probe.calls.values()) == [1] * (2 * rows * columns)


@given(arrays(bool, array_shapes(min_dims=0, max_dims=4, max_side=4)))
def test_boxes_cover_each_wanted_point_once(wanted):
    covered = np.zeros(wanted.shape, int)
    for box in boxes(wanted):
        covered[np.ix_(*box)] += 1
    np.testing.assert_array_equal(covered, wanted)


def test_plain_xarray_and_zarr_open_the_cube_without_a_warning(probe, out):
    sweep(probe.kernel(), {"s": "v", "a": [2, 1, 3], "b": 2.0}, out, attrs={"title": "mine"})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cube = xr.open_zarr(out).load()
        xr.testing.assert_identical(cube, xr.open_zarr(out, consolidated=False))
        assert zarr.open_group(out, mode="r").metadata.zarr_format == 3
    assert dict(cube.sizes) == {"a": 3}
    assert (cube.s.item(), cube.b.item()) == ("v", 2.0)
    assert cube.y.attrs == {"long_name": "label", "units": "m"}
    assert cube.status.attrs["flag_meanings"] == "pending done infeasible failed"
    assert cube.status.attrs["flag_values"] == [0, 1, 2, 3]
    assert cube.attrs["title"] == "mine"
    assert cube.attrs["versions"].startswith("gaugescan ")
    probe.check(cube)


def test_a_cube_of_one_point(probe, out):
    probe.check(sweep(probe.kernel(), {"s": "v", "a": 1, "b": 2.0}, out))


def test_memory_and_disk_agree(probe, axes, out):
    stored = sweep(probe.kernel(), axes, out)
    xr.testing.assert_equal(stored, in_memory(probe.kernel(), make_points(axes), attrs={}, labels={}))


def test_zeros_are_results_and_blocks_without_an_answer_are_not_pending(out):
    def function(a):
        if a > 1:
            raise Infeasible("too large")
        return 0

    cube = sweep(Kernel(function, variables=Y), {"a": [0, 1, 2]}, out)
    np.testing.assert_array_equal(cube.y, [0, 0, np.nan])
    assert status(out)["causes"]["infeasible"] == {"too large": 1}


def test_a_second_run_computes_nothing(probe, axes, out):
    sweep(probe.kernel(), axes, out)
    probe.calls.clear()
    probe.check(sweep(probe.kernel(), axes, out))
    assert not probe.calls


def test_only_the_points_that_raise_fail_and_only_they_are_retried(probe, axes, out):
    probe.broken = lambda s, a, b: (a * b == 2) & (s == "v")
    cube = sweep(probe.kernel(100), axes, out)
    failed = cube.status.to_series().loc[lambda found: found == 3].index.tolist()
    assert failed == [("v", 1, 2.0), ("v", 2, 1.0)]
    assert status(out)["causes"] == {
        "infeasible": {"a is 3": 6, "b is 5": 6},
        "failed": {"ArithmeticError: out of order": 2},
    }
    probe.broken = lambda s, a, b: False
    probe.calls.clear()
    sweep(probe.kernel(100), axes, out)
    assert not probe.calls
    probe.check(sweep(probe.kernel(100), axes, out, retry_failed=True))
    assert sorted(probe.calls.elements()) == failed
    assert status(out)["causes"] == {"infeasible": {"a is 3": 6, "b is 5": 6}, "failed": {}}


def test_a_kernel_that_always_raises_is_not_called_per_point(out):
    calls = []

    def function(a):
        calls.append(a.size)
        raise KeyError("typo")

    sweep(Kernel(function, variables=Y, vectorised=["a"]), {"a": range(10**5)}, out)
    assert len(calls) == 2
    assert status(out)["causes"]["failed"] == {"KeyError: 'typo'": 10**5}


def test_more_causes_than_fit_are_pooled(out):
    def function(a):
        raise ValueError(f"at {a}")

    sweep(Kernel(function, variables=Y, seconds_per_point=1e-6), {"a": range(400)}, out)
    causes = status(out)["causes"]["failed"]
    assert (causes["ValueError: at 7"], causes["other causes"], sum(causes.values())) == (1, 150, 400)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (np.array([1.0, np.inf]), "y is not a finite number"),
        ({"x": 1}, "no value for y"),
        ((1, 2), "got 2 values"),
        (np.ones(3), "unusable result"),
        (1j, "complex"),
        (None, "not a finite number"),
    ],
)
def test_unusable_results_fail_with_a_cause(out, answer, cause):
    cube = sweep(Kernel(lambda a: answer, variables=Y, vectorised=["a"]), {"a": [1, 2]}, out)
    assert cube.status.values[1] == 3
    assert np.isnan(cube.y.values[1])
    assert cause in next(iter(status(out)["causes"]["failed"]))


def test_counts_past_64_bits_do_not_wrap_and_are_rounded_only_on_request(out):
    cube = sweep(
        Kernel(lambda a, b: [a**100, float(a**100)][b], variables=Y), {"a": [2, 3], "b": [0, 1]}, out
    )
    np.testing.assert_array_equal(cube.y, [[2.0**100, 2.0**100], [np.nan, float(3**100)]])
    assert "y has more digits than a float64 holds" in next(iter(status(out)["causes"]["failed"]))


def test_a_numba_block_function(out):
    @numba.njit
    def function(a, b):
        return a * b, a + b

    kernel = Kernel(function, variables=[*Y, Variable("z")], vectorised=["a", "b"])
    cube = sweep(kernel, {"a": [1.0, 2.0], "b": [3.0, 4.0, 5.0]}, out)
    np.testing.assert_array_equal(cube.y, np.outer([1, 2], [3, 4, 5]))
    assert cube.z.sel(a=2, b=5) == 7


class Staged:
    def __init__(self):
        self.calls, self.broken = [], None

    def table(self, n, part, parts):
        if n == self.broken:
            raise RuntimeError("no table")
        self.calls.append((n, part))
        return {"squares": np.array_split(np.arange(n) ** 2, parts)[part]}

    def kernel(self):
        stage = Stage("table", self.table, parameters=["n"], parts=lambda n: 2)
        return Kernel(
            lambda n, a, table: a + table["squares"][-1] + table["squares"].size / 10,
            variables=Y, stages=[stage], version="1",
        )  # fmt: skip


def test_a_stage_runs_once_per_value_across_blocks_growth_and_damage(out):
    staged = Staged()
    sweep(staged.kernel(), {"n": [3, 4], "a": range(5)}, out)
    cube = sweep(staged.kernel(), {"n": [5], "a": range(7)}, out)
    assert sorted(staged.calls) == [(n, part) for n in (3, 4, 5) for part in (0, 1)]
    np.testing.assert_allclose(cube.y.sel(a=6), [10.3, 15.4, 22.5])
    next((out / "gaugescan/stages").glob("*.npz")).write_bytes(b"PK")
    cube = sweep(staged.kernel(), {"n": [5], "a": 9}, out)
    assert len(staged.calls) == 7
    np.testing.assert_allclose(cube.y.sel(a=9), [13.3, 18.4, 25.5])


def test_a_failed_stage_fails_its_points_until_retried(out):
    staged, axes = Staged(), {"n": [3, 4], "a": range(5)}
    staged.broken = 4
    sweep(staged.kernel(), axes, out)
    assert status(out)["causes"]["failed"] == {"RuntimeError: no table": 5}
    staged.broken = None
    assert (sweep(staged.kernel(), axes, out, retry_failed=True).status == 1).all()


@pytest.mark.parametrize(
    ("axes", "cause"),
    [({"b": 1}, "cannot take"), ({"a": 1, "y": 2}, "cannot take"), ({"a/b": 1}, "cannot name"), ({}, "1 to")],
)
def test_a_bad_request_writes_nothing(tmp_path, axes, cause):
    with pytest.raises(InputError, match=cause):
        sweep(Kernel(lambda a: a, variables=Y), axes, tmp_path / "deep" / "cube")
    assert not any(tmp_path.iterdir())


def test_a_cube_too_large_for_the_disk_is_planned_but_refused(probe, tmp_path):
    axes = {"s": ["u", "v"], "a": range(10**6), "b": np.arange(10.0**7)}
    request = Request(kernel=probe.kernel(10**7), axes=axes, out=tmp_path / "cube")
    assert make_plan(request).needs(None).bytes == 2 * 10**13 * 13
    with pytest.raises(InputError, match="too large for the disk"):
        sweep(request.kernel, axes, request.out)
    assert not any(tmp_path.iterdir())


def test_blocks_follow_the_cost_of_the_axes_and_keep_shared_work_together(out):
    kernel = Kernel(
        lambda size, level: level, variables=Y, vectorised=["level"], together=["level"],
        seconds_per_point=lambda axes: axes["size"].max() / 100,
    )  # fmt: skip

    def block_points(**axes):
        return make_plan(Request(kernel=kernel, axes=axes, out=out)).needs(None).block_points

    assert block_points(size=range(1, 5), level=range(5)) == 20
    assert block_points(size=range(500, 504), level=range(5)) == 5
    with pytest.raises(InputError, match="must come last"):
        block_points(level=range(5), size=1)


def test_the_plan_counts_the_files(probe, axes, out):
    plan = make_plan(Request(kernel=probe.kernel(), axes=axes, out=out)).needs(None)
    sweep(probe.kernel(), axes, out)
    assert plan.files == sum(path.is_file() for path in out.rglob("*"))


def test_what_is_not_a_cube_is_refused_and_left_alone(probe, axes, tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "notes").write_text("mine")
    xr.Dataset({"y": 1}).to_zarr(tmp_path / "zarr", consolidated=False)
    before = {path: path.stat().st_mtime_ns for path in [tmp_path, *tmp_path.rglob("*")]}
    time.sleep(0.01)
    for name in ("file", "folder", "zarr"):
        with pytest.raises(InputError, match="not a gaugescan cube"):
            sweep(probe.kernel(), axes, tmp_path / name)
        with pytest.raises(InputError, match="not a gaugescan cube"):
            open_cube(tmp_path / name)
    assert before == {path: path.stat().st_mtime_ns for path in [tmp_path, *tmp_path.rglob("*")]}


def test_an_empty_folder_and_a_link_take_a_cube(probe, axes, tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    sweep(probe.kernel(), axes, tmp_path / "link")
    probe.check(sweep(probe.kernel(), {**axes, "a": 9}, tmp_path / "link"))
    assert (tmp_path / "link").is_symlink()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "real"]
