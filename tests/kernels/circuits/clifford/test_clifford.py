"""Each Stim check passes the real circuit and catches broken ones."""

from dataclasses import replace

import numpy as np
import pytest
import stim

from gaugescan.kernels.circuits.arithmetic import measured_unand
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.circuit import Call
from gaugescan.kernels.circuits.clifford import fermions, walks
from gaugescan.kernels.circuits.clifford.free_steps import FreeStep
from gaugescan.kernels.circuits.clifford.uncomputation import check_uncomputation
from gaugescan.kernels.circuits.gates import CX, CZ, X
from gaugescan.kernels.circuits.rotations import walk
from gaugescan.kernels.circuits.su2.lattice import LAYOUTS
from gaugescan.kernels.trotter.alternating.formulas import SWEEPS, WHOLE_LINKS

formulations = pytest.mark.parametrize("formulation", ["sb", "lsh"])


def drop_gates(kind):
    return lambda operations: [run[run["kind"] != kind] for run in operations]


def drop_calls(name):
    return lambda operations: [s for s in operations if not (isinstance(s, Call) and s.circuit.name == name)]


def wrong_stride(operations):
    return [
        replace(s, strides=tuple(step // 2 for step in s.strides)) if s.strides else s for s in operations
    ]


@pytest.mark.parametrize(
    ("formulation", "eta", "L"), [("sb", 2, 101), ("lsh", 2, 250), ("sb", 1, 2), ("lsh", 5, 3)]
)
def test_real_lattices_pass(formulation, eta, L):
    lattice = {"formulation": formulation, "L": L}
    step, electric = FreeStep(**lattice).circuit(eta), walks.electric_step(eta=eta, **lattice)
    subterms = 2 * (L - 1) * len(LAYOUTS[formulation].subterms(eta))
    assert step.width >= 1000 or L < 100
    assert fermions.check_diagonalisers(step, FreeStep(**lattice)) == (True, subterms)
    assert fermions.check_jordan_wigner(step, FreeStep(**lattice)) == (True, 4 * L + 2 * subterms)
    assert walks.check_electric_walks(electric, eta=eta, **lattice) == (True, electric.tally.rz)
    assert check_uncomputation(measured_unand(), qubits=step.width).passed


def test_anticommutation_agrees_with_trying_every_pair():
    strings = fermions.majoranas(modes=3, qubits=5)
    assert fermions.all_anticommute(strings)
    assert not any(a.commutes(b) for index, a in enumerate(strings) for b in strings[:index])
    for index in range(6):
        for qubit in range(3):
            for pauli in "XYZ":
                wrong = [string.copy() for string in strings]
                wrong[index] *= stim.PauliString(f"{pauli}{qubit}")
                wrong[index].sign = 1
                pairwise = not any(a.commutes(b) for k, a in enumerate(wrong) for b in wrong[:k])
                assert fermions.all_anticommute(wrong) == pairwise


@pytest.mark.parametrize(
    ("formulation", "routine", "change"),
    [("sb", "parity", drop_gates(CX)), ("lsh", "walk", drop_gates(CX)), ("lsh", "step", wrong_stride)],
)
def test_a_broken_jordan_wigner_string_is_caught(formulation, routine, change, broken):
    step = broken(FreeStep(formulation=formulation, L=5).circuit(2), routine, change)
    assert not fermions.check_jordan_wigner(step, FreeStep(formulation=formulation, L=5)).passed


@pytest.mark.parametrize(
    ("formulation", "routine", "change"),
    [
        ("sb", "parity", drop_gates(X)),
        *(
            (formulation, routine, change)
            for formulation in ("sb", "lsh")
            for routine, change in [
                ("diagonaliser", drop_calls("shift select")),
                ("diagonaliser", lambda operations: [s for s in operations if isinstance(s, Call)]),
                ("diagonaliser", reversed),
                ("subterm", lambda operations: operations[:-1]),
                ("link", lambda operations: operations[:-1]),
                ("link", reversed),
                ("step", wrong_stride),
            ]
        ),
    ],
)
def test_a_broken_diagonaliser_is_caught(formulation, routine, change, broken):
    step = broken(FreeStep(formulation=formulation, L=5).circuit(2), routine, change)
    assert not fermions.check_diagonalisers(step, FreeStep(formulation=formulation, L=5)).passed


@pytest.mark.parametrize(
    ("phase_oracle", "formula", "routine", "change"),
    [
        ("link", WHOLE_LINKS[4], "frame", drop_gates(CZ)),
        ("link", WHOLE_LINKS[2], "to hop basis", drop_gates(X)),
        ("link", WHOLE_LINKS[4], "step", reversed),
        ("lookup", None, "diagonalise", drop_gates(CX)),
        ("lookup", SWEEPS[4], "complement", drop_gates(X)),
        ("walsh", SWEEPS[4], "sweeps", lambda operations: operations[:1] * len(operations)),
    ],
)
def test_a_broken_step_of_another_model_is_caught(phase_oracle, formula, routine, change, broken):
    step = FreeStep(formulation="lsh", L=4, phase_oracle=phase_oracle, formula=formula)
    circuit = step.circuit(2)
    assert fermions.check_diagonalisers(circuit, step).passed
    assert not fermions.check_diagonalisers(broken(circuit, routine, change), step).passed


def test_a_packed_electric_layer_without_its_parities_is_caught():
    at = {"eta": 3, "L": 7, "parity": 1}
    layer = walks.packed_electric_layer(**at)
    assert walks.check_packed_electric_layer(layer, **at) == (True, 3 * 7)
    assert not walks.check_packed_electric_layer(layer.without("copy"), **at).passed


def test_any_dropped_or_reversed_cnot_of_a_walk_is_caught():
    masks = [1, 3, 6, 5, 12]
    circuit = walk(masks, np.ones(5), inputs={"a": 4})
    assert walks.check_hopping_walk(circuit, masks) == (True, 5)
    gates = circuit.flatten()
    for index in np.flatnonzero(gates["kind"] == CX):
        turned = gates.copy()
        turned["wires"][index, :2] = gates["wires"][index, 1::-1]
        for wrong in (np.delete(gates, index), turned):
            assert not walks.check_hopping_walk(replace(circuit, operations=(wrong,)), masks).passed


@formulations
def test_any_dropped_gate_of_an_electric_walk_is_caught(formulation, broken):
    lattice = {"formulation": formulation, "eta": 3, "L": 3}
    step = walks.electric_step(**lattice)
    for index in range(step.find("electric").tally.total):
        wrong = broken(step, "electric", lambda runs, index=index: [np.delete(runs[0], index)])
        assert not walks.check_electric_walks(wrong, **lattice).passed


@pytest.mark.parametrize(
    "repair",
    [[], [("cz", (0, 1), None)], [("z", (0,), 2)], [("cx", (0, 1), 2)], [("cz", (0, 1), 2), ("x", (2,), 2)]],
    ids=["none", "always", "one control", "wrong gate", "not reset"],
)
def test_a_wrong_repair_after_the_measurement_is_caught(repair):
    b = Builder("gadget")
    b.register("qubits", 3)
    b.gate("mx", 2)
    for name, qubits, when in repair:
        b.gate(name, *qubits, when=when)
    assert not check_uncomputation(b.build(), qubits=3).passed
