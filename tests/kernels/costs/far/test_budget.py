from functools import partial
from itertools import product

import numpy as np
import pytest

from gaugescan.kernels.costs.far import budget as budget_module
from gaugescan.kernels.costs.far.budget import best_splits
from gaugescan.kernels.costs.far.grid import far_term_costs
from gaugescan.kernels.costs.far.inverse import RESOLUTION, limits
from gaugescan.kernels.costs.far.lookup.lookup_oracle import hopping_word, lookup_recipe
from gaugescan.kernels.costs.far.model import cost_model, costs_at, pose
from gaugescan.kernels.costs.far.newton.newton_error import NEWTON_BOUNDS
from gaugescan.kernels.costs.far.schedule import total

ORACLES = ["newton", "lookup"]


def random_problems(seed, phase_oracle, count, most_steps):
    """Models and points of every kind, half of them under a limit that is likely to bind."""
    random = np.random.default_rng(seed)
    for index in range(count):
        choices = {
            "formulation": str(random.choice(["sb", "lsh"])),
            "eta": int(random.integers(1, 7)),
            "phase_oracle": phase_oracle,
            "newton_bound": str(random.choice(["paper", "certified"])),
            "synthesis": str(random.choice(["rus", "ross-selinger", "mixed-fallback"])),
        }
        x, T, delta, steps = 10 ** random.uniform([-1, -2, -5, -0.3], [1, 1, 0, np.log10(most_steps)])
        L = float(random.integers(2, 200))
        point = {"rho": steps**2 * delta / (L * T**3), "x": x, "L": L, "T": T, "delta": delta}
        if index % 2:
            model = cost_model(**choices)
            free = best_splits(model, **point)[1].qubits
            ancillas = free - model.site_qubits * L - model.link_qubits * (L - 1)
            choices["max_qubits"] = int(free - 1 - ancillas * random.uniform(0, 0.6) ** 3)
        yield choices, point


def spend(printed, choices, point, steps, t, rotations, error):
    """The T count when synthesis gets all that is left of the budget."""
    left = point["delta"] - point["L"] * point["T"] ** 3 * point["rho"] / steps**2 - error
    cost = t + rotations * printed.rotation_t(choices["synthesis"], np.abs(left) / rotations)
    return np.where(left > 0, cost, np.inf)


def search_newton(printed, choices, point, steps):
    formulation, eta, L = choices["formulation"], choices["eta"], point["L"]
    n, m, _ = np.ogrid[1:9, 1:61, :1]
    error = NEWTON_BOUNDS[choices["newton_bound"]](formulation=formulation, eta=eta, iterations=n, bits=m)
    error = error * point["x"] * point["T"] * (L - 1) * {"sb": 8, "lsh": 2}[formulation]
    t = 2 * steps * (L - 1) * printed.link_t(formulation, eta, n, m)
    cost = spend(
        printed, choices, point, steps, t, steps * printed.step_rotations(formulation, eta, L, m), error
    )
    lattice = 2 * L + (4 * (L - 1) if formulation == "sb" else L) * eta
    fits = lattice + printed.ancillas(formulation, eta, n, m) <= choices.get("max_qubits", np.inf)
    return np.where(fits, cost, np.inf).min()


def search_lookup(printed, choices, point, steps):
    model = cost_model(**choices)
    problem, best = pose(model, **point), np.inf
    for bits in range(1, 51):
        word_at = np.array([hopping_word(model.oracle, problem, s, bits) for s in steps])
        for word in set(word_at):
            s = steps[word_at == word]
            for variant in range(4 if model.oracle.lsh else 8):
                recipe = lookup_recipe(model.oracle, problem, variant, word, bits)
                totals = (total(part, s) for part in (recipe.t, recipe.rotations, recipe.error))
                best = min(best, spend(printed, choices, point, s, *totals).min())
    return best


@pytest.mark.parametrize(
    ("phase_oracle", "search", "count", "most_steps"),
    [("newton", search_newton, 200, 200), ("lookup", search_lookup, 24, 30)],
)
def test_the_optimum_equals_an_exhaustive_search(printed, phase_oracle, search, count, most_steps):
    answered = 0
    for choices, point in random_problems(0, phase_oracle, count, most_steps):
        _, costs = best_splits(cost_model(**choices), **point)
        fewest = np.ceil(np.sqrt(point["L"] * point["T"] ** 3 * point["rho"] / point["delta"]))
        # Twice the steps that were found, so that the search looks well beyond the claimed optimum.
        last = 2 * np.fmax(fewest, costs.trotter_steps) + 4
        expected = search(printed, choices, point, np.arange(fewest, last))
        assert np.nan_to_num(costs.t_count, nan=np.inf) == pytest.approx(expected, rel=1e-9), (choices, point)
        answered += "max_qubits" in choices and expected < np.inf
    assert answered >= count // 20


def t_count(model, **problem):
    return best_splits(model, **problem)[1].t_count


def on_shares(model, point, alpha_trot, alpha_newt):
    grid = {**point, "rho": [[point["rho"]]], "T": [[point["T"]]]}
    return far_term_costs(model, **grid, alpha_trot=alpha_trot, alpha_newt=alpha_newt)[0]


@pytest.mark.parametrize("phase_oracle", ORACLES)
def test_the_shares_round_trip_and_no_grid_beats_them(phase_oracle):
    shares = 1 / (1 + np.exp(np.linspace(-9, 9, 80)))
    for choices, point in random_problems(1, phase_oracle, 40, 1e9):
        model = cost_model(**choices)
        split, costs = best_splits(model, **point)
        grid = on_shares(model, point, shares, shares).t_count
        if np.isnan(costs.t_count):
            assert np.isnan(grid).all()
            continue
        assert not (grid < costs.t_count * (1 - 1e-12)).any()
        assert np.ravel(on_shares(model, point, split.alpha_trot, split.alpha_newt)).tolist() == [*costs]
        assert costs.error_bound == pytest.approx(point["delta"], rel=1e-9)
        assert costs.error_bound <= point["delta"]
        usual = np.nan_to_num(on_shares(model, point, 0.9, 0.09).t_count.item(), nan=np.inf)
        assert split.saving == pytest.approx(1 - costs.t_count / usual, abs=1e-12)


def test_no_nearby_shares_beat_the_optimum_at_any_number_of_steps():
    """Past 10¹⁴ steps a share no longer names the steps to the last one."""
    reported = {"formulation": "lsh", "eta": 4, "phase_oracle": "lookup"}
    cases = [
        (reported, {"rho": 1729.0, "x": 10, "L": 100, "T": T, "delta": 1e-10})
        for T in np.arange(52_000, 53_000, 20)
    ]
    moves = 1 + np.outer([-1, 1], [1e-14, 1e-9, 1e-5]).ravel()
    for choices, point in [*cases, *random_problems(3, "lookup", 100, 1e30)]:
        model = cost_model(**choices)
        split, costs = best_splits(model, **point)
        nearby = on_shares(model, point, split.alpha_trot * moves, split.alpha_newt * moves).t_count
        assert not (nearby < costs.t_count * (1 - 1e-7)).any(), point


@pytest.mark.parametrize(
    ("phase_oracle", "order"), [("link", 2), ("link", 4), ("link", 6), ("lookup", 4), ("walsh", 4)]
)
def test_no_split_beats_the_optimum_of_an_alternating_formula(phase_oracle, order):
    random = np.random.default_rng(order)
    for _ in range(4):
        room = random.choice([np.inf, 90])
        model = cost_model(
            formulation="lsh", eta=4, phase_oracle=phase_oracle, trotter_order=order, max_ancillas=room
        )
        gap, x, T, delta = 10 ** random.uniform([0.9, -1, -1, -5], [2, 1, 1, -1])
        point = {"rho": gap, "x": x, "L": float(random.integers(2, 40)), "T": T, "delta": delta}
        split, costs = best_splits(model, **point)
        if np.isnan(costs.t_count):
            continue
        nearby = 1 - (1 - split.alpha_trot) * np.array([0.5, 0.9, 1.1, 2])
        for alpha_trot, rest in product([*nearby, 0.3, 0.9], [0.1, 0.5, 0.9, 0.99]):
            other = costs_at(model, pose(model, **point), alpha_trot, rest * (1 - alpha_trot))
            assert not other.t_count < costs.t_count * (1 - 1e-12)


@pytest.mark.parametrize("phase_oracle", [*ORACLES, "link"])
def test_the_search_ends_on_extreme_inputs(phase_oracle):
    x, T, delta, rho, L = np.ix_(
        *[[5e-324, 1e-100, 1e-20, 1, 1e20, 1e100, 1.7e308]] * 3, [0, 1, np.inf], [2, 1e12]
    )
    model = cost_model(formulation="lsh", eta=5, phase_oracle=phase_oracle)
    split, costs = best_splits(model, rho=rho, x=x, L=L, T=T, delta=delta)
    answered = ~np.isnan(costs.t_count)
    assert answered[3, 3, 2, 1].all()
    assert all(np.isfinite(array[answered]).all() for array in (*split, *costs))
    assert not (costs.error_bound > delta).any()


@pytest.mark.parametrize("phase_oracle", [*ORACLES, "link"])
def test_the_uncompiled_search_gives_the_same_bits(monkeypatch, phase_oracle):
    wide = [5e-324, 1e-9, 0.7, 1e100]
    x, T, delta, rho = np.ix_(wide[::2], wide, wide, [0, 30, np.inf])
    model = cost_model(formulation="lsh", eta=2, phase_oracle=phase_oracle, max_ancillas=700)
    compiled = best_splits(model, rho=rho, x=x, L=5, T=T, delta=delta)
    monkeypatch.setattr(budget_module._fill, "FEW_POINTS", np.inf)
    monkeypatch.setattr(budget_module._fill, "PATIENCE_SECONDS", np.inf)
    plain = best_splits(model, rho=rho, x=x, L=5, T=T, delta=delta)
    np.testing.assert_array_equal([*plain[0], *plain[1]], [*compiled[0], *compiled[1]])


@pytest.mark.parametrize("phase_oracle", ORACLES)
@pytest.mark.parametrize("unknown", ["L", "T", "delta"])
def test_a_limit_is_affordable_and_nothing_beyond_it_is(phase_oracle, unknown):
    beyond = 1 + np.geomspace(2 * RESOLUTION, 3, 60)
    for choices, point in random_problems(2, phase_oracle, 10, 1e4):
        model = cost_model(**choices)
        budget = 1.7 * best_splits(model, **point)[1].t_count
        if np.isnan(budget):
            continue
        given = {name: value for name, value in point.items() if name != unknown}
        found = limits(partial(t_count, model), unknown=unknown, max_t_count=budget, **given)
        harder = {"L": found + np.arange(1, 60), "T": found * beyond, "delta": found / beyond}[unknown]
        assert best_splits(model, **given, **{unknown: found})[1].t_count <= budget
        assert not (best_splits(model, **given, **{unknown: harder})[1].t_count <= budget).any()
