"""The LSH chain in TeNPy, with both fermion counts conserved. The tests and a benchmark compare with it.

The Hamiltonian is written from the paper's string operators, with a register for n_ℓ on each site, and shares
no code with gaugescan.
"""

import warnings

import numpy as np
from tenpy.algorithms.tebd import TEBDEngine
from tenpy.linalg import np_conserved as npc
from tenpy.models.lattice import Chain
from tenpy.models.model import NearestNeighborModel
from tenpy.networks.mps import MPS
from tenpy.networks.site import Site


def model(*, L, x, mu, cutoff):
    """With the labels (n_ℓ, n_i, n_o) of a site's states, in TeNPy's order."""
    labels = [(loops, i, o) for o in (0, 1) for i in (0, 1) for loops in range(cutoff + 1)]
    n_l, n_i, n_o = np.array(labels).T

    def shift(*change):
        return np.array([[tuple(np.add(old, change)) == new for old in labels] for new in labels], float)

    def power(operator, exponent):
        return operator * exponent + np.diag(1 - exponent)

    lower, chi_i, chi_o = shift(-1, 0, 0), shift(0, -1, 0), shift(0, 0, -1) * (-1.0) ** n_i
    outgoing, incoming, parity = n_l + n_o * (1 - n_i), n_l + n_i * (1 - n_o), (-1.0) ** (n_i + n_o)
    pairs = [
        (
            chi_o.T @ power(lower.T, n_i) * np.sqrt(n_l + 2 - n_i),
            chi_o @ power(lower.T, 1 - n_i) * np.sqrt(n_l + 1 + n_i),
        ),
        (
            chi_i.T @ power(lower, 1 - n_o) * np.sqrt(n_l + 2 * n_o),
            chi_i @ power(lower, n_o) * np.sqrt(n_l + 2 * (1 - n_o)),
        ),
    ]
    hop = sum(
        np.kron(a * parity / np.sqrt(outgoing + 1)[:, None], b / np.sqrt(incoming + 1)) for a, b in pairs
    )
    energy, fermions, one = outgoing * (outgoing + 2) / 4, n_i + n_o, np.ones(len(labels))

    leg = npc.LegCharge.from_qflat(npc.ChargeInfo([1, 1]), np.transpose([n_i, n_o])).bunch()[1]
    site = Site(leg, sort_charge=False, fermions=np.diag(fermions), electric_energy=np.diag(energy))

    def bond(link):
        # An end site has one link to hold its mass, and any other has two.
        left, right = (mu * (-1) ** r * fermions / (1 if r in (0, L - 1) else 2) for r in (link, link + 1))
        term = x * (hop + hop.T) + np.diag(np.kron(left + energy, one) + np.kron(one, right))
        legs = [leg, leg, leg.conj(), leg.conj()]
        return npc.Array.from_ndarray(
            term.reshape([len(labels)] * 4), legs, labels=["p0", "p1", "p0*", "p1*"]
        )

    return NearestNeighborModel(
        Chain(L, site, bc="open", bc_MPS="finite"), [None, *map(bond, range(L - 1))]
    ), labels


def evolve(chain, *, meson=False, T, steps, order, svd_min):
    """From the vacuum or a meson: the fermions, energy and entropy at each site, and the bond dimension."""
    (hamiltonian, labels), L = chain, chain[0].lat.N_sites
    start = [(0, site % 2, site % 2) for site in range(L)]
    if meson:
        start[L // 2 - 1 : L // 2 + 1] = (0, 0, 1), (0, 1, 0)
    state = MPS.from_lat_product_state(hamiltonian.lat, [[labels.index(label)] for label in start])
    truncation = {"svd_min": svd_min, "chi_max": 10**4, "trunc_cut": None}
    options = {"order": order, "dt": T / steps, "N_steps": steps, "trunc_params": truncation}
    with warnings.catch_warnings(action="ignore"):
        TEBDEngine(state, hamiltonian, {**options, "max_delta_t": np.inf, "max_trunc_err": 1}).run()
    means = [state.expectation_value(name) for name in ("fermions", "electric_energy")]
    return np.array([*means, [*state.entanglement_entropy(), 0]]), max(state.chi)
