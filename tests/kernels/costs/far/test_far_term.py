import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.costs.far import binary, grid as far_term
from gaugescan.kernels.costs.far.grid import far_term_costs
from gaugescan.kernels.costs.far.model import cost_model, costs_at, pose
from gaugescan.kernels.costs.far.newton.newton_error import NEWTON_BOUNDS
from gaugescan.kernels.costs.far.newton.routines import routines

N, M = np.ogrid[1:11, 1:121]


@pytest.mark.parametrize(("formulation", "eta"), list(product(["sb", "lsh"], [1, 2, 5, 64])))
def test_the_routines_sum_to_the_printed_totals(printed, formulation, eta):
    parts = routines(formulation=formulation, eta=eta, iterations=N, bits=M)
    link = parts.electric + parts.subterm.times({"sb": 8, "lsh": 2}[formulation])
    assert (link.t == printed.link_t(formulation, eta, N, M)).all()
    assert (2 * (6 * link.rotations + 7 * 2) == printed.step_rotations(formulation, eta, 7, M)).all()
    assert (parts.subterm.ancillas == printed.ancillas(formulation, eta, N, M)).all()


def random_grid(random, lengths):
    x, L, T, mass, delta, trotter, function = lengths
    return {
        "rho": 10 ** random.uniform(0, 5, (x, mass)),
        "x": 10 ** random.uniform(-2, 2, x),
        "L": np.round(10 ** random.uniform(0.3, 4, L)),
        "T": 10 ** random.uniform(-3, 2, (x, T)),
        "delta": 10 ** random.uniform(-9, 0.3, delta),
        "alpha_trot": np.linspace(0.2, 0.9, trotter),
        "alpha_newt": np.linspace(0.004, 0.3, function),
    }


def points(grid):
    (rho, x, L, T, *rest), (mass, time) = grid.values(), (grid["rho"].shape[1], grid["T"].shape[1])
    for i, sites, j, k, *budget in product(range(len(x)), L, range(time), range(mass), *rest):
        yield rho[i, k], x[i], sites, T[i, j], *budget


@pytest.mark.parametrize(
    ("formulation", "newton_bound", "synthesis", "room"),
    [
        ("sb", "paper", "rus", np.inf),
        ("lsh", "paper", "ross-selinger", 1100),
        ("sb", "certified", "mixed-fallback", 1300),
        ("lsh", "certified", "rus", np.inf),
    ],
)
def test_the_grid_equals_a_search_of_the_printed_formulas(
    printed, formulation, newton_bound, synthesis, room
):
    choices = {"formulation": formulation, "eta": 3}
    grid = random_grid(np.random.default_rng(0), (3, 3, 3, 2, 5, 2, 3))
    model = cost_model(**choices, newton_bound=newton_bound, synthesis=synthesis, max_ancillas=room)
    costs, unanswered = far_term_costs(model, **grid)
    error = NEWTON_BOUNDS[newton_bound](**choices, iterations=N, bits=M) * {"sb": 8, "lsh": 2}[formulation]
    link, fits = printed.link_t(formulation, 3, N, M), printed.ancillas(formulation, 3, N, M) <= room
    expected = []
    for rho, x, L, T, delta, trotter, function in points(grid):
        steps = math.ceil(math.sqrt(L * T**3 * rho / (trotter * delta)))
        rotations, left = (
            steps * printed.step_rotations(formulation, 3, L, M),
            (1 - trotter - function) * delta,
        )
        t = 2 * steps * (L - 1) * link + rotations * printed.rotation_t(synthesis, abs(left) / rotations)
        t = np.where(fits & (x * T * (L - 1) * error <= function * delta) & (left > 0), t, np.inf)
        n, m = np.unravel_index(t.argmin(), t.shape)
        expected.append((t.min(), steps, n + 1, m + 1) if t.min() < np.inf else (np.nan,) * 4)
    found = [costs.t_count, costs.trotter_steps, costs.newton_iterations, costs.precision_bits]
    np.testing.assert_allclose(np.reshape(found, (4, -1)).T, expected, rtol=1e-12)
    assert unanswered == np.isnan(costs.t_count).sum() < costs.t_count.size
    assert not (costs.error_bound > grid["delta"][:, None, None]).any()


@pytest.mark.parametrize(("phase_oracle", "formulation"), list(product(["newton", "lookup"], ["sb", "lsh"])))
def test_tiles_equal_plain_python_to_the_last_bit(phase_oracle, formulation):
    grid = random_grid(np.random.default_rng(1), (2, 3, 2, 1, 4, 2, 2))
    choices = {"formulation": formulation, "eta": 4, "phase_oracle": phase_oracle, "max_qubits": 9000}
    costs, _ = far_term_costs(cost_model(**choices), **grid)
    model = cost_model(**choices)
    plain = [costs_at(model, pose(model, *point[:5]), *point[5:]) for point in points(grid)]
    np.testing.assert_array_equal(np.reshape(costs, (len(costs), -1)).T, plain)
    assert all(array.flags.c_contiguous for array in costs)
    assert not (costs.qubits > 9000).any()


@pytest.mark.parametrize("phase_oracle", ["newton", "lookup"])
def test_the_uncompiled_loop_agrees_on_extreme_inputs(monkeypatch, phase_oracle):
    wide = np.array([5e-324, 1e-20, 1.0, 1e200])
    grid = {"rho": np.tile([0, 1, np.inf], (4, 1)), "x": wide, "L": 2, "T": wide[None], "delta": wide}
    grid |= {"alpha_trot": [0, 1e-300, 0.5], "alpha_newt": 0.2}
    model = cost_model(formulation="lsh", eta=3, phase_oracle=phase_oracle)
    compiled, _ = far_term_costs(model, **grid)
    monkeypatch.setattr(far_term._fill, "FEW_POINTS", np.inf)
    monkeypatch.setattr(far_term._fill, "PATIENCE_SECONDS", np.inf)
    np.testing.assert_array_equal(far_term_costs(model, **grid)[0], compiled)


@pytest.mark.parametrize("phase_oracle", ["newton", "lookup"])
def test_extreme_inputs_give_an_answer_within_budget_or_none(phase_oracle):
    wide = np.array([5e-324, 1e-200, 1e-30, 1.0, 1e30, 1e200, 1.7e308])
    model = cost_model(formulation="sb", eta=64, phase_oracle=phase_oracle)
    rho = np.tile([0, 1, 1e40, np.inf, np.nan], (len(wide), 1))
    shares = [0, 1e-300, 0.5, 1]
    costs, unanswered = far_term_costs(
        model, rho=rho, x=wide, L=[2, 1e12], T=wide[None], delta=wide, alpha_trot=shares, alpha_newt=shares
    )
    answered = ~np.isnan(costs.t_count)
    assert 0 < unanswered == np.count_nonzero(~answered) < answered.size
    assert all(np.isfinite(array[answered]).all() and np.isnan(array[~answered]).all() for array in costs)
    assert not (costs.error_bound > wide[:, None, None]).any()
    assert not (costs.t_count < costs.arithmetic_t_count).any()


@given(st.floats(1, 1.7e308))
def test_binary_helpers(value):
    assert binary.log2(value) == pytest.approx(math.log2(value), rel=1e-15, abs=0)
    assert binary.bit_length(value) == math.frexp(value)[1]
    assert binary.power_of_two(binary.bit_length(value) - 1) == 2.0 ** (math.frexp(value)[1] - 1)
