import json
import re

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

import gaugescan as gs
from gaugescan.sweep.running.place import Place
from gaugescan.sweep.running.run import run_scan
from gaugescan.workflows.catalog import dynamics
from gaugescan.workflows.specs.spec import read_request

MEANS = ("fermions", "electric_energy", "entropy", "persistence")
FORMULAS = [("newton", 2), ("lookup", 4), ("link", 2), ("link", 4), ("link", 6)]


def along(L, **parameters):
    return gs.evaluate("dynamics", L=L, site=list(range(L)), **parameters)


def worst_error(exact_chain, accuracy, **point):
    """Over the accuracy, which for an entropy above 1 is relative."""
    state = {name: point[name] for name in ("initial", "separation") if name in point}
    found, true = along(**point, accuracy=accuracy), exact_chain.values(exact_chain.evolve(**point), **state)
    assert (found.status == 1).all(), point
    scales = {name: np.maximum(true[name], 1) if name == "entropy" else 1 for name in MEANS}
    return max(np.max(abs(found[name].values - true[name]) / scales[name]) for name in MEANS) / accuracy


@pytest.mark.parametrize(
    "point",
    [
        {"L": 10, "x": 1, "mu": 2, "T": 0.5},
        {"L": 2, "x": 3, "mu": 0, "T": 7, "initial": "meson"},
        {"L": 3, "x": 1, "mu": 1, "T": 2, "initial": "meson"},
        {"L": 8, "x": 5, "mu": 1, "T": 0.4, "initial": "meson", "flux_cutoff": 1},
        {"L": 7, "x": 2, "mu": 0.5, "T": 1, "flux_cutoff": 0},
        {"L": 8, "x": 0.1, "mu": 0.6, "T": 12, "initial": "string", "separation": 5},
        {"L": 6, "x": 1, "mu": 40, "T": 1, "initial": "string", "separation": 3},
        {"L": 6, "x": 100, "mu": 20, "T": 1e-4},
    ],
    ids=str,
)
@pytest.mark.parametrize("accuracy", [1e-3, 1e-7])
def test_every_variable_is_within_the_accuracy_of_exact_evolution(exact_chain, point, accuracy):
    assert worst_error(exact_chain, accuracy, **point) < 1


@pytest.mark.parametrize(("phase_oracle", "trotter_order"), FORMULAS)
@pytest.mark.parametrize(
    "point",
    [
        {"L": 6, "trotter_steps": 1, "initial": "meson", "flux_cutoff": 1},
        {"L": 7, "trotter_steps": 2},
        {"L": 2, "trotter_steps": 2},
    ],
    ids=str,
)
def test_so_it_is_under_each_product_formula(exact_chain, point, phase_oracle, trotter_order):
    formula = {"phase_oracle": phase_oracle, "trotter_order": trotter_order}
    assert worst_error(exact_chain, 1e-8, x=2, mu=1.5, T=1.1, **point, **formula) < 1


@pytest.mark.parametrize("phase_oracle", ["newton", "link"])
def test_steps_that_do_not_fill_the_last_station(exact_chain, phase_oracle):
    assert (
        worst_error(exact_chain, 1e-8, L=4, x=2, mu=1, T=2, trotter_steps=19, phase_oracle=phase_oracle) < 1
    )


def test_very_short_steps_do_not_freeze_the_state():
    point = {"L": 4, "x": 1, "T": 0.3, "accuracy": 1e-2}
    found, true = along(**point, trotter_steps=3000), along(**point)
    np.testing.assert_allclose(found.fermions, true.fermions, atol=1e-2)


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=pytest.mark.drill) for seed in range(6)])
def test_no_point_of_a_search_passes_the_accuracy(exact_chain, seed):
    rng, worst = np.random.default_rng(seed), 0
    for _ in range(60):
        x, L = 10 ** rng.uniform(-2, 2), int(rng.integers(4, 11))
        point = {
            "L": L,
            "x": x,
            "mu": 2 * x**0.5 * rng.choice([0, 0.3, 1, 10]),
            "T": 10 ** rng.uniform(-1, 1.2) / 2 / x,
        }
        point |= [{}, {"initial": "meson"}, {"initial": "string", "separation": 3}][rng.integers(3)]
        point |= [{}, {"flux_cutoff": 1}][rng.integers(2)]
        if rng.random() < 0.25:
            formula = dict(zip(("phase_oracle", "trotter_order"), FORMULAS[rng.integers(5)], strict=True))
            point |= {"L": min(L, 8), "trotter_steps": int(rng.integers(1, 25)), **formula}
        worst = max(worst, ratio := worst_error(exact_chain, 10 ** rng.uniform(-8, -1), **point))
        assert ratio < 1, point
    print(f"worst error over the accuracy: {worst:.2f}")


@pytest.mark.parametrize(("x", "fermions", "energy"), [(1, 0.46895, 0.15044), (10, 0.74645, 0.23114)])
def test_the_middle_of_100_sites(x, fermions, energy):
    """The values are those of a separate NumPy program."""
    found = gs.estimate("dynamics", x=x, L=100, t_over_as=1, site=50, accuracy=1e-5)
    assert (found["fermions"], found["electric_energy"]) == pytest.approx((fermions, energy), abs=1e-5)


@pytest.mark.drill
def test_a_long_time_on_24_sites():
    found = gs.estimate("dynamics", x=1, L=24, t_over_as=10, site=12)
    assert (found["fermions"], found["electric_energy"]) == pytest.approx((0.460, 0.158), abs=6e-4)


def test_a_large_x_gives_free_fermions_on_a_long_chain():
    L, x, mu, T = 1000, 1e8, 0.6e8, 0.8e-8
    one = x * (np.eye(40, k=1) + np.eye(40, k=-1)) + np.diag(mu * (-1) ** np.arange(40))
    free = abs(expm(-1j * T * one)) ** 2 @ (2 * (np.arange(40) % 2))
    found = along(L, x=x, mu=mu, T=T).fermions.values
    np.testing.assert_allclose(found, [*free[:20], *np.tile(free[20:22], 480), *free[20:]], atol=1e-4)


def test_tenpy_agrees_on_a_chain_beyond_exact_evolution(tenpy_chain):
    chain = tenpy_chain.model(L=16, x=2, mu=1, cutoff=1)
    theirs, _ = tenpy_chain.evolve(chain, meson=True, T=0.3, steps=4, order="4_opt", svd_min=1e-6)
    ours = along(16, eta=1, x=2, mu=1, T=0.3, initial="meson", accuracy=1e-5)
    np.testing.assert_allclose([ours[name] for name in MEANS[:3]], theirs, atol=2e-5)


def test_no_value_depends_on_the_other_times_or_sites():
    point, times = {"x": 1, "L": 12, "initial": "meson", "accuracy": 1e-3}, [0, 1e-3, 0.7, 1.0, 1.9, 2.0, 3.3]
    whole = gs.evaluate("dynamics", **point, t_over_as=times, site=list(range(12)))
    assert whole.persistence[0, 0] == 1
    for time in times:
        alone = gs.evaluate("dynamics", **point, t_over_as=[time], site=[5])
        xr.testing.assert_equal(alone, whole.sel(t_over_as=[time], site=[5]))


def test_one_evolution_serves_a_scan_and_the_cube_grows(tmp_path, monkeypatch):
    calls, evolve = [], dynamics.true_values
    monkeypatch.setattr(dynamics, "true_values", lambda *a, **k: calls.append(k) or evolve(*a, **k))

    def run():
        run_scan(
            lambda: read_request({"workflow": "dynamics", "axes": axes}, tmp_path / "c", retry_failed=False),
            Place(),
        )

    axes = {"x": [1, 2], "L": 8, "t_over_as": [0.5, 2.5], "site": [2, 3]}
    run()
    assert len(calls) == 2
    axes |= {"t_over_as": [0.5, 1.5, 2.5, 4], "site": [0, 2, 3], "L": [6, 8]}
    run()
    xr.testing.assert_equal(gs.open_cube(tmp_path / "c").load(), gs.evaluate("dynamics", **axes))


def test_times_and_sites_may_be_cases():
    found = gs.evaluate("dynamics", cases={"L": [6, 8], "site": [3, 4], "T": [0.2, 0.4]}, x=1)
    assert found.fermions[1] == gs.estimate("dynamics", L=8, site=4, T=0.4, x=1)["fermions"]
    found = gs.evaluate("dynamics", cases={"L": [6, 8], "site": [3, 4]}, x=1, T=[0.2, 0.4])
    assert found.fermions[1, 1] == gs.estimate("dynamics", L=8, T=0.4, x=1)["fermions"]


@pytest.mark.parametrize("limit", [{"max_bond": 40}, {"max_gib": 2e-4}], ids=str)
def test_past_a_limit_a_point_is_infeasible_and_names_a_time_that_is_not(limit):
    point = dict(x=1, L=16, site=3, **limit)
    with pytest.raises(gs.InputError, match=f"infeasible: .* within {next(iter(limit))}") as error:
        gs.estimate("dynamics", **point, t_over_as=50)
    reached = float(re.search(r"t/a_s = ([\d.]+)", str(error.value))[1])
    scan = gs.evaluate("dynamics", **point, t_over_as=[reached, 2 * reached + 1, 50])
    assert reached > 1
    assert scan.status.values.tolist() == [1, 2, 2]
    assert scan.fermions[1:].isnull().all()


def test_no_time_that_is_done_lies_past_the_one_that_was_reached():
    times = np.arange(1, 30) / 8
    with pytest.warns(gs.Caveat, match="no answer"):
        points = gs.estimate("dynamics", x=1, L=16, site=3, max_bond=25, t_over_as=times)
    last = max(point["t_over_as"] for point in points if point["status"] == "done")
    assert {point["cause"].partition("t/a_s = ")[2] for point in points if "cause" in point} == {f"{last:g})"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site": 8}, "site = 8 is outside the chain: with L = 8 the sites are 0 to 7"),
        ({"site": -1}, "site must be at least 0"),
        ({"initial": "string"}, "needs a separation"),
        ({"initial": "string", "separation": 9}, "needs 10 sites, and L is 8"),
        ({"initial": "string", "separation": 2}, "separation must be odd"),
        ({"initial": "mezon"}, "did you mean 'meson'"),
        ({"initial": "meson", "flux_cutoff": 0}, "flux_cutoff must be at least"),
        ({"eta": 2, "flux_cutoff": 1}, "both eta and flux_cutoff"),
        ({"trotter_steps": 2, "trotter_order": 3}, "trotter_order must be one of"),
        ({"trotter_steps": 2, "trotter_order": 6}, "trotter_order is 2 or 4"),
        ({"L": 10**5}, "L must be at most 10000"),
        ({"T": 1e9}, "the time is limited to"),
        ({"mu": 1e308, "T": 1e300}, "the time is limited to"),
        ({"T": 1e15, "trotter_steps": 2}, "rounding"),
        ({"mu": 1e308, "T": 1e300, "trotter_steps": 2}, "rounding"),
    ],
    ids=str,
)
def test_what_has_no_answer_says_why(changes, message):
    with pytest.raises(gs.InputError, match=message):
        gs.estimate("dynamics", **{"x": 1, "L": 8, "T": 0.1, **changes})


def test_in_a_scan_only_the_points_that_do_not_fit_are_infeasible(tmp_path):
    axes = {"x": 1, "T": 0.1, "L": [4, 8], "site": [1, 6], "initial": "string", "separation": [1, 5]}
    cube = gs.run({"workflow": "dynamics", "axes": axes}, tmp_path / "c.zarr", workers=1)
    assert cube.status.values.tolist() == [[[1, 2], [1, 1]], [[2, 2], [1, 1]]]
    assert "outside the chain" in (said := json.dumps(gs.status(tmp_path / "c.zarr")))
    assert "needs 6 sites" in said


def test_the_default_picture_is_the_light_cone():
    cube = along(6, x=1, T=[0, 0.2, 0.4], initial="meson")
    axes, bar = gs.plot(cube).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("site", "evolution time $T$ in units of $2/(g^2 a_s)$")
    assert "entropy" in bar.get_ylabel()
    assert len(gs.plot(cube, by="T").axes[0].lines) == len(gs.plot(cube, x="site").axes[0].lines) == 3


def test_the_formulation_may_be_named_and_is_lsh_alone():
    point = {"x": 1, "L": 4, "T": 0.1}
    assert gs.estimate("dynamics", **point, formulation="LSH") == gs.estimate("dynamics", **point)
    with pytest.raises(gs.InputError, match=r"formulation 'sb'.*lsh"):
        gs.estimate("dynamics", **point, formulation="sb")
