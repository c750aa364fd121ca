"""Each propagator, and whole steps, against the exponentials of the Hamiltonian's summands."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
import scipy.sparse

from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.general.diagonalise import diagonalise
from gaugescan.kernels.circuits.simulate import matrix, run_classical
from gaugescan.kernels.circuits.su2.evolution import evolution, from_vacuum, hopping_subterms
from gaugescan.kernels.circuits.su2.far import NewtonKickback
from gaugescan.kernels.circuits.su2.lattice import LAYOUTS
from gaugescan.kernels.circuits.su2.near import GrayWalks
from gaugescan.kernels.costs.far.newton.emulation import true_error
from gaugescan.kernels.hamiltonians.summands import summands
from gaugescan.kernels.hamiltonians.theories import theory_of
from gaugescan.kernels.walsh.phase import applied_function
from gaugescan.kernels.walsh.schemes import kept_terms

X, MU, TIME = 0.9, 1.7, 0.6
PRECISION = {"iterations": 4, "bits": 16}


def near(formulation, eta, truncation="none", tolerance=0.0):
    terms = kept_terms(applied_function(formulation, eta), truncation=truncation, tolerance=tolerance)
    return GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)


def far(formulation, eta):
    return NewtonKickback(formulation=formulation, eta=eta, **PRECISION)


def arithmetic_error(method):
    if method.regime == "near":
        return 0.0
    return true_error(formulation=method.formulation, eta=method.eta, **PRECISION)[1]


def exponential(summand, time):
    """For a matrix with one entry per row, whose square is therefore diagonal."""
    size = np.sqrt((summand @ summand).diagonal())
    cosine, sinc = np.cos(time * size), time * np.sinc(time * size / np.pi)
    return scipy.sparse.diags_array(cosine) - 1j * scipy.sparse.diags_array(sinc) @ summand


def lawful(circuit, theory, basis):
    """The circuit's matrix on a basis, from which nothing may leak."""
    indices = theory.qubit_indices(basis)
    columns = matrix(circuit, indices).tocoo()
    inside = np.isin(columns.row, indices)
    assert np.abs(columns.data[~inside]).max(initial=0) < 1e-10
    places = np.searchsorted(indices, columns.row[inside]), columns.col[inside]
    return scipy.sparse.csc_array((columns.data[inside], places), shape=(len(indices),) * 2)


def on_link(circuit, placement, method):
    b = Builder("link")
    bosons = LAYOUTS[method.formulation].boson_qubits(eta=method.eta, sites=2)
    b.call(
        circuit, **placement.registers(b.register("fermions", 4), b.register("bosons", bosons), method.eta)
    )
    return b.build()


@pytest.mark.parametrize("make", [near, far])
@pytest.mark.parametrize(("formulation", "eta"), [("sb", 1), ("sb", 2), ("lsh", 1), ("lsh", 2), ("lsh", 4)])
def test_each_propagator_is_the_exponential_of_its_summand(formulation, eta, make, distance):
    """The basis is every state that obeys the Abelian Gauss law, so `lawful` shows that law conserved."""
    method, layout = make(formulation, eta), LAYOUTS[formulation]
    theory = theory_of(formulation=formulation, eta=eta, sites=2)
    basis = theory.abelian_space()
    _, electric, *hops, _ = summands(theory, basis, x=X, mu=MU)
    found = lawful(on_link(method.electric(TIME), layout.electric, method), theory, basis)
    assert distance(found, exponential(electric.matrix, TIME)) < 1e-10
    subterms = zip(hopping_subterms(method, X * TIME), layout.subterms(eta), hops, strict=True)
    for circuit, (_, placement), hop in subterms:
        found = lawful(on_link(circuit, placement, method), theory, basis)
        assert distance(found, exponential(hop.matrix, TIME)) < 1e-10 + X * TIME * arithmetic_error(method)


@pytest.mark.parametrize("make", [near, far])
def test_mass_propagator(make, distance):
    assert distance(matrix(make("sb", 1).mass(0.4)), np.diag(np.exp(-0.4j * np.array([0, 1, 1, 2])))) < 1e-14


@pytest.mark.parametrize("make", [near, far])
@pytest.mark.parametrize(("formulation", "eta"), [("sb", 5), ("lsh", 8)])
def test_electric_phases_on_every_input(formulation, eta, make):
    circuit = replace(make(formulation, 1), eta=eta).electric(0.01)
    grid = np.indices([2 ** len(register) for register in circuit.registers.values()])
    inputs = dict(zip(circuit.registers, grid.reshape(len(grid), -1), strict=True))
    n = sum(inputs.values()) if formulation == "sb" else inputs["flux"] + inputs["n_o"] * (1 - inputs["n_i"])
    out, phases = run_classical(circuit, inputs)
    assert all(np.array_equal(out[name], inputs[name]) for name in inputs)
    np.testing.assert_allclose(phases - phases[0], -0.01 * n / 2 * (n / 2 + 1), atol=1e-10)


@pytest.mark.parametrize("formulation", ["sb", "lsh"])
def test_the_general_method_gives_the_function_that_the_costs_count(formulation):
    for term, _ in LAYOUTS[formulation].subterms(3):
        np.testing.assert_array_equal(diagonalise(term).values(), applied_function(formulation, 3).values())


def product_formula(theory, basis, steps):
    halves = [exponential(s.matrix, TIME / (2 * steps)) for s in summands(theory, basis, x=X, mu=MU)]
    return reduce(lambda a, b: a @ b, [*halves, *reversed(halves)] * steps)


@pytest.mark.parametrize(
    ("make", "formulation", "eta", "sites"),
    [
        *((near, "lsh", 1, sites) for sites in (2, 3, 4, 5)),
        (near, "lsh", 2, 4),
        (near, "sb", 1, 3),
        (near, "sb", 1, 4),
        (near, "sb", 2, 2),
        (far, "lsh", 2, 4),
        (far, "sb", 1, 2),
    ],
)
def test_steps_follow_the_order_of_the_summands(make, formulation, eta, sites, distance):
    method, theory = make(formulation, eta), theory_of(formulation=formulation, eta=eta, sites=sites)
    basis = theory.half_filling() if sites % 2 == 0 else theory.abelian_space()
    steps = 2 if sites < 4 else 1
    found = lawful(evolution(method, x=X, mu=MU, L=sites, T=TIME, steps=steps), theory, basis)
    allowed = 1e-10 + X * TIME * theory.subterms * (sites - 1) * arithmetic_error(method)
    assert distance(found, product_formula(theory, basis, steps)) < allowed


@pytest.mark.parametrize("truncation", ["small-angle", "input", "refit"])
@pytest.mark.parametrize(("formulation", "eta"), [("sb", 2), ("lsh", 4)])
def test_a_truncated_subterm_errs_by_at_most_its_tolerance(formulation, eta, truncation):
    tolerance = 0.65 if (formulation, truncation) == ("sb", "input") else 0.1
    method, theory = (
        near(formulation, eta, truncation, tolerance),
        theory_of(formulation=formulation, eta=eta, sites=2),
    )
    columns, placement = (
        theory.qubit_indices(theory.abelian_space()),
        LAYOUTS[formulation].subterms(eta)[0][1],
    )
    cut, whole = (
        matrix(on_link(hopping_subterms(m, TIME)[0], placement, m), columns)
        for m in (method, near(formulation, eta))
    )
    gram = (cut - whole).conj().T @ (cut - whole)
    assert np.sqrt(abs(gram).sum(axis=0).max()) <= TIME * tolerance


def test_sb_subterms_keep_only_the_diagonal_colour_charge():
    """As the paper says: each keeps G_3 at both sites, and none keeps G_+."""
    method, theory = near("sb", 2), theory_of(formulation="sb", eta=2, sites=2)
    basis = theory.abelian_space()
    low_flux = theory.flux(basis.occupations, 0) < theory.cutoff
    for circuit, (_, placement) in zip(
        hopping_subterms(method, TIME), LAYOUTS["sb"].subterms(2), strict=True
    ):
        u = lawful(on_link(circuit, placement, method), theory, basis)
        for site in (0, 1):
            raising, diagonal = theory.gauss_generators(basis, site)
            assert abs(u @ diagonal - diagonal @ u).max() < 1e-10
            assert abs((u @ raising - raising @ u)[:, low_flux]).max() > 0.1


@pytest.mark.parametrize(("formulation", "sites"), [("sb", 2), ("lsh", 4), ("lsh", 5)])
def test_the_vacuum_is_the_ground_state_without_hopping(formulation, sites):
    theory = theory_of(formulation=formulation, eta=1, sites=sites)
    basis = theory.abelian_space()
    energies = sum(summand.matrix.diagonal() for summand in summands(theory, basis, x=0, mu=MU))
    circuit = from_vacuum(evolution(near(formulation, 1), x=0, mu=MU, L=sites, T=1, steps=1))
    state = matrix(circuit, [0]).tocoo()
    ground = theory.qubit_indices(basis)[energies == energies.min()]
    assert list(state.row[abs(state.data) > 1e-10]) == [ground.min()]
