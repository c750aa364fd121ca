"""The alternating formulas and their bounds, against dense evolution."""

import json
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from gaugescan.kernels.costs.far.schedule import series_bound, trotter_error as bound_at
from gaugescan.kernels.exact import exact
from gaugescan.kernels.hamiltonians.basis import Basis
from gaugescan.kernels.hamiltonians.evolution import trotter_error
from gaugescan.kernels.hamiltonians.lsh import LoopStringHadron
from gaugescan.kernels.hamiltonians.sb import SchwingerBoson
from gaugescan.kernels.hamiltonians.summands import hamiltonian
from gaugescan.kernels.trotter.alternating import derive, windows
from gaugescan.kernels.trotter.alternating.formulas import SWEEPS, WHOLE_LINKS, exact_weights
from gaugescan.kernels.trotter.alternating.groups import general_norms
from gaugescan.kernels.trotter.alternating.series import STORE, series
from gaugescan.kernels.trotter.alternating.words import error_generator, sweep_generator
from gaugescan.kernels.trotter.bound import bound_table, rho

STORED = json.loads(STORE.read_text())
FORMULAS = [*WHOLE_LINKS.values(), *SWEEPS.values()]
formulas = pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)


def bracket(word, length, letters, innermost=None):
    *outer, last = (word >> place & 1 for place in reversed(range(length)))
    return reduce(
        lambda inner, z: letters[z] @ inner - inner @ letters[z], outer[::-1], (innermost or letters)[last]
    )


@formulas
def test_the_exact_weights_have_their_order_on_any_matrices(formula):
    """At t = 10⁻²⁰, weights that were right to double precision only would leave a term of first order."""
    weights = exact_weights(formula)
    letters = [exact.matrix(a.tolist()) for a in np.random.default_rng(0).normal(size=(2, 3, 3))]

    def error(t):
        step = reduce(lambda a, b: a * b, (exact.expm(w * t * letters[j % 2]) for j, w in enumerate(weights)))
        return exact.mnorm(step - exact.expm(t * (letters[0] + letters[1])), 1)

    assert float(exact.log10(error(exact.mpf(1e-20)) / error(exact.mpf(1e-21)))) == pytest.approx(
        formula.order + 1
    )
    np.testing.assert_allclose(np.array(weights, float), formula.weights, rtol=0, atol=1e-16)


def test_the_expansions_and_their_remainders_hold_for_matrices():
    random, half, t = np.random.default_rng(1), [0.3, -0.4, 0.9, 0.6], 0.3
    letters, errors = ([(a - a.T) / 2 for a in random.normal(size=(2, 4, 4))] for _ in range(2))
    generator, kicks = -(letters[0] + letters[1]) / 2, 0

    def turned(matrix, stage, weight):
        return expm(-weight * t * letters[stage % 2]) @ matrix @ expm(weight * t * letters[stage % 2])

    for stage, weight in enumerate(half[:-1]):
        generator = turned(generator, stage, weight) + weight * letters[stage % 2]
        kicks = turned(
            turned(kicks + 0 * generator, stage, weight / 2) + weight**3 * errors[stage % 2],
            stage,
            weight / 2,
        )
    generator = turned(generator, 1, half[-1] / 2) + half[-1] / 2 * letters[1]
    kicks = turned(kicks, 1, half[-1] / 2) + half[-1] ** 3 / 2 * errors[1]
    for expand, wanted, innermost in ((error_generator, generator, None), (sweep_generator, kicks, errors)):
        terms, remainder = expand(half, 5)
        found = sum(
            c * t ** (n - 1) * bracket(word, n, letters, innermost)
            for n in range(1, 5)
            for word, c in enumerate(terms[n])
        )
        rest = sum(
            c * t**4 * np.linalg.norm(bracket(w, 5, letters, innermost), 2) for w, c in enumerate(remainder)
        )
        assert rest / 100 < np.linalg.norm(found - wanted, 2) < rest


def bound(theory, formula, *, x, mu, T, steps=1):
    formulation = "sb" if isinstance(theory, SchwingerBoson) else "lsh"
    sizes = {"formulation": formulation, "eta": theory.eta, "flux_cutoff": theory.flux_cutoff}
    gap = float(rho(bound_table(**sizes, trotter_bound="computed", alternates=bool(formula)), x=x, mu=mu))
    if formula is None:
        return theory.sites * T**3 * gap / steps**2
    return bound_at(series_bound(series(formulation, formula), gap, x, theory.sites, T), steps)


@formulas
def test_the_true_error_equals_that_of_general_exponentials(dense, formula):
    theory, point = LoopStringHadron(eta=2, sites=3, flux_cutoff=2), {"x": 1.3, "mu": 0.7}
    basis = theory.abelian_space()
    exact_evolution = expm(-0.9j * hamiltonian(theory, basis, **point).toarray())
    wanted = np.linalg.norm(dense.formula(theory, formula, **point, T=0.9, steps=2) - exact_evolution, 2)
    found = trotter_error(theory, basis, **point, time=0.9, steps=2, formula=formula).error
    assert found == pytest.approx(wanted, rel=1e-6)


def test_the_words_of_a_whole_lattice_are_within_the_stored_norms(dense):
    theory, x, mu = LoopStringHadron(eta=2, sites=4, flux_cutoff=2), 1.0, 0.4
    parts = dense.two_terms(theory, theory.abelian_space(), x=x, mu=mu)
    letters, gap = [sum(map(sum, links), diagonal) for diagonal, links in parts], 7 / 4 + 2 * mu
    for length in (3, 5, 7):
        stored = derive.word_norms(length, STORED["windows"])[:, : length + 1]
        allowed = 4 * stored @ [x**hops * gap ** (length - hops) for hops in range(length + 1)]
        found = [
            abs(bracket(4 * word + 1, length, letters)).sum(axis=1).max() for word in range(len(allowed))
        ]
        assert 0.1 / length < max(found / allowed) < 1


def worst_ratio(formulation, formula, *, points, longest):
    """Of the true error to the bound, over random cutoffs, couplings, steps and sectors, cutoff included."""
    random, worst = np.random.default_rng(formula.order if formula else 0), 0.0
    for _ in range(points):
        L = int(random.integers(2, longest + 1))
        if formulation == "lsh":
            cutoff = int(random.choice([0, 1, 2, 5, 15, 40, 255, 3000] if formula else [1, 3, 15, 255]))
            theory = LoopStringHadron(eta=max(cutoff.bit_length(), 1), sites=L, flux_cutoff=cutoff)
            basis = theory.flux_sectors([int(random.choice([0, cutoff, cutoff + 1, max(cutoff - 1, 0)]))])
        else:
            eta, cutoff = (
                (1, None)
                if L > 2
                else [(1, None), (2, None), (3, None), (2, 2), (3, 5)][random.integers(5 if formula else 3)]
            )
            theory = SchwingerBoson(eta=eta, sites=L, flux_cutoff=cutoff)
            states = (theory.abelian_space() if L == 2 else theory.half_filling()).occupations
            basis = Basis(states[:, theory.flux(states, 0) <= (cutoff or np.inf)])
        x, mu = 10 ** random.uniform(-2, 3), random.choice([0, 10 ** random.uniform(-1, 3)])
        scale = x + mu + (cutoff or 2**theory.eta)
        point, T, steps = (
            {"x": x, "mu": mu},
            10 ** random.uniform(-1.7, 0.7) / scale,
            int(random.choice([1, 1, 3])),
        )
        error, rounding = trotter_error(theory, basis, **point, time=T, steps=steps, formula=formula)
        if error > 100 * rounding:
            worst = max(worst, error / bound(theory, formula, **point, T=T, steps=steps))
    return worst


MODELS = [(formulation, formula) for formulation in ("lsh", "sb") for formula in FORMULAS]
models = pytest.mark.parametrize(("formulation", "formula"), MODELS, ids=[f"{f} {m.name}" for f, m in MODELS])


@models
def test_no_point_of_a_short_search_passes_the_bound(formulation, formula):
    assert 0 < worst_ratio(formulation, formula, points=8, longest={"lsh": 4, "sb": 2}[formulation]) < 1


@pytest.mark.drill
@pytest.mark.parametrize(("formulation", "formula"), [*MODELS, ("lsh", None), ("sb", None)])
def test_no_point_of_a_long_search_passes_the_bound(formulation, formula):
    worst = worst_ratio(formulation, formula, points=150, longest={"lsh": 5, "sb": 3}[formulation])
    print(f"worst ratio of {formulation} {formula.name if formula else 'paper'}: {worst:.3f}")
    assert worst < 1


@pytest.mark.drill
@pytest.mark.parametrize(
    ("cutoff", "x", "mu", "least"), [(0, 100, 0, 0.4), (255, 1, 2, 0.57), (255, 30, 0, 0.3)]
)
def test_eight_sites_at_the_cutoff_come_near_the_bound_of_order_4(cutoff, x, mu, least):
    theory = LoopStringHadron(eta=8, sites=8, flux_cutoff=cutoff)
    states = theory.flux_sectors([max(cutoff - 1, 0)]).occupations
    basis = Basis(states[:, (states[0:16:2].sum(axis=0) == 4) & (states[1:16:2].sum(axis=0) == 4)])
    T = 0.15 / (3 * x + 2 * mu + cutoff / 2 + 0.75)
    error, _ = trotter_error(
        theory, basis, x=x, mu=mu, time=T, steps=1, formula=WHOLE_LINKS[4], max_dense_block=10
    )
    assert least < error / bound(theory, WHOLE_LINKS[4], x=x, mu=mu, T=T) < 1


def test_the_stored_series_follow_from_the_stored_norms():
    for formula in (WHOLE_LINKS[2], WHOLE_LINKS[4]):
        found = derive.series_of(formula, "lsh", STORED["windows"])
        np.testing.assert_allclose(series("lsh", formula), found * 1.0006, rtol=6e-4)


@pytest.mark.parametrize("cutoff", [1, 77, 10**6])
def test_the_stored_norms_cover_cutoffs_between_their_nodes(cutoff):
    found = derive.measure(cutoff, sizes=[1, 2])
    assert 0.9 < max(norm / STORED["windows"][name] for name, norm in found.items()) <= 1


def test_the_general_inequalities_bound_every_group():
    window = windows.Window(cutoff=0, links=3, length=5)
    for word, general in enumerate(general_norms(5)):
        assert all(norm <= general[group] for group, norm in window.group_norms(word).items())


@pytest.mark.drill
def test_all_that_is_stored_is_what_the_derivation_gives():
    found = derive.derived(derive.window_bounds([derive.measure(cutoff) for cutoff in windows.CUTOFFS]))
    assert found.keys() == STORED.keys()
    for name, table in found.items():
        for key, values in table.items():
            np.testing.assert_allclose(values, STORED[name][key], rtol=2e-3)
