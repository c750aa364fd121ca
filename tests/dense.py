"""Product formulas written out from the Hamiltonian's summands, with general matrix exponentials."""

import numpy as np
from scipy.linalg import expm
from scipy.sparse import diags_array
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.circuits.simulate import matrix
from gaugescan.kernels.hamiltonians.basis import Basis
from gaugescan.kernels.hamiltonians.summands import summands


def two_terms(theory, basis, *, x, mu):
    """For X and for Y: its diagonal part, and the subterms of each link that hops in it."""
    terms = list(summands(theory, basis, x=x, mu=mu))
    fermions = basis.occupations[: 2 * theory.sites].astype(float)
    of_y = 0 * terms[0].matrix
    for term in terms:
        if term.kind == "electric" and term.site % 2:
            of_y = of_y + term.matrix - 2 * mu * diags_array(fermions[: 2 * term.site + 2].sum(axis=0))
    of_x = sum(term.matrix for term in terms if term.kind != "hopping") - of_y
    links = [[t.matrix for t in terms if (t.kind, t.site) == ("hopping", r)] for r in range(theory.sites - 1)]
    return (of_x, links[1::2]), (of_y, links[::2])


def exponents(theory, basis, formula, *, x, mu):
    """Of one step of unit time, in order. With no formula it is the paper's."""
    if formula is None:
        halves = [term.matrix / 2 for term in summands(theory, basis, x=x, mu=mu)]
        return halves + halves[::-1]
    parts, found = two_terms(theory, basis, x=x, mu=mu), []
    for stage, weight in enumerate(formula.weights):
        diagonal, links = parts[stage % 2]
        if formula.sweeps:
            found += [weight * diagonal, *(weight / 2 * a for link in links for a in link + link[::-1])]
        else:
            found.append(weight * sum(map(sum, links), diagonal))
    return found


def formula(theory, formula, *, x, mu, T, steps):
    """On every state that obeys the Abelian Gauss law."""
    basis = theory.abelian_space()
    step = np.eye(len(basis), dtype=complex)
    for exponent in exponents(theory, basis, formula, x=x, mu=mu):
        dense = -1j * T / steps * exponent
        step = expm(dense.toarray()) @ step if len(basis) < 100 else expm_multiply(dense, step)
    return np.linalg.matrix_power(step, steps)


def formula_on_state(theory, formula, start, *, x, mu, T):
    """One step on one LSH basis state with no incoming flux: the indices of its sector, and the state."""
    states = theory.flux_sectors([0]).occupations
    charges = [states[kind : 2 * theory.sites : 2].sum(axis=0) for kind in (0, 1)]
    kinds = [sum(start >> 2 * site + kind & 1 for site in range(theory.sites)) for kind in (0, 1)]
    basis = Basis(states[:, (charges[0] == kinds[0]) & (charges[1] == kinds[1])])
    indices = theory.qubit_indices(basis)
    state = (indices == start).astype(complex)
    for exponent in exponents(theory, basis, formula, x=x, mu=mu):
        state = expm_multiply(-1j * T * exponent, state)
    return indices, state


def on_states(circuit, states):
    """A circuit's matrix on these states. Its `gradient` starts at 0, and a shift stands for its phase.

    A register after the gradient must end as 0.
    """
    gradient, entries = circuit.registers["gradient"], matrix(circuit, states, seed=3).tocoo()
    shifts, rows = np.divmod(entries.row.astype(np.int64), 2**gradient.start)
    reached = np.union1d(rows, states)
    result = np.zeros((len(reached), len(states)), complex)
    values = entries.data * np.exp(-2j * np.pi * shifts / 2 ** len(gradient)) * (shifts < 2 ** len(gradient))
    np.add.at(result, (np.searchsorted(reached, rows), entries.col), values)
    return result[np.searchsorted(reached, states)]


def distance(found, wanted):
    """In the spectral norm, once the global phases are aligned."""
    return np.linalg.norm(found * np.exp(-1j * np.angle(np.vdot(wanted, found))) - wanted, 2)
