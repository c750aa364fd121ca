import csv
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.costs.lattice import lattice_qubits
from gaugescan.kernels.costs.near.cnots import cnot_count, link_cnots
from gaugescan.kernels.costs.steps import one_step_error, trotter_error, trotter_steps
from gaugescan.kernels.trotter.bound import bound_table, rho


def test_all_published_rows():
    table = files("gaugescan.workflows") / "data" / "near_term_table.csv"
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert len(rows) == 64
    for row in rows:
        model = {"formulation": row["formulation"], "eta": int(row["eta"])}
        x, L = float(row["x"]), int(row["L"])
        coefficient = rho(bound_table(**model, trotter_bound="paper"), x=x, mu=2 * np.sqrt(x))
        one_step = one_step_error(coefficient, L, float(row["t_over_as"]) / (2 * x))
        steps = trotter_steps(one_step, float(row["delta"]))
        assert steps == int(row["trotter_steps"])
        assert lattice_qubits(**model, L=L) == int(row["lattice_qubits"])
        assert cnot_count(**model, L=L, steps=steps) == pytest.approx(float(row["cnot_count"]), rel=5e-6)


@pytest.mark.parametrize("eta", [1, 2, 7, 64])
def test_routines_sum_to_the_lemmas(eta):
    sb, lsh = (link_cnots(formulation=name, eta=eta) for name in ("sb", "lsh"))
    assert sb.electric == 3 * eta**2 + eta - 2
    assert sb.hopping() == 16 * 8**eta + 64 * eta**2 + 64 * eta + 32
    assert 2 * lsh.electric == eta**2 + 17 * eta + 2
    assert lsh.hopping() == 16 * 2**eta + 16 * eta**2 + 16 * eta + 52


def test_counts_do_not_wrap():
    count = cnot_count(formulation="sb", eta=30, L=np.array([10**12]), steps=np.array([10**9]))
    assert count == pytest.approx(2e21 * 16 * 8.0**30)


@given(st.integers(1, 10**18), st.floats(1e-12, 1), st.integers(-3, 3))
def test_steps_meet_the_budget_on_the_edge(edge, budget, ulps):
    one_step = budget * edge * edge * (1 + ulps * 2.0**-52)
    steps = trotter_steps(one_step, budget)
    assert trotter_error(one_step, steps) <= budget
    assert steps == int(steps) == pytest.approx(edge, abs=1, rel=1e-14)
