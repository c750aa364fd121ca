"""Queries on cubes that the engine wrote: what they read, and where they run."""

import shutil

import numpy as np
import pytest
import xarray as xr
from distributed import Client

from gaugescan.sweep import InputError, Kernel, Variable, open_cube, sweep
from gaugescan.sweep.query import tasks
from gaugescan.workflows import query

BLOCKS = 8


def bowl(n, u):
    return {"cost": (n - 5) ** 2 + (u - 0.5) ** 2 + 1, "size": n * u}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("query") / "bowl.zarr"
    variables = [Variable("cost"), Variable("size")]
    kernel = Kernel(bowl, variables=variables, vectorised=["n", "u"], seconds_per_point=1 / 11)
    assert sweep(kernel, {"n": range(BLOCKS), "u": np.linspace(0, 1, 11)}, path)["cost"].encoding[
        "chunks"
    ] == (1, 11)
    return path


def test_a_point_is_read_late_and_from_one_chunk_per_variable(stored, chunk_reads):
    point = query(stored, where=["n=3", "u=0.3", "size<9"])
    assert chunk_reads == []
    assert point.compute()["cost"].item() == pytest.approx(5.04)
    assert sorted(chunk_reads) == ["cost/c.3.0", "size/c.3.0", "status/c.3.0"]


def test_other_variables_are_read_only_where_the_minimum_is(stored, chunk_reads):
    best = query(stored, minimize="cost")
    assert (best["n"], best["u"], best["cost"], best["size"]) == (5, 0.5, 1, 2.5)
    assert [key for key in chunk_reads if key.startswith("size")] == ["size/c.5.0"]


def test_paths_datasets_and_clusters_give_one_answer(stored):
    questions = [{"minimize": "cost", "over": "n"}, {"pareto": ["size", "cost"], "where": "n>0"}]
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        for question in questions:
            expected = query(stored, **question)
            xr.testing.assert_identical(query(stored, client=client, **question), expected)
            xr.testing.assert_identical(query(open_cube(stored), client=client, **question), expected)
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] >= len(questions)


def test_a_lost_chunk_is_reported_and_a_torn_one_refused(stored, tmp_path):
    copy = shutil.copytree(stored, tmp_path / "copy.zarr")
    (copy / "cost" / "c.5.0").unlink()
    best = query(copy, minimize="cost")
    assert (best["n"], best.attrs["left_out"]) == (4, 11)
    assert "11 missing" in best.attrs["notes"][0]
    (copy / "cost" / "c.4.0").write_bytes(b"torn chunk")
    with pytest.raises(InputError, match="status --verify"):
        query(copy, minimize="cost")


def test_tasks_are_taken_only_as_results_are_used():
    taken = []
    results = tasks.in_order(abs, (taken.append(item) or -item for item in range(10**9)), None)
    assert [next(results), next(results)] == [0, 1]
    assert len(taken) <= 2 + tasks.MAX_THREADS
