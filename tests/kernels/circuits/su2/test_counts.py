"""Gates tallied from the circuits beside the paper's lemmas. docs/errata.md explains each difference."""

import pytest

from gaugescan.kernels.circuits import arithmetic, fourier
from gaugescan.kernels.circuits.su2 import newton
from gaugescan.kernels.circuits.su2.evolution import evolution, hopping_subterms
from gaugescan.kernels.circuits.su2.far import NewtonKickback, cutoff_logic
from gaugescan.kernels.circuits.su2.near import GrayWalks
from gaugescan.kernels.costs.far.newton import arithmetic as lemmas
from gaugescan.kernels.costs.far.newton.routines import routines
from gaugescan.kernels.costs.near import cnots as near_term
from gaugescan.kernels.formulation import FORMULATIONS
from gaugescan.kernels.walsh.phase import applied_function
from gaugescan.kernels.walsh.schemes import kept_terms

formulations = pytest.mark.parametrize("formulation", FORMULATIONS)


def whole_walks(formulation, eta):
    terms = kept_terms(applied_function(formulation, eta), truncation="none", tolerance=0)
    return GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)


def t_and_work(circuit):
    assert circuit.inverse().tally.t == circuit.tally.t
    return circuit.tally.t, circuit.ancillas


@pytest.mark.parametrize("bits", [2, 3, 4, 9])
def test_incrementers_and_adder(bits):
    assert (fourier.increment(bits).tally.cnot, fourier.increment(bits).ancillas) == (
        near_term.incrementer(bits),
        0,
    )
    assert t_and_work(arithmetic.increment(bits)) == (
        lemmas.incrementer(bits).t,
        lemmas.incrementer(bits).work,
    )
    assert t_and_work(arithmetic.add(bits)) == (lemmas.adder(bits).t, lemmas.adder(bits).work)


@pytest.mark.parametrize(("a", "b"), [(2, 2), (3, 8), (8, 3), (24, 83)])
def test_multiplier(a, b):
    assert t_and_work(arithmetic.multiply(a, b)) == (lemmas.multiplier(a, b).t, lemmas.multiplier(a, b).work)


@pytest.mark.parametrize(("size", "bits"), [(6, 8), (18, 5), (34, 24)])
def test_initial_guess_and_iteration(size, bits):
    for circuit, lemma, inputs in [
        (newton.initial_guess(size, bits), lemmas.initial_guess(size, bits), size),
        (newton.iteration(size, bits), lemmas.newton_iteration(size, bits), size + bits),
    ]:
        assert (*t_and_work(circuit), circuit.width - inputs) == (lemma.t, lemma.work, lemma.junk)


@formulations
@pytest.mark.parametrize("eta", [2, 3, 4])
def test_near_term_routines(formulation, eta):
    method, paper = whole_walks(formulation, eta), near_term.link_cnots(formulation=formulation, eta=eta)
    subterms = hopping_subterms(method, 0.1)
    assert method.mass(0.1).tally.cnot == 0
    assert method.electric(0.1).tally.cnot == paper.electric
    assert method.hopping(0.1).tally.cnot == paper.full_walk
    assert {subterm.find("diagonaliser").tally.cnot for subterm in subterms} == {paper.diagonaliser}
    assert tuple(subterm.find("parity").tally.cnot for subterm in subterms) == paper.string_lengths
    whole = evolution(method, x=1, mu=1, L=10, T=1, steps=63)
    assert whole.tally.cnot == near_term.cnot_count(formulation=formulation, eta=eta, L=10, steps=63)
    assert (whole.ancillas, whole.tally.toffoli) == (paper.ancillas, 0)


@formulations
def test_a_one_qubit_register_needs_no_fourier_transform(formulation):
    diagonaliser = hopping_subterms(whole_walks(formulation, 1), 0.1)[0].find("diagonaliser")
    saved = near_term.link_cnots(formulation=formulation, eta=1).diagonaliser - diagonaliser.tally.cnot
    assert saved == {"sb": 6, "lsh": 0}[formulation]


@formulations
@pytest.mark.parametrize(
    ("eta", "iterations", "bits"), [(1, 1, 2), (2, 3, 9), (4, 5, 24), (8, 2, 7), (8, 5, 24)]
)
def test_far_term_routines(formulation, eta, iterations, bits):
    sizes = {"formulation": formulation, "eta": eta, "iterations": iterations, "bits": bits}
    method, paper = NewtonKickback(**sizes), routines(**sizes)
    electric = method.electric(0.1)
    assert (method.mass(0.1).tally.t, method.mass(0.1).tally.rz) == (0, 2)
    assert electric.find("flux").tally.t == paper.flux.t
    assert (electric.tally.t, electric.tally.rz) == (paper.electric.t, paper.electric.rotations)
    assert electric.ancillas == paper.electric.ancillas == 5 * eta + {"sb": 6, "lsh": 7}[formulation]
    for subterm in hopping_subterms(method, 0.1):
        assert subterm.find("diagonaliser").tally.t == paper.diagonaliser.t
        assert (subterm.tally.t, subterm.tally.rz) == (paper.subterm.t, paper.subterm.rotations)
        # The last product takes over the iterations' workspace, and the paper leaves one carry out.
        spared = {"sb": 2 * eta + bits - 1, "lsh": eta + bits + 1}[formulation]
        assert subterm.ancillas == paper.subterm.ancillas - spared


@pytest.mark.parametrize("eta", [1, 4, 8])
def test_cutoff_logic(eta):
    paper = routines(formulation="lsh", eta=eta, iterations=1, bits=2).cutoff_logic
    assert t_and_work(cutoff_logic(eta)) == (paper.t, paper.work - 1)


@formulations
@pytest.mark.parametrize("L", [2, 3, 1000])
def test_a_whole_step_has_the_printed_totals(formulation, L):
    eta, n, m = 4, 5, 24
    method = NewtonKickback(formulation=formulation, eta=eta, iterations=n, bits=m)
    tally = evolution(method, x=1, mu=1, L=L, T=1, steps=1).tally
    if formulation == "sb":
        rotations = -6 * eta + 6 * eta * L + 32 * L * m + 42 * L - 32 * m - 38
        link = 784 * eta**2 + 928 * eta + 8 + 256 * eta * m - 64 * max(m, 2 * eta)
        link += n * (512 * m**2 + 2560 * eta * m + 1408 * m + 256 * eta - 64 - 128 * max(2 * m, 4 * eta + 2))
    else:
        rotations = -6 * eta + 6 * eta * L + 8 * L * m + 18 * L - 8 * m - 14
        link = 48 * eta**2 + 256 * eta + 80 + 32 * eta * m + 32 * m - 16 * max(m, eta + 1)
        link += n * (128 * m**2 + 320 * eta * m + 352 * m + 32 * eta - 16 - 32 * max(2 * m, 2 * eta + 2))
    assert (tally.rz, tally.t) == (rotations, 2 * (L - 1) * link)
