"""Cases, and variables that are complex or arrays, from a run to a picture."""

import csv
import json
import re
import tomllib

import numpy as np
import pytest
import xarray as xr

import gaugescan as gs

SPEC = """workflow = "far-term"
[axes]
formulation = ["sb", "lsh"]
T = [1, 2]
delta = 0.01
alpha_trot = [0.5, 0.9]
[cases]
L = [40, 10, 20, 10]
x = [16, 1, 4, 1]
eta = [4, 2, 3, 2]
"""


def test_cases_in_a_spec_are_the_points_of_the_whole_grid_and_new_ones_grow_the_cube(tmp_path, gaugescan):
    spec, out = tmp_path / "spec.toml", tmp_path / "cube"
    spec.write_text(SPEC)
    assert "far-term scan of 24 points" in gaugescan("run", spec, "--out", out).stdout
    spec.write_text(SPEC.replace("[16, 1, 4, 1]", "[16, 1, 4, 2]"))
    done = gaugescan("run", spec, "--out", out)
    assert "cases: from 3 to 4, which adds eta=2, x=2.0, L=10" in done.stderr
    assert "Computed 8 points" in done.stdout
    cube, table = xr.open_zarr(out).load(), tomllib.loads(SPEC)
    assert (cube.x.dims, cube.x.values.tolist(), cube.L.values.tolist()) == (
        ("case",),
        [16, 1, 4, 2],
        [40, 10, 20, 10],
    )
    whole = gs.evaluate("far-term", **table["axes"], eta=[2, 3, 4], x=[1, 2, 4, 16], L=[10, 20, 40])
    picked = whole.sel({name: cube[name].variable for name in table["cases"]})
    np.testing.assert_array_equal(cube.t_count, picked.t_count.transpose(*cube.t_count.dims))
    written = tomllib.loads(cube.spec)
    xr.testing.assert_equal(gs.evaluate("far-term", cases=written["cases"], **written["axes"]), cube)

    best = gs.optimize(out, tmp_path / "best", where="L=10")
    xr.testing.assert_equal(best.t_count, cube.t_count.sel(case=[1, 3]).min("alpha_trot"))
    part = gs.extract(out, tmp_path / "part", where="x>=4")
    xr.testing.assert_equal(part, cube.sel(case=[0, 2]))
    assert gs.run(spec, tmp_path / "part", workers=1).x.values.tolist() == [16, 4, 1, 2]


def test_limits_and_stages_see_the_cases_and_not_their_product():
    cases = [{"eta": 2, "truncation": "refit"}, {"eta": 12, "truncation": "none"}]
    point = {"formulation": "sb", "x": 1, "L": 4, "T": 1, "delta": 0.1, "alpha_trot": 0.5}
    counts = gs.evaluate("near-term", cases=cases, **point).cnot_count.values.tolist()
    assert counts == [gs.estimate("near-term", **point, **case)["cnot_count"] for case in cases]
    levels = gs.evaluate("spectrum", formulation="lsh", eta=1, x=1, cases={"L": [2, 4], "level": [1, 0]})
    assert levels.energy[1] == gs.estimate("spectrum", formulation="lsh", eta=1, x=1, L=4, level=0)["energy"]


@pytest.mark.parametrize(
    ("cases", "cause"),
    [
        ({"x": [1, 2], "L": [10]}, "x has 2, L has 1"),
        ([{"x": 1, "L": 10}, {"x": 2}], "case 1 has x, but case 0 has x, L"),
        ({"x": [1], "L": 10}, "a list for L"),
        ({"x": [1], "L": [10], "T": [1]}, "T is both"),
        ({"x": [1], "L": [1]}, "L must be at least 2"),
        ({"x": [1], "L": [10], "detla": [0.1]}, "did you mean 'delta'"),
        ({"x": [], "L": []}, "empty"),
        ([], "no cases"),
        (3, "a list of dicts"),
    ],
)
def test_bad_cases(cases, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.evaluate("far-term", cases=cases, formulation="sb", eta=2, T=1, delta=0.1)


def test_a_case_may_spell_a_name_its_own_way():
    fixed = {"formulation": "sb", "eta": 2, "T": 1, "delta": 0.1}
    typed, clean = (gs.evaluate("far-term", cases={"x": [1, 2], L: [10, 20]}, **fixed) for L in "lL")
    assert typed.equals(clean)


def chain(x, L, m):
    if (x, m) == (4, 2):
        raise gs.Infeasible("no")
    return {
        "energy": (x - 3) ** 2 + L / 100 + m,
        "z": x + 1j * m,
        "profile": L * m - (np.arange(3) - 1) ** 2 + x,
    }


KERNEL = gs.Kernel(
    chain,
    variables=[
        gs.Variable("energy"),
        gs.Variable("z", dtype="complex128"),
        gs.Variable("profile", dims=["site"]),
    ],
    coords={"site": [5, 6, 7]},
    seconds_per_point=0.25,
)
CASES = {"x": [4, 1, 2, 1], "L": [20, 10, 30, 30]}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    gs.sweep.sweep(KERNEL, {"m": [1, 2, 3]}, out := tmp_path_factory.mktemp("chain") / "cube", cases=CASES)
    return out


@pytest.fixture(scope="module")
def cube(stored):
    return xr.open_zarr(stored).load()


def test_queries_in_python(stored, cube):
    xr.testing.assert_equal(gs.query(stored, where=["x=1", "m=2"]).load(), cube.sel(case=[1, 3], m=2))
    best, at = gs.query(stored, minimize="energy", over="L"), cube.sel(case=cube.energy.idxmin("case"))
    for name in ("energy", "z", "profile", "x", "L"):
        np.testing.assert_array_equal(best[name], at[name])
    assert best.profile.dims == ("m", "site")
    assert gs.query(stored, maximize="energy", over="m").L.values.tolist() == CASES["L"]
    peak = gs.query(stored, maximize="profile")
    assert [peak[name].item() for name in ("profile", "site", "x", "m", "z")] == [92, 6, 2, 3, 2 + 3j]
    assert gs.query(stored, where=["site=7", "profile>60"], minimize="z_abs").profile == 2 * 30 - 1 + 2
    front = gs.query(stored, pareto=["L", "energy"])
    assert (front.L.values.tolist(), front.profile.shape) == ([10, 20], (2, 3))
    with pytest.raises(gs.InputError, match=r"z is complex.*z_abs"):
        gs.query(stored, minimize="z")


def test_queries_on_the_command_line(stored, gaugescan):
    (row,) = json.loads(gaugescan("query", stored, "--min", "energy", "--format", "json").stdout)
    assert row == {
        "case": 0, "L": 20, "x": 4, "m": 1, "energy": 2.2, "z_real": 4, "z_imag": 1,
        "profile[5]": 23, "profile[6]": 24, "profile[7]": 23, "status": "done",
    }  # fmt: skip
    listed = gaugescan(
        "query", stored, "--where", "x=4", "--where", "site<7", "--show", "profile", "--format", "csv"
    )
    rows = [(row["m"], row["site"], row["profile"]) for row in csv.DictReader(listed.stdout.splitlines())]
    assert rows == [
        ("1", "5", "23"),
        ("1", "6", "24"),
        ("2", "5", ""),
        ("2", "6", ""),
        ("3", "5", "63"),
        ("3", "6", "64"),
    ]


def test_pictures(stored, cube):
    def lines(**options):
        return [line.get_xydata().tolist() for line in gs.plot(stored, **options).axes[0].lines]

    assert len(lines()) == 4
    assert lines(x="site", y="profile", where=["x=2", "m=1"]) == [[[5, 31], [6, 32], [7, 31]]]
    assert lines(x="x", y="z", where=["L=30", "m=3"]) == [[[1, 1], [2, 2]], [[1, 3], [2, 3]]]
    by_x = np.array(lines(x="L", y="energy", by="x", where="m=1"))
    np.testing.assert_allclose(
        by_x[..., 1], [[5.1, np.nan, 5.3], [np.nan, np.nan, 2.3], [np.nan, 2.2, np.nan]]
    )
    mesh = gs.plot(stored, x="site", y="m", z="profile", where="x=2").axes[0].collections[0]
    np.testing.assert_array_equal(mesh.get_array(), cube.profile.sel(case=2))
    assert lines(x="L", y="energy", kind="pareto", by="m")[0] == [[10, 5.1], [20, 2.2]]
    with pytest.raises(gs.InputError, match="several cases have the same L; draw a line for each x"):
        gs.plot(stored, x="L")


def test_a_report(stored, tmp_path):
    page = gs.report(stored, tmp_path / "page.html").read_text()
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    assert {axis["name"]: axis["values"][0] for axis in data["axes"]} == {
        "case": "L=20, x=4",
        "m": 1,
        "site": 5,
    }
    assert {entry["name"] for entry in data["variables"]} == {
        "energy",
        "profile",
        "z_real",
        "z_imag",
        "z_abs",
    }


def test_a_part_grows_back_into_the_whole(stored, cube, tmp_path):
    xr.testing.assert_equal(
        gs.extract(stored, tmp_path / "part", where=["x=4", "m=3"]), cube.sel(case=[0], m=3)
    )
    xr.testing.assert_equal(gs.sweep.sweep(KERNEL, {"m": [1, 2]}, tmp_path / "part", cases=CASES), cube)
    with pytest.raises(gs.InputError, match="site lies within each point"):
        gs.extract(stored, tmp_path / "other", where="site=5")
