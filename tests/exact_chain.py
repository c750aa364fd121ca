"""Evolutions of a short LSH chain as whole vectors, from the sparse Hamiltonian."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.costs.far.model import formula_of
from gaugescan.kernels.hamiltonians.basis import Basis
from gaugescan.kernels.hamiltonians.lsh import LoopStringHadron
from gaugescan.kernels.hamiltonians.summands import hamiltonian

exponents = runpy.run_path(str(Path(__file__).with_name("dense.py")))["exponents"]


def start(L, initial="vacuum", separation=1):
    """The occupations of the 2L modes. A fermion moves between two sites about the middle."""
    modes = np.repeat(np.arange(L) % 2, 2)
    if initial != "vacuum":
        left = (L - 1 - separation) // 2
        right = left + separation
        source, target = (2 * left, 2 * right) if left % 2 else (2 * right + 1, 2 * left + 1)
        modes[source], modes[target] = 0, 1
    return modes


@cache
def sector(L, cutoff):
    theory = LoopStringHadron(eta=1, sites=L, flux_cutoff=L if cutoff is None else cutoff)
    states = theory.flux_sectors([0]).occupations
    counts = states[: 2 * L].reshape(L, 2, -1).sum(axis=0)
    return theory, Basis(states[:, (counts == L // 2).all(axis=0)])


def evolve(
    *, L, x, mu, T, flux_cutoff=None, trotter_steps=None, phase_oracle="newton", trotter_order=2, **initial
):
    """The amplitudes of all occupations of the modes, with an axis for each site."""
    theory, basis = sector(L, flux_cutoff)
    modes = basis.occupations[: 2 * L]
    state = (start(L, **initial) == modes.T).all(axis=1).astype(complex)
    if trotter_steps is None:
        state = expm_multiply(-1j * T * hamiltonian(theory, basis, x=x, mu=mu), state)
    else:
        formula = formula_of(phase_oracle=phase_oracle, trotter_order=trotter_order)
        for exponent in exponents(theory, basis, formula, x=x, mu=mu) * trotter_steps:
            state = expm_multiply(-1j * T / trotter_steps * exponent, state)
    whole = np.zeros((4,) * L, complex)
    whole[tuple(modes[::2] + 2 * modes[1::2])] = state
    return whole


def values(state, **initial):
    """What `dynamics` gives, at each site."""
    L, held = state.ndim, np.array(np.nonzero(state))
    chances, flux = abs(state[tuple(held)]) ** 2, (held // 2 - held % 2).cumsum(axis=0)
    matrices = [state.reshape(4 ** (site + 1), -1) for site in range(L)]
    squares = [np.linalg.svd(m[m.any(axis=1)][:, m.any(axis=0)], compute_uv=False) ** 2 for m in matrices]
    modes = start(L, **initial)
    return {
        "fermions": (held // 2 + held % 2) @ chances,
        "electric_energy": flux * (flux + 2) / 4 @ chances,
        "entropy": np.array([-p[p > 0] @ np.log(p[p > 0]) for p in squares]),
        "persistence": np.full(L, abs(state[tuple(modes[::2] + 2 * modes[1::2])]) ** 2),
    }


def distance(first, second):
    return np.linalg.norm(first - second * np.exp(1j * np.angle(np.vdot(second, first))))


def errors(*, flux_cutoff, trotter_steps, phase_oracle="newton", trotter_order=2, **problem):
    """What `state-error` gives."""
    formula = {"trotter_steps": trotter_steps, "phase_oracle": phase_oracle, "trotter_order": trotter_order}
    true, truncated = evolve(**problem), evolve(**problem, flux_cutoff=flux_cutoff)
    circuit = evolve(**problem, flux_cutoff=flux_cutoff, **formula)
    return {
        "error": distance(circuit, true),
        "trotter_error": distance(circuit, truncated),
        "cutoff_error": distance(truncated, true),
    }
