"""A seeded search for a circuit whose rounded angles take it further from its formula than their bound."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.circuits.alternating import alternating_steps
from gaugescan.kernels.circuits.link.evolution import LinkLayers
from gaugescan.kernels.circuits.link.method import WholeLinks
from gaugescan.kernels.circuits.link.packing import pack
from gaugescan.kernels.circuits.lookup.evolution import lookup_steps
from gaugescan.kernels.circuits.lookup.method import Lookup
from gaugescan.kernels.circuits.simulate import run_classical
from gaugescan.kernels.costs.far.link.link_oracle import link_recipe
from gaugescan.kernels.costs.far.link.link_routines import HELD
from gaugescan.kernels.costs.far.lookup.lookup_oracle import hopping_word, lookup_recipe
from gaugescan.kernels.costs.far.model import cost_model, formula_of, pose
from gaugescan.kernels.costs.far.schedule import total
from gaugescan.kernels.hamiltonians.summands import hopping_subterms
from gaugescan.kernels.hamiltonians.theories import theory_of


def ratio(dense, formulation, phase_oracle, *, eta, bits, **physics):
    """For one second-order step on one link, on the worst state."""
    model = cost_model(formulation=formulation, eta=eta, phase_oracle=phase_oracle)
    problem = pose(model, 1.0, physics["x"], 2.0, physics["T"], 1.0)
    formula = formula_of(phase_oracle=phase_oracle, trotter_order=2)
    theory = theory_of(formulation=formulation, eta=eta, sites=2)
    states = theory.qubit_indices(theory.abelian_space())
    if (formulation, phase_oracle) == ("lsh", "link"):
        recipe = link_recipe(model.oracle, problem, HELD, bits)
        method = WholeLinks(eta=eta, cutoff=2**eta - 1, variant=HELD, bits=bits, room=np.inf)
        packed = run_classical(pack(method, 2), {"fermions": states % 16, "bosons": states >> 4})[0]
        states = (packed["bosons"] << 4 | packed["fermions"]).astype(np.int64)
        circuit = alternating_steps(LinkLayers(method, 2), formula, **physics, steps=1)
    else:
        word = hopping_word(model.oracle, problem, 1.0, bits)
        recipe = lookup_recipe(model.oracle, problem, 0, word, bits)
        method = Lookup(formulation=formulation, eta=eta, bits=bits, word=word, variant=0, room=np.inf)
        circuit = lookup_steps(method, formula, L=2, **physics, steps=1)
    wanted = dense.formula(theory, formula, **physics, steps=1)
    if (formulation, phase_oracle) == ("sb", "link"):
        # The link by itself, since its corner flags come clean only once the gradient's values are summed.
        link = circuit.find("hopping")
        corners = {"corners": range(link.width, link.width + 2)}
        circuit = replace(link, registers=link.registers | corners, ancillas=link.ancillas - 2)
        hop = sum(hopping_subterms(theory, theory.abelian_space(), 0))
        wanted = expm_multiply(-1j * physics["x"] * physics["T"] * hop, np.eye(len(states)))
    return dense.distance(dense.on_states(circuit, states), wanted) / total(recipe.error, 1)


@pytest.mark.parametrize("points", [2, pytest.param(25, marks=pytest.mark.drill)])
@pytest.mark.parametrize("phase_oracle", ["lookup", "link"])
@pytest.mark.parametrize("formulation", ["lsh", "sb"])
def test_no_rounding_passes_its_bound(dense, formulation, phase_oracle, points):
    random, worst = np.random.default_rng(0), 0.0
    for _ in range(points):
        eta = int(
            random.integers(1, {"lsh": 4, "sb": 2 + (phase_oracle == "link" and points > 2)}[formulation])
        )
        x, mu, T = 10 ** random.uniform([-1, -1, -1.5], [0.5, 1, 0])
        bits = int(random.integers(8, 16))
        worst = max(worst, ratio(dense, formulation, phase_oracle, eta=eta, bits=bits, x=x, mu=mu, T=T))
    print(f"worst ratio of the rounding of {formulation} {phase_oracle}: {worst:.2f}")
    assert 0.001 < worst < 1
