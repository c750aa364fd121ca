"""The bound on the error of the cutoff, against evolution with no cutoff."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.sparse import diags_array
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.cutoff import MAX_CUTOFF, cutoff_error, least_cutoff
from gaugescan.kernels.hamiltonians.basis import Basis
from gaugescan.kernels.hamiltonians.lsh import LoopStringHadron
from gaugescan.kernels.hamiltonians.sb import SchwingerBoson
from gaugescan.kernels.hamiltonians.summands import hamiltonian, hopping_subterms


def lsh_theories(L, cutoff, initial, random):
    """With and without the cutoff, on a sector that holds every flux that the chain can reach."""
    whole = LoopStringHadron(eta=6, sites=L)
    states = whole.flux_sectors([initial]).occupations
    kinds = [states[kind : 2 * L : 2].sum(axis=0) for kind in (0, 1)]
    basis = Basis(states[:, (kinds[0] == L // 2) & (kinds[1] == L // 2)])
    kept = (basis.occupations[2 * L :] <= cutoff).all(axis=0)
    return whole, LoopStringHadron(eta=6, sites=L, flux_cutoff=cutoff), basis, kept


def sb_theories(L, cutoff, initial, random):
    whole = SchwingerBoson(eta=3, sites=L)
    states = whole.abelian_space().occupations if L == 2 else whole.half_filling().occupations
    basis = Basis(states[:, np.max([whole.flux(states, r) for r in range(L - 1)], axis=0) <= 7])
    if cutoff in (1, 3) and random.integers(2):
        return whole, whole, basis, (basis.occupations[2 * L :] <= cutoff).all(axis=0)
    return whole, SchwingerBoson(eta=3, sites=L, flux_cutoff=cutoff), basis, np.ones(len(basis), bool)


def true_error(formulation, *, L, cutoff, initial_flux, x, mu, T, random):
    """On the worst superposition of up to 40 initial states."""
    whole, cut, basis, kept = {"lsh": lsh_theories, "sb": sb_theories}[formulation](
        L, cutoff, initial_flux, random
    )
    fluxes = np.max([whole.flux(basis.occupations, r) for r in range(L - 1)], axis=0)
    allowed = random.permutation(np.flatnonzero(fluxes <= initial_flux))[:40]
    starts = diags_array(np.ones(len(basis))).tocsc()[:, allowed].toarray()
    inside = diags_array(1.0 * kept)
    full, truncated = (
        hamiltonian(whole, basis, x=x, mu=mu),
        inside @ hamiltonian(cut, basis, x=x, mu=mu) @ inside,
    )
    return np.linalg.norm(
        expm_multiply(-1j * T * full, starts) - expm_multiply(-1j * T * truncated, starts), 2
    )


def worst_ratio(formulation, *, points, sizes):
    random, worst = np.random.default_rng(0), 0.0
    for _ in range(points):
        L = int(random.choice(sizes))
        initial = int(random.choice([0, 0, 1, 20] if formulation == "lsh" else [0, 0, 1] if L == 2 else [0]))
        cutoff, x = initial + int(random.integers(0, 3)), 10 ** random.uniform(0, 2)
        point = {
            "L": L,
            "cutoff": cutoff,
            "initial_flux": initial,
            "x": x,
            "T": 10 ** random.uniform(-2, 0.3) / x,
        }
        error = true_error(formulation, **point, mu=random.choice([0, 2 * x**0.5]), random=random)
        worst = max(worst, (error - 1e-11) / max(cutoff_error(formulation=formulation, **point), 1e-100))
    return worst


@pytest.mark.parametrize(("formulation", "sizes"), [("lsh", [2, 3, 4, 5, 6]), ("sb", [2, 2, 3])])
def test_no_point_of_a_short_search_passes_the_bound(formulation, sizes):
    assert 0.01 < worst_ratio(formulation, points=25, sizes=sizes) < 1


@pytest.mark.drill
@pytest.mark.parametrize(("formulation", "sizes"), [("lsh", range(2, 9)), ("sb", [2, 2, 2, 3])])
def test_no_point_of_a_long_search_passes_the_bound(formulation, sizes):
    worst = worst_ratio(formulation, points=200, sizes=sizes)
    print(f"worst ratio of the {formulation} cutoff: {worst:.2f}")
    assert worst < 1


def test_weighted_hopping_has_the_norm_of_free_fermions_at_any_flux():
    weights, theory = np.array([0.3, 1.0, 0.6]), LoopStringHadron(eta=4, sites=4)
    basis = theory.flux_sectors([0, 1, 9])
    hopping = sum(w * sum(hopping_subterms(theory, basis, r)) for r, w in enumerate(weights))
    free = abs(np.linalg.eigvalsh(np.diag(weights, -1))).sum()
    assert np.linalg.eigvalsh(hopping.toarray()).max() == pytest.approx(free)


def free_amplitudes(filled, angle):
    """Of each flux or more on the central link, with no mass and no electric energy, from singlet sites.

    The two colours are then the same free fermions, and their numbers on the left give the spin there.
    """
    size = len(filled)
    evolved = expm(-1j * angle * (np.eye(size, k=1) + np.eye(size, k=-1)))[: size // 2, filled]
    chances = np.linalg.svd(evolved, compute_uv=False).clip(max=1) ** 2
    counts = reduce(np.convolve, ([1 - chance, chance] for chance in chances))
    twice_m = np.convolve(counts, counts[::-1])[len(counts) - 1 :]
    return np.sqrt(np.cumsum(((np.arange(len(twice_m) - 2) + 1) * (twice_m[:-2] - twice_m[2:]))[::-1])[::-1])


@pytest.mark.parametrize(("T", "needed"), [(0.5, 3), (2.0, 5), (5.0, 9)])
def test_a_long_chain_of_free_fermions_keeps_to_the_bound_and_comes_near_it(T, needed):
    vacuum, cutoffs = np.arange(60) % 2 == 1, np.arange(14)
    mean = np.mean([free_amplitudes(vacuum, time)[cutoffs + 1] for time in np.linspace(0, T, 41)[1:]], axis=0)
    point = {"formulation": "lsh", "initial_flux": 0, "x": 1.0, "L": 1000, "T": T}
    exact = 4 * T * 999 * mean
    assert (exact < cutoff_error(**point, cutoff=cutoffs) + 1e-10).all()
    assert np.argmax(exact < 1e-4) == needed >= least_cutoff(**point, budget=1e-4) / 1.5


@pytest.mark.parametrize(("t_over_as", "simple", "ours"), [(1, 12, 3), (10, 41, 12)])
def test_a_thousand_sites_need_far_less_than_by_the_simple_bound(t_over_as, simple, ours):
    point = {"formulation": "lsh", "initial_flux": 0, "x": 1.0, "L": 1000, "T": t_over_as / 2}
    assert least_cutoff(**point, budget=1e-4) == ours <= simple / 3
    assert cutoff_error(**point, cutoff=ours) < 1e-4 < cutoff_error(**point, cutoff=ours - 1)


@pytest.mark.parametrize("formulation", ["lsh", "sb"])
def test_the_search_ends_on_extreme_inputs(formulation):
    wide = [5e-324, 1e-9, 1.0, 1e9, 1.7e308]
    x, T, budget, L, initial = np.ix_(wide, wide, wide, [2.0, 1e12], [0.0, 1e12])
    point = {"formulation": formulation, "x": x, "T": T, "L": L, "initial_flux": initial}
    cutoff = least_cutoff(**point, budget=budget)
    found = ~np.isnan(cutoff)
    assert found.all() == (formulation == "lsh") and found.any()
    assert ((cutoff_error(**point, cutoff=cutoff) < budget) & (initial <= cutoff) & (cutoff <= MAX_CUTOFF))[
        found
    ].all()
