"""The computed bound as a whole: above the truth, below the paper's."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import expm

from gaugescan.kernels.hamiltonians.evolution import trotter_error
from gaugescan.kernels.hamiltonians.summands import summands
from gaugescan.kernels.hamiltonians.theories import theory_of
from gaugescan.kernels.trotter.bound import bound_table, rho
from gaugescan.kernels.trotter.norms import bracket


def coefficient(formulation, eta, *, x, mu, trotter_bound="computed"):
    return rho(bound_table(formulation=formulation, eta=eta, trotter_bound=trotter_bound), x=x, mu=mu)


def layers_of(theory, basis, *, x, mu):
    """The summands of the regrouped step, outermost first."""
    terms = list(summands(theory, basis, x=x, mu=mu))
    mass, electric = (
        sum(term.matrix for term in terms if term.kind == kind) for kind in ("mass", "electric")
    )
    return [electric + mass / 2, *(term.matrix for term in terms if term.kind == "hopping"), mass / 2]


def strang(terms, time):
    factors = [expm(-0.5j * time * term.toarray()) for term in terms]
    return reduce(np.matmul, factors + factors[::-1])


@pytest.mark.parametrize(
    ("formulation", "sites", "space"),
    [("lsh", 3, "abelian_space"), ("lsh", 4, "half_filling"), ("sb", 3, "half_filling")],
)
def test_the_regrouped_step_is_the_papers_step(formulation, sites, space):
    theory = theory_of(formulation=formulation, eta=1, sites=sites)
    basis = getattr(theory, space)()
    paper = strang([term.matrix for term in summands(theory, basis, x=1.3, mu=0.8)], 0.9)
    assert np.abs(paper - strang(layers_of(theory, basis, x=1.3, mu=0.8), 0.9)).max() < 1e-13


@pytest.mark.parametrize(("x", "mu"), [(1e-3, 0), (1, 2), (10, 6.3), (1e3, 0), (1e-2, 1e3), (37, 21)])
@pytest.mark.parametrize(
    ("formulation", "eta", "sites", "least_share"),
    [("lsh", 1, 2, 0.1), ("lsh", 2, 5, 0.6), ("lsh", 4, 3, 0.3), ("sb", 1, 3, 0.15), ("sb", 2, 2, 0.05)],
)
def test_it_covers_the_commutators_of_a_whole_lattice(norm, formulation, eta, sites, least_share, x, mu):
    theory = theory_of(formulation=formulation, eta=eta, sites=sites)
    terms, exact = layers_of(theory, theory.abelian_space(), x=x, mu=mu), 0
    for k, a in enumerate(terms[:-1]):
        b = sum(terms[k + 1 :])
        exact += norm(bracket(a, a, b)) / 24 + norm(bracket(b, b, a)) / 12
    assert least_share < exact / (sites * coefficient(formulation, eta, x=x, mu=mu)) <= 1


@given(
    size=st.sampled_from([("lsh", 1, 4), ("lsh", 2, 3), ("lsh", 4, 2), ("sb", 1, 2), ("sb", 2, 2)]),
    x=st.floats(-2, 2).map(lambda power: 10**power),
    mu=st.just(0.0) | st.floats(-2, 2).map(lambda power: 10**power),
    action=st.floats(0.01, 5),
    steps=st.sampled_from([1, 1, 2, 7]),
)
def test_it_is_never_below_the_true_error(size, x, mu, action, steps):
    formulation, eta, sites = size
    theory, time = theory_of(formulation=formulation, eta=eta, sites=sites), action / (x + mu + 2**eta)
    error = trotter_error(theory, theory.abelian_space(), x=x, mu=mu, time=time, steps=steps).error
    assert 0 < error <= sites * time**3 * coefficient(formulation, eta, x=x, mu=mu) / steps**2


def test_at_high_flux_one_short_step_nearly_reaches_it():
    theory, time = theory_of(formulation="lsh", eta=8, sites=5), 1e-4
    error = trotter_error(theory, theory.flux_sectors([250]), x=1, mu=2, time=time, steps=1).error
    assert 0.85 < error / (4 * time**3 * coefficient("lsh", 8, x=1, mu=2)) < 1


@pytest.mark.parametrize(
    ("formulation", "eta"),
    [*(("lsh", eta) for eta in (1, 2, 4, 8, 64)), *(("sb", eta) for eta in (1, 2, 4, 6, 8, 64))],
)
def test_it_is_below_the_papers_bound(formulation, eta):
    x, mu = np.ix_(np.geomspace(1e-8, 1e30, 300), [0, *np.geomspace(1e-8, 1e30, 300)])
    paper = coefficient(formulation, eta, x=x, mu=mu, trotter_bound="paper")
    assert np.all(coefficient(formulation, eta, x=x, mu=mu) < 0.75 * paper)

    # Off the grid too: lift each table to a flat one, which makes ρ a polynomial, and compare coefficients.
    table = bound_table(formulation=formulation, eta=eta, trotter_bound="computed")
    gap, diagonal, hopping = table["gap"][0], table["diagonal"].max(), table["hopping"]
    (kinetic, massive), v = table["mixed"][:, [0, -1]].max(axis=0), np.linspace(0, 1, len(table["mixed"]))
    assert np.all(table["mixed"] <= (1 - v) * kinetic + v * massive + 1e-6)
    assert np.all(hopping <= np.linspace(hopping[0], hopping[-1], len(hopping)) + 1e-6)
    ours = [
        hopping[0],
        gap * kinetic,
        kinetic + hopping[0] + hopping[-1],
        gap**2 * diagonal,
        gap * (2 * diagonal + massive),
        diagonal + massive + hopping[-1],
    ]
    printed = bound_table(formulation=formulation, eta=eta, trotter_bound="paper")["coefficients"]
    assert np.all(ours < 0.75 * printed)


@pytest.mark.parametrize("x", [1, 10])
def test_it_at_least_halves_the_lsh_steps_of_the_papers_table_at_eta_4(x):
    point = {"x": x, "mu": 2 * np.sqrt(x)}
    assert coefficient("lsh", 4, **point, trotter_bound="paper") > 2.5**2 * coefficient("lsh", 4, **point)


def test_a_mesh_gives_the_same_bits_as_its_points():
    xs, mus = [1e-3, 0.3, 1, 250], [0, 0.1, 1, 8.25, 1e9]
    mesh = coefficient("lsh", 4, x=np.array(xs)[:, None], mu=mus)
    assert mesh.tolist() == [[float(coefficient("lsh", 4, x=x, mu=mu)) for mu in mus] for x in xs]


def test_changing_a_table_does_not_change_the_next():
    before = coefficient("sb", 1, x=1, mu=1)
    bound_table(formulation="sb", eta=1, trotter_bound="computed")["hopping"][:] = 0
    assert coefficient("sb", 1, x=1, mu=1) == before
