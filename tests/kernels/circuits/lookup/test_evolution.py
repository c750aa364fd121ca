from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gaugescan.kernels.circuits.lookup import diagonal, sb
from gaugescan.kernels.circuits.lookup.evolution import lookup_evolution, lookup_steps
from gaugescan.kernels.circuits.lookup.method import Lookup
from gaugescan.kernels.circuits.simulate import run_classical
from gaugescan.kernels.costs.far.lookup import lookup_routines
from gaugescan.kernels.costs.far.lookup.lookup_oracle import (
    ELECTRIC_TABLE,
    FACTORED,
    MASS_TABLE,
    hopping_word,
    lookup_recipe,
)
from gaugescan.kernels.costs.far.model import cost_model, pose
from gaugescan.kernels.costs.far.schedule import total
from gaugescan.kernels.hamiltonians.summands import summands
from gaugescan.kernels.hamiltonians.theories import theory_of
from gaugescan.kernels.trotter.alternating.formulas import SWEEPS
from gaugescan.workflows import build_circuit, estimate

TABLES = ELECTRIC_TABLE | MASS_TABLE
PHYSICS = {"x": 1.3, "mu": 0.7, "T": 0.9}


def recipe_and_method(formulation, eta, *, L, steps, variant, bits, room=np.inf, order=2):
    model = cost_model(
        formulation=formulation, eta=eta, phase_oracle="lookup", trotter_order=order, max_ancillas=room
    )
    problem = pose(model, 1.0, PHYSICS["x"], float(L), PHYSICS["T"], 1.0)
    word = hopping_word(model.oracle, problem, steps, bits)
    method = Lookup(formulation=formulation, eta=eta, bits=bits, word=word, variant=variant, room=room - bits)
    return lookup_recipe(model.oracle, problem, variant, word, bits), method


@pytest.mark.parametrize(
    ("formulation", "eta", "L", "steps", "variant", "room"),
    [
        ("lsh", 1, 2, 3, 0, np.inf),
        ("lsh", 2, 2, 2, TABLES, np.inf),
        ("lsh", 3, 2, 1, ELECTRIC_TABLE, 122),
        ("lsh", 2, 3, 1, MASS_TABLE, np.inf),
        ("sb", 1, 2, 1, TABLES, np.inf),
        ("sb", 1, 2, 1, FACTORED, np.inf),
    ],
)
def test_the_steps_equal_the_product_formula_within_their_error(
    dense, formulation, eta, L, steps, variant, room
):
    recipe, method = recipe_and_method(
        formulation, eta, L=L, steps=steps, variant=variant, room=room, bits=24
    )
    theory = theory_of(formulation=formulation, eta=eta, sites=L)
    circuit = lookup_steps(method, None, **PHYSICS, L=L, steps=steps)
    unitary = dense.on_states(circuit, theory.qubit_indices(theory.abelian_space()))
    exact = dense.formula(theory, None, **PHYSICS, steps=steps)
    assert 0 < dense.distance(unitary, exact) <= total(recipe.error, steps) < 1e-3
    assert bool(circuit.tally["mx"]) == (room < np.inf)


@pytest.mark.parametrize("variant", [0, TABLES])
def test_sb_electric_phases(variant):
    _, method = recipe_and_method("sb", 3, L=2, steps=1, variant=variant, bits=20)
    first, second = np.indices((8, 8)).reshape(2, -1)
    out, phases = run_classical(diagonal.electric(method, 0.37), {"first": first, "second": second})
    spin = (first + second) / 2
    left = np.exp(
        1j * (phases - 2 * np.pi * out["gradient"].astype(float) / 2**20 + 0.37 * spin * (spin + 1))
    )
    assert np.abs(left - left[0]).max() <= np.pi / 2**20


def test_each_sb_subterm_equals_its_summand(dense):
    bits, angle = 20, 0.4
    word = lookup_routines.word_bits(angle, bits)
    forward, _ = sb.hopping(Lookup(formulation="sb", eta=2, bits=bits, word=word, variant=0, room=60), angle)
    assert forward.tally["mx"]
    theory = theory_of(formulation="sb", eta=2, sites=2)
    basis = theory.abelian_space()
    hops = [part.matrix for part in summands(theory, basis, x=1.0, mu=0.0) if part.kind == "hopping"]
    for call, hop in zip(forward.operations, hops, strict=True):
        unitary = dense.on_states(replace(forward, operations=(call,)), theory.qubit_indices(basis))
        # A subterm couples states in pairs, so its exponential is a cosine and a sine.
        size = np.sqrt((hop @ hop).diagonal())
        exact = np.diag(np.cos(angle * size)) - 1j * angle * hop.toarray() * np.sinc(angle * size / np.pi)
        sign = np.sign(np.vdot(exact, unitary).real)
        assert np.abs(sign * unitary - exact).max() <= np.pi / 2**bits


@pytest.mark.parametrize(
    ("eta", "variant", "bits", "angle"),
    [
        (3, 0, 30, 1e-3),
        (3, FACTORED, 30, 1e-3),
        (4, FACTORED, 9, 0.05),
        (2, FACTORED, 12, 40.0),
        (8, FACTORED, 44, 1e-4),
    ],
)
def test_sb_angles_on_classical_inputs(eta, variant, bits, angle):
    word = lookup_routines.word_bits(angle, bits)
    method = Lookup(formulation="sb", eta=eta, bits=bits, word=word, variant=variant, room=np.inf)
    random = np.random.default_rng(0)
    size = 2**eta
    p, q, other = np.indices((size,) * 3).reshape(3, -1) if eta < 5 else random.integers(size, size=(3, 3000))
    p, q, other = (values[q <= p + other] for values in (p, q, other))
    select, target = random.integers(2, size=(2, len(p)))
    start = random.integers(2**bits, size=len(p))
    inputs = {"p": p, "q": q, "p_prime": other, "select": select, "target": target, "gradient": start}
    out, _ = run_classical(sb.phase(method, angle), inputs)
    value = select * np.sqrt(p * q / np.maximum((p + other) * (p + other + 1), 1))
    added = (out["gradient"].astype(np.int64) - start) * (1 - 2 * target)
    error = (added - angle * value * 2**bits / (2 * np.pi) + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    assert np.abs(error).max() <= (lookup_routines.factored_error(eta, word) if variant else 0.5)
    assert not added[value == 0].any()


@pytest.mark.parametrize(
    ("formulation", "eta", "room"),
    [*product(["sb", "lsh"], [1, 2, 3], [np.inf]), ("lsh", 6, 100), ("lsh", 5, 130), ("sb", 3, 210)],
)
def test_every_variant_costs_what_its_circuit_tallies(formulation, eta, room):
    for variant in range(8 if formulation == "sb" else 4):
        L, steps, order = 2 + variant % 3, 1 + 7 * variant, 4 if variant in (1, 6) and eta < 3 else 2
        choices = {"L": L, "steps": steps, "variant": variant, "room": room, "order": order}
        recipe, method = recipe_and_method(formulation, eta, **choices, bits=18)
        circuit = lookup_evolution(method, SWEEPS.get(order), **PHYSICS, L=L, steps=steps)
        assert circuit.tally.t == total(recipe.t, steps)
        assert circuit.tally.rz == total(recipe.rotations, steps)
        assert circuit.ancillas + 18 == recipe.ancillas <= room


@pytest.mark.parametrize(
    ("formulation", "eta", "limit"), [("lsh", 8, {}), ("lsh", 8, {"max_ancillas": 200}), ("sb", 8, {})]
)
def test_far_term_reports_the_tally_at_the_published_sizes(formulation, eta, limit):
    point = {"formulation": formulation, "eta": eta, "x": 1.0, "mu": 2.0, "L": 100, "T": 0.5, "delta": 0.01}
    reported = estimate("far-term", **point, phase_oracle="lookup", **limit)
    circuit = build_circuit(regime="far", **point, phase_oracle="lookup", **limit)
    assert circuit.tally.t == reported["arithmetic_t_count"]
    assert circuit.tally.rz == reported["rz_count"]
    assert circuit.qubits == reported["qubits"]
