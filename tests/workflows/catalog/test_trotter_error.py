import tomllib

import numpy as np
import pytest

from gaugescan.sweep.errors import InputError
from gaugescan.sweep.kernel import DONE, INFEASIBLE
from gaugescan.workflows import estimate
from gaugescan.workflows.api import evaluate, example
from gaugescan.workflows.specs.spec import make_scan


def test_the_reference_point():
    point = estimate("trotter-error", formulation="lsh", eta=4, x=1, mu=2, L=6, T=0.5, trotter_steps=83)
    assert point["dimension"] == 400
    assert point["error"] == pytest.approx(5.128e-5, abs=5e-9)
    assert point["paper_bound"] == pytest.approx(9.8e-3, abs=5e-5)
    assert point["error"] < point["computed_bound"] < point["paper_bound"] / 8


def test_either_time_and_either_mass_give_the_same_point():
    common = {"formulation": "sb", "eta": 1, "x": 4, "L": 2, "trotter_steps": 5}
    first = estimate("trotter-error", T=0.125, mu=2, **common)
    second = estimate("trotter-error", t_over_as=1, m_over_g=0.5, **common)
    assert all(first[name] == second[name] for name in ("error", "paper_bound", "computed_bound"))


def test_in_the_example_each_bound_is_above_the_error_in_either_sector():
    axes = tomllib.loads(example("trotter-error"))["axes"] | {"L": 2, "sector": ["all", "half-filling"]}
    cube = evaluate("trotter-error", **axes)
    assert (cube["status"] == DONE).all()
    assert (cube["error"] < cube["computed_bound"]).all()
    assert (cube["computed_bound"] < cube["paper_bound"]).all()
    ratio = cube["error"].sel(sector="all") / cube["error"].sel(sector="half-filling")
    assert ratio.min() > 1 - 1e-6
    assert ratio.max() > 1.2


def test_an_error_lost_in_rounding_is_not_reported():
    cube = evaluate(
        "trotter-error", formulation="lsh", eta=1, x=1, L=2, T=[1, 1e30], trotter_steps=[10**4, 10**12]
    )
    assert cube["status"].values.tolist() == [[DONE, INFEASIBLE], [INFEASIBLE, INFEASIBLE]]


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"formulation": "lsh", "L": 11}, "up to L = 10"),
        ({"formulation": "lsh", "L": 10**12, "sector": "all"}, "up to L = 10"),
        ({"formulation": "lsh", "L": 8, "sector": "all"}, "up to 131072 states"),
        ({"formulation": "sb", "L": [2, 4], "eta": [1, 3]}, "eta = 3, L = 4 .* up to eta = 2"),
        ({"formulation": "sb", "L": 4, "trotter_steps": 10**6}, "at most 10000"),
        ({"formulation": "lsh", "L": 10, "T": 1e300, "x": 1e300}, "at most 10000"),
        ({"formulation": "ks", "L": 2}, "formulation"),
    ],
)
def test_what_will_not_fit_is_refused_before_any_work(point, message):
    with pytest.raises(InputError, match=message):
        make_scan("trotter-error", {"eta": 2, "x": 1, "T": 1, "trotter_steps": 10, **point})


@pytest.mark.parametrize(
    ("formulation", "phase_oracle", "order"),
    [("lsh", "link", 2), ("lsh", "link", 4), ("lsh", "link", 6), ("sb", "lookup", 4)],
)
def test_the_error_of_an_alternating_formula_falls_with_its_order(formulation, phase_oracle, order):
    point = {"formulation": formulation, "eta": 1, "L": 3, "x": 1, "T": 1, "phase_oracle": phase_oracle}
    cube = evaluate("trotter-error", **point, trotter_order=order, trotter_steps=[8, 16])
    assert np.log2(cube.error[0] / cube.error[1]) == pytest.approx(order, abs=0.25)
    assert (cube.error < cube.computed_bound).all() and cube.paper_bound.equals(cube.computed_bound)
