import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st

from gaugescan.sweep import InputError, Kernel, Variable, status, sweep
from gaugescan.sweep.function.identity import kernel_version


def one_or_many(values):
    return values | st.lists(values, min_size=1, max_size=4)


grids = st.fixed_dictionaries(
    {
        "s": one_or_many(st.sampled_from("uvw")),
        "a": one_or_many(st.integers(0, 8)),
        "b": one_or_many(st.integers(0, 8).map(float)),
    }
)


@settings(max_examples=15)
@given(st.lists(grids, min_size=2, max_size=5), st.integers(3, 40))
def test_growth_computes_each_point_once_and_keeps_every_label(make_probe, steps, block_points):
    probe = make_probe()
    with tempfile.TemporaryDirectory() as folder:
        for axes in steps:
            cube = sweep(
                probe.kernel(block_points), {name: axes[name] for name in "sab"}, Path(folder) / "cube"
            )
        probe.check(cube)
        for name in "sab":
            union = sorted({value for axes in steps for value in np.atleast_1d(axes[name]).tolist()})
            assert np.atleast_1d(cube[name].values).tolist() == union
    assert list(probe.calls.values()) == [1] * cube.y.size


def test_slices_work_after_values_arrive_before_between_and_after(probe, axes, out):
    sweep(probe.kernel(), axes, out)
    cube = sweep(probe.kernel(), {**axes, "b": [0.5, 1.5, 9.0]}, out)
    assert cube.sel(b=slice(1, 2)).b.values.tolist() == [1.0, 1.5, 2.0]


def test_a_value_that_differs_by_rounding_is_no_new_point(probe, axes, out):
    sweep(probe.kernel(), {**axes, "b": [0.1 + 0.2]}, out)
    probe.calls.clear()
    assert sweep(probe.kernel(), {**axes, "b": [0.3]}, out).b.values.tolist() == [0.1 + 0.2]
    assert not probe.calls


def test_failures_and_their_causes_survive_growth(probe, axes, out):
    probe.broken = lambda s, a, b: a * b == 8
    sweep(probe.kernel(), axes, out)
    probe.broken = lambda s, a, b: False
    cube = sweep(probe.kernel(), {**axes, "a": [0]}, out)
    assert cube.status.sel(a=4, b=2).values.tolist() == [3, 3]
    assert status(out)["causes"]["failed"] == {"ArithmeticError: out of order": 2}


def test_a_reader_from_before_the_growth_sees_no_value_under_a_wrong_label(probe, axes, out):
    sweep(probe.kernel(), axes, out)
    stale = xr.open_zarr(out)
    sweep(probe.kernel(), {**axes, "a": [0]}, out)
    probe.check(stale, whole=False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "other"}, "holds a 'probe' scan"),
        ({"version": "2"}, "results may differ"),
        ({"variables": [Variable("y")]}, "other variables"),
    ],
)
def test_another_kernel_is_not_mixed_in(probe, axes, out, change, cause):
    before = sweep(probe.kernel(), axes, out).load()
    with pytest.raises(InputError, match=cause):
        sweep(replace(probe.kernel(), **change), {**axes, "a": [7]}, out)
    xr.testing.assert_identical(before, xr.open_zarr(out))


def test_other_parameters_are_not_mixed_in(out):
    kernel = Kernel(lambda **point: 1, variables=[Variable("y")])
    sweep(kernel, {"T": 1, "s": "a"}, out)
    with pytest.raises(InputError, match="only there: T; only here: t"):
        sweep(kernel, {"t": 1, "s": "a"}, out)
    assert sweep(kernel, {"s": "a", "T": 2}, out).y.dims == ("T",)
    with pytest.raises(InputError, match="mix text and numbers"):
        sweep(kernel, {"T": 1, "s": 2}, out)


def version_of(source, name="f"):
    space = {"partial": partial, "np": np}
    exec(compile(source, "/home/user/model.py", "exec"), space)
    return kernel_version(Kernel(space[name], variables=[Variable("y")]))


@pytest.mark.parametrize(
    "source",
    [
        "def f(a): return a * {}",
        "C = {}\ndef f(a): return a * C",
        "C = dict(c=np.array([{}]))\ndef f(a): return a * C['c']",
        "def g(a): return a * {}\ndef f(a): return [g(b) for b in a]",
        "def make(c): return lambda a: a * c\nf = make({})",
        "def g(a, c): return a * c\nf = partial(g, c={})",
        "import numba\n@numba.njit\ndef g(a): return a * {}\ndef f(a): return g(a)",
        "class F:\n def __init__(s, c): s.c = c\n def __call__(s, a): return a * s.c\nf = F({})",
    ],
)
def test_a_users_kernel_changes_version_with_its_code_but_not_with_comments(source):
    assert version_of(source.format(2)) == version_of("# note\n\n" + source.format(2))
    assert version_of(source.format(2)) != version_of(source.format(3))
