"""`state-error` and `state-cost`."""

import numpy as np
import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.kernels.costs.far.given_steps import GivenSteps
from gaugescan.kernels.costs.far.model import cost_model
from gaugescan.workflows.notes import Caveat

ERRORS = ("error", "trotter_error", "cutoff_error")
FORMULAS = [("newton", 2), ("lookup", 4), ("link", 2), ("link", 4), ("link", 6)]


def worst_deviation(exact_chain, **point):
    found, true = gs.estimate("state-error", **point), exact_chain.errors(**point)
    for name in ERRORS:
        assert found[name] <= found[f"{name}_bound"], point
    if not found["cutoff_error"]:
        assert true.pop("cutoff_error") <= found["cutoff_resolution"] + 1e-11, point
    return max(abs(found[name] / value - 1) for name, value in true.items())


@pytest.mark.parametrize(("phase_oracle", "trotter_order"), FORMULAS)
@pytest.mark.parametrize(
    "point",
    [
        {"L": 8, "x": 1, "mu": 2, "T": 0.5, "flux_cutoff": 1, "trotter_steps": 2},
        {"L": 5, "x": 4, "mu": 1, "T": 0.3, "flux_cutoff": 3, "trotter_steps": 3, "initial": "meson"},
    ],
    ids=str,
)
def test_errors_agree_with_exact_evolution(exact_chain, point, phase_oracle, trotter_order):
    assert (
        worst_deviation(exact_chain, **point, phase_oracle=phase_oracle, trotter_order=trotter_order) < 0.01
    )


def test_a_cutoff_error_far_below_the_trotter_error_is_still_found(exact_chain):
    point = {"L": 8, "x": 1, "mu": 2, "T": 0.6, "flux_cutoff": 2, "trotter_steps": 1, "phase_oracle": "link"}
    assert 0 < gs.estimate("state-error", **point)["cutoff_error"] < 1e-5
    assert worst_deviation(exact_chain, **point) < 0.01


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=pytest.mark.drill) for seed in range(6)])
def test_no_point_of_a_search_passes_one_per_cent(exact_chain, seed):
    rng, deviations = np.random.default_rng(seed), []
    for _ in range(25):
        x, (oracle, order) = 10 ** rng.uniform(-1.5, 2), FORMULAS[rng.integers(5)]
        point = {"x": x, "mu": 2 * x**0.5 * rng.choice([0, 1, 5]), "T": 10 ** rng.uniform(-1, 0.8) / 2 / x}
        point |= {"L": int(rng.integers(3, 11)), "phase_oracle": oracle, "trotter_order": order}
        point |= {"flux_cutoff": int(rng.choice([1, 1, 3])), "trotter_steps": int(2 ** rng.uniform(0, 4))}
        point |= [{}, {"initial": "meson"}][rng.integers(2)]
        try:
            deviations.append(worst_deviation(exact_chain, **point))
        except gs.InputError:
            assert exact_chain.errors(**point)["trotter_error"] < 1e-8, point
    print(f"worst deviation of {len(deviations)}: {max(deviations):.2%}")
    assert max(deviations) < 0.01


def test_the_bound_is_that_of_trotter_error_and_steps_do_not_affect_each_other():
    point = {"eta": 1, "x": 2, "L": 6, "T": 0.4, "trotter_order": [2, 4], "trotter_steps": [1, 3, 8]}
    found, norms = (
        gs.evaluate("state-error", **point),
        gs.evaluate("trotter-error", formulation="lsh", **point),
    )
    np.testing.assert_allclose(found.trotter_error_bound, norms.computed_bound, rtol=1e-12)
    assert (found.trotter_error <= norms.error).all()
    alone = gs.evaluate("state-error", **point | {"trotter_steps": [3]})
    xr.testing.assert_equal(alone, found.sel(trotter_steps=[3]))
    assert len(gs.plot(found).axes[0].lines) == 4


@pytest.mark.parametrize(
    ("workflow", "changes", "message"),
    [
        (
            "state-error",
            {"trotter_steps": 300, "trotter_order": 6, "phase_oracle": "link"},
            "smaller than the method",
        ),
        ("state-error", {"T": 1e-200}, "smaller than the method"),
        ("state-error", {"L": 12, "T": 4, "max_bond": 10}, r"max_bond = 10: the evolution reached T = \d"),
        ("state-error", {"flux_cutoff": 2}, "take phase_oracle = link"),
        ("state-error", {"T": 1e300, "mu": 1e300}, "the time is limited"),
        ("state-error", {"x": 1e200, "T": 1e-200}, "infeasible: a bound passes"),
        ("state-cost", {"delta": 1e-13}, "smaller than the method"),
        ("state-cost", {"L": 12, "T": 4, "max_bond": 10}, "max_bond = 10"),
        ("state-cost", {"initial": "string", "separation": 5}, "needs 6 sites"),
    ],
    ids=str,
)
def test_what_cannot_be_resolved_is_infeasible(workflow, changes, message):
    own = {"delta": 0.01} if workflow == "state-cost" else {"flux_cutoff": 1, "trotter_steps": 2}
    with pytest.raises(gs.InputError, match=message):
        gs.estimate(workflow, **{"x": 1, "L": 4, "T": 0.1, **own, **changes})


@pytest.mark.parametrize(
    ("problem", "delta"),
    [
        ({"L": 6, "x": 1, "mu": 2, "T": 1.5}, 0.02),
        ({"L": 5, "x": 3, "mu": 1, "T": 0.3, "initial": "meson"}, 1e-5),
    ],
    ids=str,
)
def test_no_whole_link_circuit_that_meets_delta_is_cheaper(exact_chain, problem, delta):
    with pytest.warns(Caveat, match="converged calculation .* not a proof"):
        found = gs.estimate("state-cost", **problem, delta=delta)
    true, sizes, costs = exact_chain.evolve(**problem), {name: problem[name] for name in "xLT"}, {}
    flux = int("initial" in problem)
    for cutoff in range(flux, 4):
        for order in (2, 4, 6):
            circuit = {"flux_cutoff": cutoff, "phase_oracle": "link", "trotter_order": order}
            prices = GivenSteps(
                cost_model(formulation="lsh", eta=max(1, cutoff.bit_length()), **circuit), **sizes
            )
            for steps in range(1, 200):
                if prices.least_t_count(steps, delta) > found["t_count"]:
                    break
                error = exact_chain.distance(
                    exact_chain.evolve(**problem, **circuit, trotter_steps=steps), true
                )
                if error < delta:
                    costs[cutoff, order, steps] = prices.costs(steps, delta - error).t_count, error
    choice = found["flux_cutoff"], found["trotter_order"], found["trotter_steps"]
    assert choice == min(costs, key=costs.get)
    assert (found["t_count"], found["error"]) == pytest.approx(costs[choice], rel=0.01)
    assert found["error"] < found["total_error"] <= delta
    worst = gs.estimate("cheapest", **sizes, mu=problem["mu"], delta=delta, initial_flux=flux)
    assert found["saving"] == pytest.approx(1 - found["t_count"] / worst["t_count"])
    assert 0 < found["saving"] < 1


@pytest.mark.parametrize(
    ("phase_oracle", "trotter_order"), [("link", 4), ("lookup", 2), ("walsh", 4), ("newton", 2)]
)
def test_given_steps_cost_what_the_best_split_does_at_those_steps(phase_oracle, trotter_order):
    model = {"formulation": "lsh", "eta": 3, "phase_oracle": phase_oracle, "trotter_order": trotter_order}
    best = gs.estimate("budget", **model, newton_bound="certified", x=2, L=30, T=1, delta=0.01)
    prices = GivenSteps(cost_model(**model, newton_bound="certified"), x=2, L=30, T=1)
    costs = prices.costs(best["trotter_steps"], 0.01 * (1 - best["alpha_trot"]))
    assert (costs.t_count, costs.qubits) == pytest.approx((best["t_count"], best["qubits"]), rel=1e-9)


def test_a_time_so_short_that_the_proved_choice_is_the_best():
    found = gs.estimate("state-cost", x=1, L=6, T=1e-9, delta=0.01)
    assert (found["trotter_steps"], found["flux_cutoff"]) == (1, 0)
    assert 0 <= found["saving"] < 1e-3
    assert found["total_error"] <= 0.01
