"""Minima, fronts and listings against loops over every point, under random chunking."""

from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from gaugescan.sweep import InputError
from gaugescan.sweep.kernel import DONE, FAILED, INFEASIBLE, PENDING
from gaugescan.sweep.query import selection
from gaugescan.sweep.query.api import Query
from gaugescan.sweep.query.selection import Selection
from gaugescan.workflows import query

AXES = {"kind": ["a", "b"], "n": [1, 2, 4], "u": [0.1, 0.2, 0.3, 0.4], "v": [1.0, 2.0, 3.0]}
SHAPE = tuple(map(len, AXES.values()))
chunks = st.tuples(*(st.integers(1, length) for length in SHAPE))
seeds = st.integers(0, 2**32)
merging = st.sampled_from([1, 3, 1024])


def random_cube(make_cube, seed, chunk):
    """Few distinct values, so ties abound. Points that are not done hold numbers that would win."""
    random = np.random.default_rng(seed)
    status = random.choice(4, SHAPE, p=[0.1, 0.6, 0.2, 0.1])
    cost, size = (np.where(status == DONE, random.integers(1, 7, SHAPE), -1) for _ in range(2))
    return make_cube({**AXES, "fixed": 7}, status, chunk, cost=cost, size=size)


def points_of(cube):
    arrays = {name: cube[name].values for name in ("cost", "size", "status")}
    for index, values in zip(np.ndindex(SHAPE), product(*AXES.values()), strict=True):
        yield dict(zip(AXES, values, strict=True)) | {name: array[index] for name, array in arrays.items()}


@given(seeds, chunks, merging, st.sets(st.sampled_from(list(AXES)), min_size=1), st.booleans())
def test_an_optimum_is_the_first_best_done_point(make_cube, seed, chunk, merged, over, maximize):
    cube = random_cube(make_cube, seed, chunk)
    goal = {"maximize" if maximize else "minimize": "cost"}
    with patch.object(selection, "MAX_CHUNKS_PER_TILE", merged):
        found = query(cube, where=["u!=0.2", "size<5"], over=sorted(over), **goal)
    points = [point for point in points_of(cube) if point["u"] != 0.2]
    assert found.attrs["left_out"] == sum(point["status"] != DONE for point in points)
    groups = {}
    for point in points:
        groups.setdefault(tuple((name, point[name]) for name in AXES if name not in over), []).append(point)
    assert found["cost"].size == len(groups)
    for key, group in groups.items():
        here = found.sel(dict(key))
        if candidates := [point for point in group if point["status"] == DONE and point["size"] < 5]:
            best = (max if maximize else min)(candidates, key=lambda point: point["cost"])
            assert {name: here[name].item() for name in best} == best
        else:
            statuses = {point["status"] for point in group}
            assert here["status"] == (
                PENDING if PENDING in statuses else FAILED if FAILED in statuses else INFEASIBLE
            )
            assert np.isnan(here["cost"]) and np.isnan(here["size"])


@given(seeds, chunks, merging, st.sampled_from([("cost", "size"), ("max:n", "cost"), ("size", "max:cost")]))
def test_a_front_holds_exactly_the_undominated_points(make_cube, seed, chunk, merged, names):
    cube = random_cube(make_cube, seed, chunk)
    with patch.object(selection, "MAX_CHUNKS_PER_TILE", merged):
        found = query(cube, pareto=names)
    firsts = {}
    for point in points_of(cube):
        if point["status"] == DONE:
            firsts.setdefault(tuple(-point[n[4:]] if ":" in n else point[n] for n in names), point)
    front = [p for p in sorted(firsts) if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in firsts)]
    rows = found.to_dataframe()[list(firsts[front[0]])].to_dict("records")
    assert rows == [firsts[pair] for pair in front]


def test_a_large_front_survives_the_sampling(make_cube):
    random = np.random.default_rng(1)
    cost = random.integers(0, 300, 20_000)
    size = 300 - cost + random.integers(0, 200, cost.size)
    found = query(make_cube({"n": np.arange(cost.size)}, cost=cost, size=size), pareto="cost,size")
    least = {value: size[cost == value].min() for value in np.unique(cost)}
    front = [(c, s) for c, s in least.items() if all(s < other for d, other in least.items() if d < c)]
    assert len(front) > 50
    assert list(zip(found["cost"].values, found["size"].values, strict=True)) == front


@settings(max_examples=12)
@given(seeds, chunks, merging)
def test_a_listing_and_the_lazy_part_agree_with_a_loop(make_cube, seed, chunk, merged):
    cube, where = random_cube(make_cube, seed, chunk), ["n=1,4", "2<=cost<6", "size!=3"]
    wanted = [
        (place, point["cost"])
        for place, point in enumerate(points_of(cube))
        if point["n"] != 2 and point["status"] == DONE and 2 <= point["cost"] < 6 and point["size"] != 3
    ]
    with patch.object(selection, "MAX_CHUNKS_PER_TILE", merged):
        batches = list(Query.of(Selection.of(cube, where)).batches())
        part = query(cube, where=where).compute()
    assert (
        sorted(pair for batch in batches for pair in zip(batch.places, batch.values["cost"], strict=True))
        == wanted
    )
    assert part["cost"].values[part["within_filters"].values].tolist() == [cost for _, cost in wanted]
    assert part["cost"].count() == len(wanted)


def test_a_listing_never_shows_a_number_at_a_point_that_is_not_done(make_cube):
    cube = make_cube({"n": [1, 2]}, [DONE, PENDING], cost=[5, 3])
    (batch,) = Query.of(Selection.of(cube)).batches()
    np.testing.assert_array_equal(batch.values["cost"], [5, np.nan])
    np.testing.assert_array_equal(query(cube)["cost"], [5, np.nan])


def test_a_cube_of_one_point(make_cube):
    cube = make_cube({"n": 3, "kind": "a"}, cost=5, size=2)
    for question in ({}, {"minimize": "cost"}, {"minimize": "cost", "over": "n"}, {"pareto": "cost,size"}):
        found = query(cube, where="n=3", **question).compute()
        assert (found["cost"].item(), found["kind"].item()) == (5, "a")


def test_an_answer_can_be_queried_again(make_cube):
    cube = random_cube(make_cube, 0, SHAPE)
    twice = query(query(cube, minimize="cost", over="u,v"), minimize="cost")
    assert twice["cost"] == query(cube, minimize="cost")["cost"]
    reversed_part = query(cube.isel(u=slice(None, None, -1)), where="u<=0.2")
    assert reversed_part["u"].values.tolist() == [0.2, 0.1]


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"minimize": "cots"}, "did you mean 'cost'"),
        ({"minimize": "kind"}, "unknown variable 'kind'"),
        ({"minimize": "cost", "over": "size"}, "unknown axis 'size'"),
        ({"over": "u"}, "go with a minimum"),
        ({"minimize": "cost", "maximize": "size"}, "one of"),
        ({"pareto": "cost"}, "two variables"),
        ({"pareto": "cost,max:cost"}, "two variables"),
        ({"pareto": "cost,size,n"}, "two variables"),
        ({"variables": "sise"}, "did you mean 'size'"),
    ],
)
def test_bad_questions_are_named(make_cube, question, message):
    with pytest.raises(InputError, match=message):
        query(random_cube(make_cube, 0, SHAPE), **question)
