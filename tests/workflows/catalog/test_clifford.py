"""The `clifford` workflow."""

from dataclasses import replace

import numpy as np
import pytest

from gaugescan.kernels.circuits.su2 import lattice, near
from gaugescan.kernels.costs.far.cheapest import MODELS
from gaugescan.sweep.errors import InputError
from gaugescan.workflows import estimate
from gaugescan.workflows.api import evaluate
from gaugescan.workflows.catalog import clifford

COUNTS = [variable.name for variable in clifford.COUNTS.values()]


def test_lattices_of_a_thousand_qubits_pass():
    cube = evaluate("clifford", formulation=["lsh", "sb"], eta=2)
    assert cube["passed"].values.tolist() == [1, 1]
    assert cube["lattice_qubits"].values.tolist() == [1000, 2492]
    assert cube["diagonalisers_checked"].values.tolist() == [2 * 2 * 249, 2 * 8 * 249]
    assert all((cube[name] > 0).all() for name in COUNTS)


@pytest.mark.parametrize("formulation", ["sb", "lsh"])
def test_every_model_that_can_be_the_cheapest_passes(formulation):
    for phase_oracle, order in MODELS:
        point = estimate(
            "clifford", formulation=formulation, eta=3, L=5, phase_oracle=phase_oracle, trotter_order=order
        )
        assert point["passed"] == 1 and point["diagonalisers_checked"] >= 12, point


def test_each_check_counts_only_itself():
    for check, variable in clifford.COUNTS.items():
        point = estimate("clifford", formulation="sb", eta=2, L=3, check=check)
        assert [name for name in COUNTS if point[name]] == [variable.name]


def test_truncated_walks_are_shorter_and_pass():
    schemes = ["none", "small-angle", "input", "refit"]
    cube = evaluate(
        "clifford", formulation="lsh", eta=5, L=2, check="walk", truncation=schemes, tolerance=1.1
    )
    assert (cube["passed"] == 1).all()
    whole = cube["rotations_checked"].sel(truncation="none")
    assert (cube["rotations_checked"] < whole).sum() == 3


def test_a_wrong_sign_in_a_subterm_shows_in_the_cube(monkeypatch):
    (sign, *modes), *others = lattice._SB_SUBTERMS
    monkeypatch.setattr(lattice, "_SB_SUBTERMS", ((-sign, *modes), *others))
    cube = evaluate("clifford", formulation="sb", eta=2, L=4, check=["all", "diagonaliser", "walk"])
    assert cube["passed"].values.tolist() == [0, 0, 1]


def test_a_dropped_cnot_in_the_hopping_walk_shows_in_the_cube(monkeypatch):
    def short_walk(*arguments, walk=near.walk, **options):
        whole = walk(*arguments, **options)
        return replace(whole, operations=(np.delete(whole.flatten(), slice(1, 2)),))

    monkeypatch.setattr(near, "walk", short_walk)
    assert estimate("clifford", formulation="lsh", eta=2, L=4)["passed"] == 0


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"eta": 2, "L": 10**9}, "at most 16384 qubits"),
        ({"eta": 8, "L": 2}, "at most 22 qubits"),
        ({"eta": 6, "L": 2, "truncation": "refit"}, "refit truncation handles"),
    ],
)
def test_limits(point, message):
    with pytest.raises(InputError, match=message):
        estimate("clifford", formulation="sb", **point)


def test_large_registers_pass_the_checks_that_need_no_walk():
    assert estimate("clifford", formulation="sb", eta=16, L=20, check="diagonaliser")["passed"] == 1
