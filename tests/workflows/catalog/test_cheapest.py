import numpy as np
import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.kernels.costs.far.cheapest import MODELS
from gaugescan.sweep.kernel import DONE, INFEASIBLE

POINT = {"x": 1, "L": 100, "t_over_as": 1, "delta": 0.01}
PARTS = ["hopping_t_count", "electric_t_count", "mass_t_count", "synthesis_t_count"]
SHARES = ["alpha_cut", "alpha_trot", "alpha_newt", "alpha_synth"]
GRID = {"x": [0.1, 10], "L": [2, 7, 1000], "t_over_as": [0.01, 10], "delta": [1e-9, 0.1]}


def test_the_gain_over_the_published_rows_on_no_more_qubits(table):
    gains = {"lsh": [], "sb": []}
    for row in table.to_dataframe().to_dict("records"):
        given = {name: row[name] for name in ("formulation", "eta", "x", "L", "t_over_as", "delta")}
        found = gs.estimate("cheapest", **given, max_qubits=row["qubits"])
        assert found["qubits"] <= row["qubits"] and found["error_bound"] <= row["delta"]
        gains[row["formulation"]].append(row["t_count"] / found["t_count"])
    assert min(gains["lsh"]) >= 10_000 and np.exp(np.log(gains["lsh"]).mean()) >= 50_000
    assert min(gains["sb"]) >= 1000


@pytest.mark.parametrize(
    ("formulation", "limit"),
    [("lsh", {}), ("sb", {}), ("lsh", {"max_ancillas": 3}), ("sb", {"max_ancillas": 150})],
)
def test_with_eta_it_is_the_least_of_what_budget_gives(formulation, limit):
    given = {**GRID, **limit, "formulation": formulation, "eta": 2}
    proved = {"trotter_bound": "computed", "newton_bound": "certified"}
    each = [gs.evaluate("budget", **given, **proved, phase_oracle=o, trotter_order=k) for o, k in MODELS]
    found = gs.evaluate("cheapest", **given)
    np.testing.assert_allclose(found.t_count, np.nanmin([cube.t_count for cube in each], axis=0), rtol=1e-12)
    assert len(np.unique(found.trotter_order)) > 1
    assert (found.flux_cutoff == 3).all() and (found.alpha_cut == 0).all()


@pytest.mark.parametrize("formulation", ["lsh", "sb"])
def test_the_shares_and_the_parts_add_up(formulation):
    cube = gs.evaluate("cheapest", formulation=formulation, **GRID | {"L": [2, 7, 30]}, initial_flux=[0, 1])
    assert (cube.status == DONE).all()
    np.testing.assert_allclose(sum(cube[name] for name in SHARES), 1, rtol=1e-12)
    np.testing.assert_allclose(sum(cube[name] for name in PARTS), cube.t_count, rtol=1e-14)
    assert all((cube[name] >= 0).all() for name in (*PARTS, *SHARES)) and (cube.alpha_cut > 0).any()
    assert (cube.error_bound <= cube.delta).all()
    assert ((cube.initial_flux <= cube.flux_cutoff) & (cube.flux_cutoff < 2**cube.register_qubits)).all()
    one = {"x": 10, "L": 30, "t_over_as": 10, "delta": 0.1, "initial_flux": 1}
    alone = gs.estimate("cheapest", formulation=formulation, **one)
    assert all(alone[name] == cube[name].sel(one).item() for name in cube.data_vars if name != "status")


def test_far_term_and_hardware_accept_the_choice():
    chosen = gs.estimate("cheapest", **POINT, eta=4)
    choice = {
        name: chosen[name]
        for name in ("formulation", "eta", "phase_oracle", "trotter_order", "alpha_trot", "alpha_newt")
    }
    again = gs.estimate("far-term", **POINT, **choice)
    assert all(again[name] == chosen[name] for name in ("t_count", "qubits", "error_bound", *PARTS))
    pytest.importorskip("qdk")
    assert gs.hardware(chosen)["logical_qubits"] == chosen["qubits"]


def test_more_qubits_never_cost_more_t_gates():
    cube = gs.evaluate(
        "cheapest", **POINT | {"t_over_as": [1, 2, 5, 8, 10]}, max_qubits=[399, 620, 650, 700, 900, 5000]
    )
    assert (cube.status[0] == INFEASIBLE).all() and (cube.status[1:] == DONE).all()
    assert (cube.qubits[1:] <= cube.max_qubits[1:]).all()
    assert (cube.t_count[1:].diff("max_qubits") <= 0).all() and (cube.t_count[-1] < cube.t_count[1]).all()


@pytest.mark.parametrize(
    ("workflow", "changes", "message"),
    [
        ("cheapest", {"max_qubits": 399}, "more than max_qubits at the least cutoff that meets delta"),
        ("cheapest", {"max_qubits": 599, "eta": 4}, "more than max_qubits at this eta"),
        ("cheapest", {"max_ancillas": 0}, "no circuit within max_ancillas"),
        (
            "cheapest",
            {"formulation": "sb", "t_over_as": 1e20, "initial_flux": 1e9, "L": 1e9},
            "no cutoff up to",
        ),
        ("cheapest", {"initial_flux": -1}, "initial_flux must be at least 0"),
        ("budget", {"formulation": "lsh", "eta": 2, "trotter_order": 3}, "one of 2, 4, 6, got 3"),
        (
            "budget",
            {"formulation": "lsh", "eta": 2, "trotter_order": 6},
            "newton, trotter_order is 2 or 4, not 6",
        ),
        ("far-term", {"formulation": "sb", "eta": 2, "phase_oracle": "qsp"}, "unknown phase_oracle"),
    ],
)
def test_what_has_no_answer_says_why(workflow, changes, message):
    with pytest.raises(gs.InputError, match=message):
        gs.estimate(workflow, **POINT | changes)


@pytest.mark.parametrize(
    ("workflow", "unknown", "model"),
    [
        ("max-time", "t_over_as", {}),
        ("max-lattice", "L", {"max_qubits": 700}),
        ("min-error", "delta", {"model": "cheapest", "eta": 2}),
    ],
)
def test_the_inverse_questions_undo_it(workflow, unknown, model):
    choices = {name: value for name, value in model.items() if name != "model"}
    cost = gs.estimate("cheapest", **POINT, **choices)["t_count"]
    given = {name: value for name, value in POINT.items() if name != unknown}
    found = gs.evaluate(workflow, **given, **model, max_t_count=[1, *(cost * np.arange(1, 6))])
    assert found.status.values.tolist() == [INFEASIBLE, *[DONE] * 5]
    assert found[unknown][1].item() == pytest.approx(POINT[unknown], rel=1e-6)
    assert (found.t_count[1:] <= found.max_t_count[1:]).all() and (found.trotter_order[1:] == 4).all()


def test_cubes_of_it_and_of_its_inverse_grow_and_can_be_extracted(tmp_path):
    for workflow, axes in (
        ("cheapest", POINT),
        ("max-lattice", {"x": 1, "T": 0.1, "delta": 0.1, "max_t_count": 1e4}),
    ):
        path, part = tmp_path / workflow, tmp_path / f"{workflow} part"
        gs.run({"workflow": workflow, "axes": axes}, path, workers=1)
        grown = gs.run({"workflow": workflow, "axes": axes | {"x": [1, 2]}}, path, workers=1)
        xr.testing.assert_equal(grown, gs.evaluate(workflow, **axes | {"x": [1, 2]}))
        assert "trotter_bound" not in gs.extract(path, part, where="x=2").attrs["spec"]
