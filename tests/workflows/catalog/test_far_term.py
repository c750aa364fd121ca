import json
import subprocess
import sys
import warnings
from itertools import product

import numpy as np
import pytest
import xarray as xr

from gaugescan.kernels.trotter.bound import bound_table, rho
from gaugescan.sweep.errors import InputError
from gaugescan.sweep.kernel import DONE, INFEASIBLE
from gaugescan.workflows import build_circuit, estimate, evaluate
from gaugescan.workflows.specs.workflow import find_workflow

pytestmark = pytest.mark.filterwarnings("ignore::gaugescan.workflows.notes.Caveat")

POINT = {"formulation": "lsh", "eta": 4, "x": 2.0, "L": 100, "T": 0.5, "delta": 0.01}
TABLE_AXES = ("formulation", "eta", "x", "L", "t_over_as", "delta")


def on_rows(workflow, table, **choices):
    grid = evaluate(workflow, **{name: np.unique(table[name]).tolist() for name in TABLE_AXES}, **choices)
    return grid.sel({name: table[name] for name in TABLE_AXES})


def test_all_published_rows_at_nine_tenths_of_their_budget(table):
    ours = on_rows("far-term", table.assign(delta=0.9 * table.delta))
    np.testing.assert_array_equal(ours.qubits, table.qubits)
    np.testing.assert_allclose(ours.t_count, table.t_count, rtol=5e-6)


def test_lookup_with_the_computed_bound_beats_every_published_row(table):
    ours = on_rows("budget", table, trotter_bound="computed", phase_oracle="lookup")
    gain = (table.t_count / ours.t_count).values
    lsh, small = table.formulation.values == "lsh", table.eta.values == 4
    assert gain[lsh].min() >= 500 and gain[lsh & small].min() >= 1000 and gain[~lsh].min() >= 10
    assert (ours.qubits.values <= table.qubits.values).all()
    assert (ours.error_bound.values <= table.delta.values).all()


def test_the_computed_bound_alone_halves_the_lsh_steps_at_eta_4(table):
    rows = table.isel(row=((table.formulation == "lsh") & (table.eta == 4)).values)
    steps = on_rows("far-term", rows, trotter_bound=["paper", "computed"]).trotter_steps
    assert (steps.sel(trotter_bound="paper") >= 2 * steps.sel(trotter_bound="computed")).all()


def test_two_thirds_of_the_published_lsh_circuits_are_proved_to_meet_their_budget(table):
    """By the computed Trotter bound and the exact Newton error, at the steps and precision of the table."""
    rows = table.isel(row=(table.formulation == "lsh").values)
    published, met = on_rows("far-term", rows.assign(delta=0.9 * rows.delta)), 0
    for index, row in enumerate(rows.to_dataframe().to_dict("records")):
        steps, n, m = (
            int(published[name][index]) for name in ("trotter_steps", "newton_iterations", "precision_bits")
        )
        sizes, x = {"formulation": "lsh", "eta": int(row["eta"])}, row["x"]
        T = row["t_over_as"] / (2 * x)
        trotter = (
            row["L"]
            * T**3
            * rho(bound_table(**sizes, trotter_bound="computed"), x=x, mu=2 * x**0.5)
            / steps**2
        )
        newton = (
            2
            * x
            * T
            * (row["L"] - 1)
            * estimate("newton-error", **sizes, newton_iterations=n, precision_bits=m)["error"]
        )
        met += trotter + newton + 0.009 * row["delta"] <= row["delta"]
    assert met == 21


def test_walsh_is_the_near_term_circuit_with_its_rotations_synthesised():
    for formulation, eta in product(["sb", "lsh"], [1, 2, 3]):
        point = POINT | {"formulation": formulation, "eta": eta, "L": 3, "alpha_trot": 0.9}
        near, far = build_circuit(**point), estimate("far-term", **point, phase_oracle="walsh")
        assert (near.tally.rz, near.tally.t, near.qubits) == (
            far["rz_count"],
            far["arithmetic_t_count"],
            far["qubits"],
        )


def test_a_cube_has_the_parts_on_request_and_one_point_always():
    axes = {**POINT, "L": list(range(2, 30)), "phase_oracle": ["newton", "lookup"]}
    plain, full = evaluate("far-term", **axes), evaluate("far-term", **axes, breakdown="parts")
    parts = sorted(set(full) - set(plain))
    assert parts == ["electric_t_count", "hopping_t_count", "mass_t_count", "synthesis_t_count"]
    xr.testing.assert_equal(full.drop_vars([*parts, "breakdown"]), plain)
    np.testing.assert_allclose(sum(full[name] for name in parts), plain.t_count, rtol=1e-15)
    for phase_oracle in axes["phase_oracle"]:
        point = POINT | {"L": 3, "phase_oracle": phase_oracle}
        found, circuit = estimate("far-term", **point), build_circuit(regime="far", **point)
        for name in ("electric", "mass"):
            assert found[f"{name}_t_count"] == circuit.tally.t - circuit.without(name).tally.t


def test_shares_that_leave_nothing_are_infeasible():
    cube = evaluate("far-term", **POINT, alpha_trot=[0, 0.1, 0.7, 0.9], alpha_newt=[0, 0.1, 0.3, 0.9])
    sound = np.array([[0, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]], bool)
    np.testing.assert_array_equal(cube.status, np.where(sound, DONE, INFEASIBLE))
    np.testing.assert_array_equal(np.isnan(cube.t_count), ~sound)
    with pytest.raises(InputError, match="their sum below 1"):
        estimate("far-term", **POINT, alpha_trot=0.7, alpha_newt=0.3)


@pytest.mark.parametrize("workflow", ["far-term", "budget"])
def test_a_limit_trades_t_gates_for_qubits(workflow):
    cube = evaluate(workflow, **POINT | {"eta": 8}, phase_oracle="lookup", max_ancillas=[50, 170, 250, 1000])
    assert cube.status.values.tolist() == [INFEASIBLE, DONE, DONE, DONE]
    assert (np.diff(cube.t_count[1:]) < 0).all()
    assert (cube.qubits[1:] - 1000 <= cube.max_ancillas[1:]).all()
    with pytest.raises(InputError, match="no circuit within max_qubits"):
        estimate(workflow, **POINT, max_qubits=700)


def test_counts_pass_2_to_the_63():
    found = estimate("far-term", formulation="sb", eta=20, x=100, L=10**9, T=1e3, delta=1e-6)
    assert found["t_count"] > found["rz_count"] > 2.0**63


def test_either_time_and_either_mass():
    common = {"formulation": "sb", "eta": 3, "L": [4, 9], "delta": 0.1}
    cube = evaluate("far-term", **common, x=[0.25, 4], t_over_as=[1, 2, 8], m_over_g=[0, 3])
    for x in (0.25, 4):
        same = evaluate("far-term", **common, x=x, T=[t / (2 * x) for t in (1, 2, 8)], mu=[0, 6 * x**0.5])
        np.testing.assert_array_equal(cube.t_count.sel(x=x), same.t_count)


def test_the_kernel_follows_the_order_of_the_mesh():
    axes = {"x": [1, 2], "L": [4, 9], "T": [1, 3], "mu": [2], "delta": [0.01, 0.1, 1]}
    axes |= {"alpha_trot": [0.5, 0.95], "alpha_newt": [0.09]}
    choices = {"formulation": "sb", "eta": 2, "trotter_bound": "paper"}

    def t_count(order):
        mesh = dict(zip(order, np.ix_(*(axes[name] for name in order)), strict=True))
        result = find_workflow("far-term").kernel.function(bound=bound_table(**choices), **choices, **mesh)
        return xr.DataArray(result["t_count"], dims=order).transpose(*axes)

    xr.testing.assert_equal(
        t_count(list(axes)), t_count(["T", "alpha_trot", "x", "mu", "delta", "alpha_newt", "L"])
    )


@pytest.mark.parametrize(
    ("phase_oracle", "newton_bound", "said"),
    [
        ("newton", "paper", 1),
        ("newton", "certified", 0),
        ("lookup", "paper", 0),
        (["lookup", "newton"], "paper", 1),
    ],
)
@pytest.mark.parametrize("workflow", ["far-term", "budget"])
def test_the_note_on_the_newton_bound(workflow, phase_oracle, newton_bound, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        evaluate(workflow, **POINT, phase_oracle=phase_oracle, newton_bound=newton_bound)
    assert sum("too optimistic" in str(note.message) for note in caught) == said


def test_an_estimate_loads_no_compiled_code():
    script = f"""
import json, sys
from gaugescan.workflows import estimate
print(json.dumps([estimate("far-term", **{POINT})["t_count"], "scipy.linalg" in sys.modules]))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    block = evaluate("far-term", **POINT | {"L": list(range(90, 101))})
    assert json.loads(output) == [block.t_count.sel(L=100).item(), False]


def test_the_best_shares_give_the_same_costs_in_far_term():
    best = estimate("budget", **POINT)
    again = estimate("far-term", **POINT, alpha_trot=best["alpha_trot"], alpha_newt=best["alpha_newt"])
    assert best | again == best | {"workflow": "far-term"}
    assert best["alpha_trot"] + best["alpha_newt"] + best["alpha_synth"] == pytest.approx(1)
    assert best["saving"] == pytest.approx(1 - best["t_count"] / estimate("far-term", **POINT)["t_count"])


@pytest.mark.parametrize(
    ("workflow", "unknown"), [("max-time", "T"), ("max-lattice", "L"), ("min-error", "delta")]
)
def test_the_inverse_workflows_undo_budget(workflow, unknown):
    cost = estimate("budget", **POINT)["t_count"]
    given = {name: value for name, value in POINT.items() if name != unknown}
    cube = evaluate(workflow, **given, max_t_count=[1, cost, 1e300])
    assert cube.status.values.tolist() == [INFEASIBLE, DONE, INFEASIBLE]
    assert cube[unknown][1].item() == pytest.approx(POINT[unknown], rel=1e-8)
    assert cube.t_count[1] <= cost


def test_qubits_can_be_what_limits_the_lattice():
    given = {"formulation": "lsh", "eta": 4, "x": 2.0, "t_over_as": 2, "delta": 0.01, "max_qubits": 2000}
    found = estimate("max-lattice", **given, max_t_count=1e30)
    assert found["qubits"] <= 2000
    assert evaluate("budget", **given, L=found["L"] + 1).status == INFEASIBLE


def test_newton_error_puts_the_truth_between_the_bounds():
    found = estimate("newton-error", formulation="lsh", eta=8, newton_iterations=5, precision_bits=23)
    assert found["paper_bound"] < 5.8e-5 * 0.99 < found["error"] < found["certified_bound"]
    with pytest.raises(InputError, match="at most 7 for sb, got 8"):
        estimate("newton-error", formulation="sb", eta=8, newton_iterations=5, precision_bits=23)
