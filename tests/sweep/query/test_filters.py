import warnings

import numpy as np
import pytest

from gaugescan.sweep import InputError
from gaugescan.sweep.errors import Caveat
from gaugescan.sweep.grid.axes import number
from gaugescan.sweep.query.selection import Selection

BIG = 10**15


@pytest.fixture
def cube(make_cube):
    axes = {
        "kind": ["a,b", "lsh", "sb"],
        "x": [0.1, 0.1 + 0.2, 0.5],
        "L": [1000, BIG, BIG + 1],
        "delta": 0.01,
    }
    return make_cube(axes, cost=1)


@pytest.mark.parametrize(
    ("where", "name", "values"),
    [
        ("x=0.3", "x", [0.1 + 0.2]),
        (" x == 3e-1 ", "x", [0.1 + 0.2]),
        ("x<=0.3", "x", [0.1, 0.1 + 0.2]),
        ("x>0.3", "x", [0.5]),
        ("x!=0.3", "x", [0.1, 0.5]),
        ("x=0.5, 0.1", "x", [0.1, 0.5]),
        ("0.1<x<=0.4", "x", [0.1 + 0.2]),
        (["x>0.1", "x<0.5"], "x", [0.1 + 0.2]),
        ({"x": [0.3, 0.5]}, "x", [0.1 + 0.2, 0.5]),
        ("L=1e3", "L", [1000]),
        (f"L={BIG + 1}", "L", [BIG + 1]),
        ("L<1e300", "L", [1000, BIG, BIG + 1]),
        ("kind=LSH", "kind", ["lsh"]),
        ("kind='sb', lsh", "kind", ["lsh", "sb"]),
        ("kind=a,b", "kind", ["a,b"]),
        ("kind=[sb lsh]", "kind", ["lsh", "sb"]),
        ("Δ=1/100, X=.5 .1", "x", [0.1, 0.5]),
        (["x", "=", "0.1,", "0.5", "l=1000"], "x", [0.1, 0.5]),
        ("kind=sb and 0.5 > x ≥ 0.3", "x", [0.1 + 0.2]),
        ("“x=5e−1”", "x", [0.5]),
        ({"δ": 0.01}, "delta", [0.01]),
        ("delta=1e-2", "delta", [0.01]),
    ],
)
def test_filters_on_parameters(cube, where, name, values):
    assert Selection.of(cube, where).values(name).tolist() == values


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("x=0.2", "nearest values are 0.1 and 0.30000000000000004"),
        ("x=0.3000001", "not on the axis"),
        ("x!=7", "not on the axis"),
        ("delta=0.1", "only delta=0.01"),
        ("delta>1", "only the value 0.01"),
        ("x>1", "run from 0.1 to 0.5"),
        ("kind=lhs", "did you mean 'lsh'"),
        ("kind<sb", "needs = or !="),
        ("L=1,000", "write 1000$"),
        ("cost<2,500", "write 2500 or 2.500"),
        ("cost=1 000", "write 1000$"),
        ("x=nan", "finite"),
        ("cost<cheap", "takes numbers"),
        ("cost<2*3", "takes numbers"),
        ("cots<3", "did you mean 'cost'"),
        ("status=finished", "unknown status"),
        ("x", "cannot read the filter"),
        ("x=", "cannot read the filter"),
        ({"x": []}, "no value"),
    ],
)
def test_bad_filters_are_named(cube, where, message):
    with pytest.raises(InputError, match=message):
        Selection.of(cube, where)


def test_an_exact_name_wins_and_a_doubtful_one_is_refused(make_cube):
    cube = make_cube({"n": [1, 2], "N": [1, 2], "Delta": [1, 2], "delta": [1, 2], "η": [1, 2]}, cost=1)
    sizes = Selection.of(cube, "N=1 Delta=2 eta=1").sizes
    assert sizes == {"n": 2, "N": 1, "Delta": 1, "delta": 2, "η": 1}
    with pytest.raises(InputError, match="did you mean 'Delta' or 'delta'"):
        Selection.of(cube, "Δ=1")


@pytest.mark.parametrize(("axis", "typed"), [("T", "t"), ("t_over_as", "t"), ("t_over_as", "T")])
def test_one_time_is_never_taken_for_the_other(make_cube, axis, typed):
    with pytest.raises(InputError, match="T or t_over_as, which differ: t/a_s = 2xT"):
        Selection.of(make_cube({"x": [1, 2], axis: [1, 2]}, cost=1), f"{typed}=1")


@pytest.mark.parametrize("label", ["a, n=1", "n <= 3", "two words", "1,000", "-1", "'a'"])
def test_a_users_own_label_may_hold_anything(make_cube, label):
    cube = make_cube({"s": sorted([label, "1", "a"]), "n": [1, 2]}, cost=1)
    selection = Selection.of(cube, [f"s={label}", "n=2"])
    assert (selection.values("s").tolist(), selection.values("n").tolist()) == ([label], [2])


def test_every_printed_value_can_be_typed_back(make_cube):
    axis = np.sort([*np.geomspace(1e-7, 1e11, 40), 3.0000004])
    whole = Selection.of(make_cube({"x": axis}, cost=1))
    with warnings.catch_warnings(action="error"):
        for value in axis:
            assert whole.where(f"x={number(value)}").values("x").tolist() == [value]
        assert whole.where("2.42446e-7<=x<=2.89427e-7").values("x").tolist() == [axis[1]]
        assert whole.where("x>=2.89427e-7").values("x")[0] == axis[1]


def test_fewer_digits_get_a_note_and_round_numbers_or_doubt_an_error(make_cube):
    whole = Selection.of(make_cube({"x": [0.1**0.5, 10**0.5, 7.11, 7.14]}, cost=1))
    with pytest.warns(Caveat, match="x=3.16 is taken as x=3.162277"):
        assert whole.where("x=3.16").values("x").tolist() == [10**0.5]
    with pytest.warns(Caveat, match="x<=3.16 leaves out x=3.162277"):
        assert whole.where("x<=3.16").values("x").tolist() == [0.1**0.5]
    for where in ("x=3", "x=0.3", "x=3.160", {"x": 3.0}):
        with pytest.raises(InputError, match="not on the axis"):
            whole.where(where)
    with pytest.raises(InputError, match="give more digits"):
        whole.where("x=7.1")
