import csv
from importlib.resources import files

import numpy as np
import pytest
import xarray as xr

from gaugescan.kernels.costs.near.budget import cheapest_rungs, hopping_tolerance
from gaugescan.kernels.walsh.phase import applied_function
from gaugescan.kernels.walsh.schemes import approximations, kept_terms
from gaugescan.kernels.walsh.walk import walk_cnots
from gaugescan.sweep.errors import InputError
from gaugescan.workflows import estimate, evaluate

SCHEMES = ["none", "small-angle", "input", "refit"]
SUBTERMS = {"sb": 8, "lsh": 2}
POINT = {"formulation": "sb", "eta": 2, "x": 0.1, "L": 4, "T": 0.5, "delta": 0.1}
INTEGERS = ("trotter_steps", "cnot_count", "walsh_terms", "walk_cnots")


def test_the_published_table():
    table = files("gaugescan.workflows").joinpath("data/near_term_table.csv").read_text()
    rows = list(csv.DictReader(table.splitlines()))
    assert len(rows) == 64
    for row in rows:
        inputs = {name: float(row[name]) for name in ("m_over_g", "delta", "x", "L", "eta", "t_over_as")}
        point = estimate("near-term", formulation=row["formulation"], **inputs)
        assert point["trotter_steps"] == int(row["trotter_steps"])
        assert point["lattice_qubits"] == int(row["lattice_qubits"])
        assert point["cnot_count"] == pytest.approx(float(row["cnot_count"]), rel=5e-6)


@pytest.fixture(scope="module")
def cube():
    return evaluate(
        "near-term",
        formulation=["sb", "lsh"],
        eta=[1, 2, 3],
        truncation=SCHEMES,
        x=[1e-3, 0.1, 3],
        L=[2, 10],
        T=[0.01, 0.7],
        delta=[1e-4, 0.1, 1],
        alpha_trot=[1e-9, 0.3, 0.9, 1 - 1e-15, 1],
    )


def test_the_budget_holds_and_stim_checks_every_walk(cube):
    assert (cube.status == 1).all()
    assert (cube.error_bound <= cube.delta).all()
    assert cube.stim_checked.all()


def test_with_no_share_for_truncation_every_scheme_gives_the_papers_count(cube):
    whole = cube.sel(alpha_trot=1)
    for name in (*INTEGERS, "error_bound"):
        assert (whole[name] == whole[name].sel(truncation="none", drop=True)).all()


def test_truncation_never_costs_more_at_the_same_share(cube):
    none, small_angle, inputs, refit = (cube.cnot_count.sel(truncation=name, drop=True) for name in SCHEMES)
    for cheaper, dearer in ((refit, small_angle), (small_angle, none), (inputs, none)):
        assert (cheaper <= dearer).all()
        assert (cheaper < dearer).any()


@pytest.mark.parametrize("truncation", SCHEMES[1:])
@pytest.mark.parametrize("formulation", SUBTERMS)
def test_a_point_counts_the_terms_that_a_circuit_gets_and_pays_for_them(formulation, truncation):
    inputs = {**POINT, "formulation": formulation, "x": 0.02, "alpha_trot": 0.4}
    whole, point = (estimate("near-term", **inputs, truncation=name) for name in ("none", truncation))
    function = applied_function(formulation, inputs.pop("eta"))
    terms = kept_terms(function, truncation=truncation, tolerance=hopping_tolerance(**inputs))
    assert (point["walsh_terms"], point["walk_cnots"]) == (terms.masks.size, walk_cnots(terms.masks))
    walks = 2 * point["trotter_steps"] * 3 * SUBTERMS[formulation]
    assert whole["cnot_count"] - point["cnot_count"] == walks * (2**function.qubits - point["walk_cnots"])
    angle = 0.02 * 0.5 / (2 * point["trotter_steps"])
    assert point["error_bound"] - whole["error_bound"] == pytest.approx(walks * angle * terms.error)


def test_a_share_that_just_pays_for_a_rung_stays_within_the_budget():
    errors = approximations(applied_function("sb", 2), truncation="small-angle").errors
    shares = 1 - 0.1 * 0.5 * 8 * 3 * errors / 0.1
    shares = (shares[shares > 0][:, None] * (1 + np.arange(-400, 1, 7) * 2.0**-52)).ravel()
    cube = evaluate("near-term", **POINT, truncation="small-angle", alpha_trot=shares.tolist())
    assert (cube.error_bound <= 0.1).all()


def test_points_with_no_answer_are_infeasible():
    cube = evaluate("near-term", **POINT | {"x": [1, 1e200]}, truncation="small-angle", alpha_trot=[0, 0.5])
    assert cube.status.values.tolist() == [[2, 1], [2, 2]]
    assert evaluate("near-term-budget", **POINT | {"x": [1, 1e200]}).status.values.tolist() == [1, 2]


def test_the_whole_series_has_no_size_limit_and_no_count_wraps():
    point = estimate("near-term", **POINT | {"eta": 64, "L": 10**12})
    assert (point["walsh_terms"], point["stim_checked"]) == (2.0**193, 0)
    assert point["cnot_count"] > 2.0**193 * 1e12
    assert point["lattice_qubits"] == 2 * 10**12 + 4 * 64 * (10**12 - 1)


@pytest.mark.parametrize("workflow", ["near-term", "near-term-budget"])
def test_truncation_past_the_size_limit_is_refused(workflow):
    with pytest.raises(InputError, match="at most 21 qubits, but sb at eta = 8 has 24"):
        evaluate(workflow, **POINT | {"eta": [2, 8]}, truncation=["none", "small-angle"])


GRID = {"x": [0.01, 0.1, 1], "L": [2, 7], "T": [0.03, 0.4], "delta": [0.003, 0.2]}


@pytest.mark.parametrize("truncation", SCHEMES)
@pytest.mark.parametrize(("formulation", "eta"), [("sb", 2), ("lsh", 5)])
def test_the_best_split_equals_exhaustive_search_and_feeds_back(formulation, eta, truncation):
    fixed = {"formulation": formulation, "eta": eta, "truncation": truncation}
    best = evaluate("near-term-budget", **fixed, **GRID)
    assert (best.error_bound <= best.delta).all()

    # Try every approximation, each with the fewest steps that the rest of the budget allows.
    whole = evaluate("near-term", **fixed | {"truncation": "none"}, **GRID).reset_coords(drop=True)
    offered = approximations(applied_function(formulation, eta), truncation=truncation)
    errors, cnots = (xr.DataArray(column, dims="choice") for column in (offered.errors, offered.cnots))
    walks = (whole.L - 1) * SUBTERMS[formulation]
    left = whole.delta - whole.x * whole["T"] * walks * errors
    steps = np.ceil(np.sqrt(whole.error_bound * whole.trotter_steps**2 / left.where(left > 0)))
    per_step = whole.cnot_count / whole.trotter_steps - 2 * walks * (whole.walk_cnots - cnots)
    assert (best.cnot_count == (steps * per_step).min("choice")).all()
    assert (best.saving == 1 - best.cnot_count / whole.cnot_count).all()
    assert (best.saving > 0).any() == (truncation != "none")

    grid = evaluate("near-term", **fixed, **GRID, alpha_trot={"start": 0.002, "stop": 1, "num": 500})
    assert (best.cnot_count <= grid.cnot_count.min("alpha_trot")).all()
    again = evaluate("near-term", **fixed, **GRID, alpha_trot=best.alpha_trot.values.ravel().tolist())
    again = again.sel(alpha_trot=best.alpha_trot.reset_coords(drop=True))
    for name in (*INTEGERS, "error_bound"):
        assert (again[name].reset_coords(drop=True) == best[name]).all()


@pytest.mark.parametrize("rungs", [1, 2, 3, 50, 3000])
def test_the_pruned_search_equals_trying_every_rung(rungs):
    rng = np.random.default_rng(rungs)
    errors = np.append(np.sort(10 ** rng.uniform(-6, 0, rungs - 1))[::-1], 0)
    prices = 20.0 + np.cumsum(rng.integers(0, 3, rungs))
    one_step, weight, delta = 10 ** rng.uniform([[-3], [-3], [-3]], [[8], [2], [0]], (3, 300))
    left = delta[:, None] - weight[:, None] * errors
    costs = np.where(left > 0, prices * np.ceil(np.sqrt(one_step[:, None] / np.abs(left))), np.inf)
    chosen = cheapest_rungs(errors, prices, one_step, weight, delta)
    assert np.array_equal(costs[np.arange(300), chosen], costs.min(axis=1))
