"""The whole-link circuits against dense exponentials of the Hamiltonian's terms, and against their counts."""

from itertools import product

import numpy as np
import pytest

from gaugescan.kernels.circuits.alternating import alternating_steps
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.link.counting import rotate_each
from gaugescan.kernels.circuits.link.evolution import LinkLayers, link_evolution
from gaugescan.kernels.circuits.link.method import WholeLinks
from gaugescan.kernels.circuits.link.packing import pack
from gaugescan.kernels.circuits.simulate import matrix, run_classical
from gaugescan.kernels.costs.far.link.counting import counted
from gaugescan.kernels.costs.far.link.link_oracle import link_recipe, workspace
from gaugescan.kernels.costs.far.link.link_routines import HELD, RELOADED, WALSH
from gaugescan.kernels.costs.far.model import cost_model, pose
from gaugescan.kernels.costs.far.schedule import total
from gaugescan.kernels.hamiltonians.lsh import LoopStringHadron
from gaugescan.kernels.trotter.alternating.formulas import WHOLE_LINKS

PHYSICS = {"x": 1.3, "mu": 0.7, "T": 0.9}


def recipe_and_method(*, cutoff, L, order, variant, bits, room=np.inf, eta=None):
    eta, bits = eta or max(cutoff.bit_length(), 1), bits * (variant != WALSH)
    choices = {"phase_oracle": "link", "trotter_order": order, "max_ancillas": room, "flux_cutoff": cutoff}
    model = cost_model(formulation="lsh", eta=eta, **choices)
    recipe = link_recipe(model.oracle, pose(model, 1.0, PHYSICS["x"], L, PHYSICS["T"], 1.0), variant, bits)
    return recipe, WholeLinks(
        eta=eta, cutoff=cutoff, variant=variant, bits=bits, room=workspace(model.oracle.flux, L, bits, room)
    )


@pytest.mark.parametrize(
    ("bits", "columns"), [(1, 1), (2, 1), (3, 1), (8, 1), (11, 1), (1, 4), (2, 3), (4, 3)]
)
def test_counting_gives_every_input_the_phase_of_its_ones(bits, columns):
    b = Builder("phases")
    qubits = b.register("qubits", bits * columns)
    rotate_each(b, [qubits[j * bits :][:bits] for j in range(columns)], 0.37)
    circuit, inputs = b.build(), np.arange(2 ** len(qubits))
    weight = sum(2 ** (place // bits) * (inputs >> place & 1) for place in qubits)
    phases = run_classical(circuit, {"qubits": inputs})[1] + 0.37 * weight
    np.testing.assert_allclose(np.exp(1j * (phases - phases[0])), 1, atol=1e-12)
    assert (circuit.tally.toffoli, circuit.tally.rz, circuit.ancillas) == counted(bits, columns)[:3]


@pytest.mark.parametrize(("cutoff", "L"), [(0, 3), (1, 2), (1, 5), (2, 4), (3, 7), (5, 6), (7, 3)])
def test_packing_leaves_the_flux_of_every_second_link_and_zeros(cutoff, L):
    _, method = recipe_and_method(cutoff=cutoff, L=L, order=2, variant=WALSH, bits=0)
    theory = LoopStringHadron(eta=method.eta, sites=L, flux_cutoff=cutoff)
    basis = theory.abelian_space()
    states, indices = basis.occupations.astype(int)[:, ::7], theory.qubit_indices(basis)[::7]
    found, _ = run_classical(pack(method, L), {"fermions": indices % 4**L, "bosons": indices >> 2 * L})
    links = [*range(0, L - 1, 2), L - 1]
    wanted = sum(theory.flux(states, r) + method.offset << k * (method.eta + 1) for k, r in enumerate(links))
    assert found["bosons"].tolist() == wanted.tolist()
    assert found["fermions"].tolist() == (indices % 4**L).tolist()


@pytest.mark.parametrize(
    ("cutoff", "L", "order", "steps", "variant", "room"),
    [
        (0, 3, 2, 2, WALSH, np.inf),
        (1, 4, 2, 1, WALSH, np.inf),
        (2, 3, 4, 2, WALSH, 7),
        (6, 2, 6, 1, WALSH, np.inf),
        (3, 4, 2, 1, RELOADED, np.inf),
        (5, 3, 2, 2, HELD, np.inf),
        (2, 2, 4, 1, HELD, np.inf),
        (31, 2, 2, 1, RELOADED, 92),
        (28, 2, 2, 1, HELD, 112),
    ],
)
def test_the_steps_equal_the_formula_on_every_lawful_state(dense, cutoff, L, order, steps, variant, room):
    recipe, method = recipe_and_method(cutoff=cutoff, L=L, order=order, variant=variant, bits=26, room=room)
    theory = LoopStringHadron(eta=method.eta, sites=L, flux_cutoff=cutoff)
    states = theory.qubit_indices(theory.abelian_space())
    packed = run_classical(pack(method, L), {"fermions": states % 4**L, "bosons": states >> 2 * L})[0]
    packed = (packed["bosons"] << 2 * L | packed["fermions"]).astype(np.int64)
    circuit = alternating_steps(LinkLayers(method, L), WHOLE_LINKS[order], **PHYSICS, steps=steps)
    found = dense.on_states(circuit, packed)
    wanted = dense.formula(theory, WHOLE_LINKS[order], **PHYSICS, steps=steps)
    assert dense.distance(found, wanted) <= total(recipe.error, steps) + 1e-11 < 1e-6
    assert bool(circuit.tally["mx"]) == (cutoff > 10)


def test_batches_and_their_remainder_act_on_the_right_links(dense):
    """Ten sites are past dense algebra, so one stage is compared on a few states."""
    _, method = recipe_and_method(cutoff=1, L=10, order=2, variant=WALSH, bits=0, room=24)
    circuit = link_evolution(method, WHOLE_LINKS[2], L=10, x=1.3, mu=0.7, T=0.4, steps=1)
    assert [call.repeat for call in circuit.find("hopping").operations] == [1, 1]
    theory = LoopStringHadron(eta=1, sites=10)
    start = sum(fermions << 2 * site for site, fermions in enumerate([0, 2, 0, 0, 0, 0, 1, 0, 0, 3]))
    start += sum(1 << 20 + site for site in range(2, 6))
    found = matrix(circuit, [start]).tocoo()
    indices, wanted = dense.formula_on_state(theory, WHOLE_LINKS[2], start, x=1.3, mu=0.7, T=0.4)
    assert len(found.row) > 30
    assert abs(np.vdot(wanted[np.searchsorted(indices, found.row)], found.data)) == pytest.approx(
        1, abs=1e-12
    )


@pytest.mark.parametrize(("cutoff", "eta"), [(0, 1), (1, 1), (2, 2), (5, 3), (3, 4), (12, 4), (37, 6)])
def test_every_variant_costs_what_its_circuit_tallies(cutoff, eta):
    random, built = np.random.default_rng(cutoff), 0
    for variant, room in product((WALSH, RELOADED, HELD), (np.inf, 2 * eta + 3, 70)):
        L, steps, order = int(random.choice([2, 3, 4, 9, 23, 40])), int(random.integers(1, 9)), 2
        choices = {"cutoff": cutoff, "L": L, "order": order, "variant": variant, "room": room, "eta": eta}
        recipe, method = recipe_and_method(**choices, bits=9)
        if recipe.t.once < np.inf:
            circuit = link_evolution(method, WHOLE_LINKS[order], L=L, **PHYSICS, steps=steps)
            assert (circuit.tally.t, circuit.tally.rz) == (
                total(recipe.t, steps),
                total(recipe.rotations, steps),
            )
            assert circuit.ancillas == recipe.ancillas <= room
            for part, name in ((recipe.electric_t, "electric"), (recipe.mass_t, "mass")):
                assert circuit.tally.t - circuit.without(name).tally.t == total(part, steps)
            built += 1
    assert built >= 6
