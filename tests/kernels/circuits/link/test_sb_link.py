"""A whole Schwinger-boson link against the exponential of its eight subterms, and against its count."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.circuits.link.sb import hop_phases, whole_link
from gaugescan.kernels.circuits.lookup.evolution import lookup_evolution
from gaugescan.kernels.circuits.lookup.method import Lookup
from gaugescan.kernels.costs.far.link.sb_routines import ERROR
from gaugescan.kernels.costs.far.lookup.lookup_oracle import hopping_word, lookup_recipe
from gaugescan.kernels.costs.far.lookup.lookup_routines import unit, word_bits
from gaugescan.kernels.costs.far.model import cost_model, pose
from gaugescan.kernels.costs.far.schedule import total
from gaugescan.kernels.hamiltonians.basis import Basis
from gaugescan.kernels.hamiltonians.sb import SchwingerBoson
from gaugescan.kernels.hamiltonians.summands import hopping_subterms
from gaugescan.kernels.trotter.alternating.formulas import WHOLE_LINKS


@pytest.mark.parametrize(
    ("eta", "cutoff", "angle", "bits", "room"),
    [
        (1, None, 0.7, 24, np.inf),
        (2, None, -0.3, 24, np.inf),
        (2, None, 0.01, 14, 45),
        (2, 3, 9.0, 20, np.inf),
        (2, 2, 0.3, 24, np.inf),
        (3, 4, 0.3, 24, np.inf),
        (1, 0, 0.3, 24, np.inf),
    ],
)
def test_it_is_the_exponential_on_every_lawful_state(dense, eta, cutoff, angle, bits, room):
    levels, theory = (
        np.inf if cutoff is None else cutoff + 1,
        SchwingerBoson(eta=eta, sites=2, flux_cutoff=cutoff),
    )
    method = Lookup(
        formulation="sb",
        eta=eta,
        bits=bits,
        word=word_bits(abs(angle), bits),
        variant=0,
        room=room,
        levels=levels,
    )
    states = theory.abelian_space().occupations
    basis = Basis(states[:, theory.flux(states, 0) < levels])
    circuit = whole_link(method, hop_phases(method, angle))
    # The two corner flags come clean only once the values of the gradient are summed.
    corners = {"corners": range(circuit.width, circuit.width + 2)}
    circuit = replace(circuit, registers=circuit.registers | corners, ancillas=circuit.ancillas - 2)
    wanted = expm_multiply(-1j * angle * sum(hopping_subterms(theory, basis, 0)), np.eye(len(basis)))
    error = dense.distance(dense.on_states(circuit, theory.qubit_indices(basis)), wanted)
    assert error <= ERROR * unit(bits) < 0.02
    assert bool(circuit.tally["mx"]) == (room < np.inf)


@pytest.mark.parametrize(
    ("eta", "cutoff", "room"), [(1, None, np.inf), (2, 2, np.inf), (3, None, 80), (3, 5, 70)]
)
def test_every_variant_costs_what_its_circuit_tallies(eta, cutoff, room):
    for variant, (L, steps, order) in enumerate(
        [(2, 1, 2), (3, 5, 2), (6, 2, 2), (5, 40, 4 if eta == 1 else 2)]
    ):
        choices = {
            "phase_oracle": "link",
            "trotter_order": order,
            "max_ancillas": room,
            "flux_cutoff": cutoff,
        }
        model = cost_model(formulation="sb", eta=eta, **choices)
        problem = pose(model, 1.0, 1.3, float(L), 0.9, 1.0)
        word = hopping_word(model.oracle, problem, steps, 12)
        recipe = lookup_recipe(model.oracle, problem, variant, word, 12)
        shape = {"word": word, "variant": variant, "room": room - 12, "levels": model.oracle.levels}
        method = Lookup(formulation="sb", eta=eta, bits=12, **shape)
        circuit = lookup_evolution(method, WHOLE_LINKS[order], x=1.3, mu=0.7, T=0.9, L=L, steps=steps)
        assert (circuit.tally.t, circuit.tally.rz) == (total(recipe.t, steps), total(recipe.rotations, steps))
        assert circuit.ancillas + 12 == recipe.ancillas <= room
