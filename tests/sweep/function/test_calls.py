"""A cube holds what calling the function gives."""

import ctypes
import functools
import math
import signal
import tempfile
import time
import warnings
from collections import namedtuple
from dataclasses import dataclass, make_dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path

import numba
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st

import gaugescan as gs
from gaugescan.sweep import sweep
from gaugescan.sweep.function import point_calls

YZ = [gs.Variable("y"), gs.Variable("z")]
Swapped = namedtuple("Swapped", ["z", "y"])


def failures(out):
    return " ".join(gs.status(out)["causes"]["failed"])


def mixed(s, n, x):
    """Depends on the exact value and type of each."""
    if n % 7 == 3:
        raise gs.Infeasible("three")
    y = float(n % 1000 + len(s) / 8 + (0.5 if type(x) is int else 0.25) + 1e4 * (type(n) is int))
    return {"y": y, "z": complex(x, n % 10), "row": np.array([x, y])}


FORMS = [
    lambda fields: fields,
    lambda fields: namedtuple("Answer", reversed(fields))(**fields),
    lambda fields: make_dataclass("Answer", fields)(**fields),
]
VALUES = {
    "s": st.sampled_from(["", "a", "=1+1", "ü,\n"]),
    "n": st.integers(-5, 5) | st.integers(-(2**63), 2**63 - 1),
    "x": st.integers(-3, 3),
}
halves = st.integers(-3, 3).map(lambda n: n + 0.5)


@settings(max_examples=20)
@given(st.data(), st.integers(1, 30), st.sampled_from(FORMS), st.sampled_from(["", "s", "nx", "snx"]))
def test_a_cube_agrees_with_direct_calls(data, block_points, form, tied):
    kernel = gs.Kernel(
        lambda **point: form(mixed(**point)),
        variables=[gs.Variable("y"), gs.Variable("z", dtype="complex128"), gs.Variable("row", dims="k")],
        coords={"k": ["x", "y"]}, seconds_per_point=1 / block_points, version="1",
    )  # fmt: skip
    order, given_so_far = data.draw(st.permutations("snx")), []
    with tempfile.TemporaryDirectory() as folder:
        for values in (VALUES, {**VALUES, "x": halves}, VALUES):
            axes = {
                n: data.draw(values[n] | st.lists(values[n], min_size=1, max_size=3))
                for n in order
                if n not in tied
            }
            rows = data.draw(
                st.lists(st.fixed_dictionaries({n: values[n] for n in tied}), min_size=1, max_size=3)
            )
            cube = sweep(kernel, axes, Path(folder, "cube"), cases=rows if tied else None).load()
            lists = [value if isinstance(value, list) else [value] for value in axes.values()]
            given_so_far += [
                {**row, **dict(zip(axes, rest, strict=True))} for row in rows for rest in product(*lists)
            ]
    labels = [
        array.values.ravel().tolist() for array in xr.broadcast(cube.status, *(cube[n] for n in "snx"))[1:]
    ]
    places = {point: place for place, point in enumerate(zip(*labels, strict=True))}
    assert len(places) == cube.status.size
    assert {(point["s"], point["n"], point["x"]) for point in given_so_far} <= places.keys()
    for (s, n, x), place in places.items():
        stored = {name: array.values.reshape(len(places), -1)[place] for name, array in cube.items()}
        assert stored.pop("status") == (2 if n % 7 == 3 else 1)
        direct = dict.fromkeys(stored, np.nan) if n % 7 == 3 else mixed(s, n, int(x) if x % 1 == 0 else x)
        for name, found in stored.items():
            np.testing.assert_array_equal(found, direct[name])


def test_a_vectorised_function_keeps_its_integers_when_their_axis_grows_by_floats(out):
    kernel = gs.Kernel(
        lambda n, k: 0.0 * n * k + (n.dtype.kind == "i"), variables=YZ[:1], vectorised=["n", "k"]
    )
    sweep(kernel, {"n": [1, 2], "k": 0}, out)
    assert sweep(kernel, {"n": [1.5], "k": 1}, out).y.values.tolist() == [[1, 1], [0, 0], [1, 1]]
    with pytest.raises(gs.InputError, match="past 2\\^53"):
        sweep(kernel, {"n": [2**60 + 1], "k": 1}, out)


@pytest.mark.parametrize("vectorised", [[], ["a"]])
@pytest.mark.parametrize(
    ("answer", "stored"),
    [
        (Swapped(z=2, y=1), [1, 2]),
        (namedtuple("Other", ["first", "z"])(1, 2), [1, 2]),
        (np.array((2, 1), [("z", int), ("y", float)]), [1, 2]),
        ((True, np.False_), [1, 0]),
        ((2**53, -(2**70)), [2**53, -(2**70)]),
        ((Fraction(1, 4), np.ma.masked_array(2.0)), [0.25, 2]),
        (namedtuple("Other", ["z", "second"])(1, 2), "no value for y; its fields are z, second"),
        ((1, 2**53 + 1), "z has more digits"),
        ((np.uint64(2**63 + 1001), 0), "y has more digits"),
        ((Fraction(1, 3), 0), "y has more digits"),
        ((1, 10**400), "too large"),
        ((np.ma.masked, 0), "y is masked"),
        (("1.5", 0), "y is a str"),
        ((np.datetime64("2020"), 0), "y is a datetime64"),
        ((0, np.complex128(1)), "z is complex"),
        ((0, np.zeros((2, 3))), "z has the shape (2, 3)"),
    ],
)
def test_a_result_is_kept_exactly_or_refused_by_name(out, answer, stored, vectorised):
    cube = sweep(gs.Kernel(lambda a: answer, variables=YZ, vectorised=vectorised, version="1"), {"a": 1}, out)
    if isinstance(stored, str):
        assert (cube.status, stored in failures(out)) == (3, True), failures(out)
    else:
        assert [cube.y.values.item(), cube.z.values.item()] == stored


def test_only_the_unusable_entries_of_a_mesh_fail(out):
    kernel = gs.Kernel(
        lambda a: (np.ma.masked_equal(a, 1), a + 2**53 * (a == 3)), variables=YZ, vectorised=["a"]
    )
    assert sweep(kernel, {"a": range(5)}, out).status.values.tolist() == [1, 3, 1, 3, 1]


def test_a_further_field_gets_a_warning_and_a_lost_one_fails_its_point(out):
    def f(a):
        return [{"y": 0, "z": 0}, {"y": 1, "z": 1, "w": 1}, {"y": 2}, {"y": 3, "w": 3}][a]

    with pytest.warns(gs.Caveat, match="also returned w"):
        cube = sweep(f, {"a": range(4)}, out)
    assert (sorted(cube.data_vars), cube.status.values.tolist()) == (["status", "y", "z"], [1, 1, 3, 3])
    assert "no value for z; its fields are y, w" in failures(out)


def test_a_function_may_return_the_same_buffer_each_time(out):
    answer = {"y": np.zeros(()), "row": np.zeros(2)}

    def f(a):
        answer["y"][...] = answer["row"][:] = a
        return answer

    cube = sweep(gs.Kernel(f, seconds_per_point=1e-6, version="1"), {"a": range(9)}, out)
    assert cube.y.values.tolist() == cube.row.values[:, 1].tolist() == list(range(9))


@dataclass
class Levels:
    gap: float
    amplitude: complex
    profile: xr.DataArray


def test_the_variables_of_a_plain_function_are_those_that_it_returns(tmp_path):
    calls = []

    def levels(x):
        calls.append(x)
        if x < 30:
            raise gs.Infeasible("too weak")
        return Levels(x, 1j * x, xr.DataArray([x, -x], coords={"site": [4, 2]}))

    cube = sweep(gs.Kernel(levels, version="1"), {"x": range(40)}, tmp_path / "a").sel(x=31).load()
    assert (cube.gap, cube.amplitude, cube.profile.sel(site=2), cube.site.values.tolist()) == (
        31,
        31j,
        -31,
        [4, 2],
    )
    assert sorted(x for x in calls if x >= 30) == list(range(30, 40))  # the trial's points are kept
    assert sweep(lambda x: x, {"x": 2}, tmp_path / "b").value == 2
    assert sweep(lambda x: np.eye(2) * x, {"x": [2]}, tmp_path / "c").value.dims == (
        "x",
        "value_0",
        "value_1",
    )


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: (x, x), "tuple, whose parts have no names"),
        (lambda x: {"y": "word"}, "str as y"),
        (lambda x: None, "NoneType as value"),
        (lambda x: {"x": x}, "'x' cannot name a parameter"),
        (lambda x: x.typo, "no answer at any point.*At x=.: AttributeError"),
    ],
)
def test_a_function_whose_variables_cannot_be_told(tmp_path, function, cause):
    with pytest.raises(gs.InputError, match=cause):
        sweep(function, {"x": [1, 2]}, tmp_path / "deep/cube")
    assert not any(tmp_path.iterdir())


def test_the_cost_of_a_point_is_measured(out):
    assert sweep(lambda x, y: x * y, {"x": range(1000), "y": range(200)}, out).value.encoding["chunks"] == (
        16,
        200,
    )


def test_a_slow_first_call_is_not_taken_for_the_cost_of_a_point(out, monkeypatch):
    monkeypatch.setattr("gaugescan.sweep.running.trial.SLOW_SECONDS", 0.05)
    warm_up = functools.cache(lambda: time.sleep(0.3))
    assert sweep(lambda x: warm_up() or x, {"x": range(640)}, out).value.encoding["chunks"] == (10,)


def test_arrays_from_a_mesh_and_one_of_the_wrong_shape(out):
    variables = [gs.Variable("wave", dims=["site"], dtype=complex)]

    def wave(a, b, n):
        return np.exp(1j * (a * b)[..., None] * np.arange(n))

    kernel = gs.Kernel(wave, variables=variables, vectorised=["a", "b"], seconds_per_point=0.25)
    sweep(kernel, {"n": [3, 4], "a": [1, 3], "b": [1, 2, 3]}, out)
    cube = sweep(kernel, {"n": 3, "a": [2], "b": 1}, out)
    np.testing.assert_array_equal(cube.wave.sel(n=3), np.exp(1j * (cube.a * cube.b) * cube.site))
    assert "wave has the shape (1, 3, 4)" in failures(out)
    assert not gs.status(out, verify=True)["damaged"]


@numba.njit
def compiled(n, x):
    if n == 77:
        raise gs.Infeasible("not this one")
    return Swapped(z=n * 2**50 + (n == 9), y=math.log(x) / (n - 5))


def test_a_numba_function_of_one_point_is_looped_over_in_compiled_code(out, monkeypatch):
    in_python, counts = point_calls.PointCalls._in_python, []
    monkeypatch.setattr(
        point_calls.PointCalls, "_in_python", lambda *a: counts.append(n := in_python(*a)) or n
    )
    axes = {"n": [n for n in range(10) if n != 9] + [77], "x": np.linspace(0, 1, 1000)}
    kernel = gs.Kernel(compiled, variables=YZ, seconds_per_point=1e-7)
    cube = sweep(kernel, axes, out).load()
    assert 2000 <= sum(counts) < 2000 + point_calls.AFTER_AN_ERROR  # 2,000 of the 10,000 raise
    monkeypatch.setattr(point_calls, "LEAST_COMPILED_POINTS", math.inf)
    xr.testing.assert_equal(cube, sweep(kernel, axes, out.with_name("plain")))
    assert gs.status(out)["causes"] == gs.status(out.with_name("plain"))["causes"]
    monkeypatch.undo()
    assert sweep(kernel, {**axes, "n": [9]}, out).status.sel(n=9).values.tolist() == [3] * 1000


def noisy(trial, x, rng, scale=1):
    return scale * rng.random()


def test_each_point_has_its_own_stream_whatever_the_blocks_order_and_growth(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        whole = sweep(noisy, {"trial": range(6), "x": [1, 2.5]}, tmp_path / "a").noisy.load()
    assert np.unique(whole).size == 12
    kernel = gs.Kernel(noisy, seconds_per_point=0.25)
    sweep(kernel, {"x": 1, "trial": range(3)}, tmp_path / "b")
    grown = sweep(kernel, {"x": 2.5, "trial": range(6), "scale": 1}, tmp_path / "b")
    np.testing.assert_array_equal(grown.noisy.transpose(*whole.dims), whole)
    on_workers = gs.run_kernel(noisy, {}, tmp_path / "c", cases={"x": [2.5, 1], "trial": [4, 0]}, workers=2)
    assert on_workers.noisy.values.tolist() == [whole[4, 1], whole[0, 0]]
    assert sweep(gs.Kernel(noisy, seed=1), {"trial": 0, "x": 1}, tmp_path / "d").noisy != whole[0, 0]
    with pytest.raises(gs.InputError, match="seed=0, not 1"):
        sweep(gs.Kernel(noisy, seed=1), {"trial": 7, "x": 1}, tmp_path / "a")


def test_an_axis_or_a_default_named_rng_keeps_its_meaning(tmp_path):
    assert sweep(lambda rng: rng, {"rng": [3]}, tmp_path / "a").value == 3
    assert sweep(lambda x, rng=None: rng is None, {"x": 1}, tmp_path / "b").value == 1
    with pytest.raises(gs.InputError, match="cannot be vectorised"):
        sweep(gs.Kernel(lambda x, rng: x, vectorised=["x"]), {"x": 1}, tmp_path / "c")


@pytest.mark.parametrize("vectorised", [(), ("x",)])
def test_an_interrupt_in_compiled_code_stops_the_run_and_fails_no_point(tmp_path, vectorised):
    send, number = ctypes.CDLL(None)["raise"], int(signal.SIGUSR1)
    send.argtypes, send.restype = [ctypes.c_int], ctypes.c_int

    @numba.njit
    def interrupted(number):
        send(number)
        return np.ones(1), np.ones(1)

    def y(x):
        return x * interrupted(number)[0][0]

    interrupted(0)  # sends nothing; numba itself crashes if its very first return is interrupted
    kernel = gs.Kernel(y, version="1", variables=YZ[:1], vectorised=vectorised)
    before = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sweep(kernel, {"x": [1, 2]}, tmp_path / "cube", client=None)
    finally:
        signal.signal(number, before)
    assert gs.open_cube(tmp_path / "cube").status.values.tolist() == [0, 0]
