"""Exports, read back by Qiskit, Cirq and Stim."""

import re
from pathlib import Path

import numpy as np
import pytest
import stim

from gaugescan.kernels.circuits import fourier
from gaugescan.kernels.circuits.arithmetic import add
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.export import export, not_clifford
from gaugescan.kernels.circuits.general.diagonalise import diagonalise
from gaugescan.kernels.circuits.general.examples import u1_hopping, u1_plaquette
from gaugescan.kernels.circuits.simulate import matrix

both_versions = pytest.mark.parametrize("version", ["qasm2", "qasm3"])


def load(circuit, version):
    qiskit = pytest.importorskip("qiskit")
    if version == "qasm2":
        return qiskit.qasm2.loads(export(circuit, version), strict=True)
    pytest.importorskip("qiskit_qasm3_import")
    return qiskit.qasm3.loads(export(circuit, version))


def load_in_cirq(circuit, version):
    """Cirq's circuit, and its qubits from the last to the first, which orders its states as ours."""
    cirq = pytest.importorskip("cirq")
    pytest.importorskip("ply")
    from cirq.contrib.qasm_import import circuit_from_qasm

    registers = load(circuit, version).qregs
    qubits = [cirq.NamedQubit(f"{found.name}_{place}") for found in registers for place in range(found.size)]
    return circuit_from_qasm(export(circuit, version)), qubits[::-1]


@both_versions
def test_qiskit_and_cirq_find_the_same_unitary(version, distance):
    b = Builder("every gate")
    value, control = b.register("value", 3), b.qubit("control")
    b.call(fourier.increment(3, 1), controls=control, value=value)
    for name in ("x", "z", "h", "s", "sdg", "t", "h", "tdg"):
        b.gate(name, control)
        b.gate("cz", control, value[0])
    b.gate("ccx", *value)
    b.gate("rz", control, angle=1e-5)
    loaded = load(b.build(), version)
    operator = pytest.importorskip("qiskit.quantum_info").Operator(loaded)
    assert distance(operator.data, matrix(b.build())) < 1e-12
    assert [(register.name, register.size) for register in loaded.qregs] == [("value", 3), ("control", 1)]
    loaded, qubits = load_in_cirq(b.build(), version)
    assert distance(loaded.unitary(qubits), matrix(b.build())) < 1e-12


def follow(loaded, state, outcome):
    """A loaded circuit's final state, when every measurement gives one outcome."""
    info = pytest.importorskip("qiskit.quantum_info")
    state = info.Statevector(state)
    for instruction in loaded.data:
        operation, qubits = instruction.operation, [loaded.find_bit(q).index for q in instruction.qubits]
        if operation.name == "measure":
            state = state.evolve(np.sqrt(2) * np.diag([1 - outcome, outcome]), qubits)
        elif operation.name == "reset":
            state = state.evolve(np.array([[1, 1], [0, 0]]), qubits)
        elif operation.name != "if_else":
            state = state.evolve(operation, qubits)
        elif outcome == operation.condition[1]:
            state = state.evolve(operation.blocks[0], qubits)
    return state.data


@both_versions
@pytest.mark.parametrize("outcome", [0, 1])
def test_measured_uncomputation_keeps_a_superposition(version, outcome):
    circuit = add(2)
    amplitudes = np.random.default_rng(0).normal(size=2**circuit.width)
    padding = (0, 2**circuit.qubits - len(amplitudes))
    found = follow(load(circuit, version), np.pad(amplitudes, padding), outcome)
    np.testing.assert_allclose(found, np.pad(matrix(circuit) @ amplitudes, padding), atol=1e-12)


@both_versions
def test_cirq_uncomputes_by_measurement_with_one_bit_used_again_and_again(version):
    circuit = add(3)
    loaded, qubits = load_in_cirq(circuit, version)
    amplitudes = np.random.default_rng(0).normal(size=2**circuit.width)
    amplitudes /= np.linalg.norm(amplitudes)
    padding = (0, 2**circuit.qubits - len(amplitudes))
    simulator, outcomes = pytest.importorskip("cirq").Simulator(seed=0, dtype=np.complex128), set()
    for _ in range(6):
        result = simulator.simulate(loaded, qubit_order=qubits, initial_state=np.pad(amplitudes, padding))
        assert abs(result.final_state_vector @ np.pad(matrix(circuit) @ amplitudes, padding)) > 1 - 1e-12
        outcomes.add(int(result.measurements["outcome_0"][0]))
    assert outcomes == {0, 1}


@both_versions
def test_a_later_gate_waits_on_its_own_measurement(version):
    b = Builder("two outcomes")
    a, c, d = b.register("line", 3)
    b.gate("mx", d)
    b.gate("and", a, c, d)
    b.gate("unand", a, c, d)
    b.gate("z", a, when=d)
    loaded = load(b.build(), version)
    assert [register.name for register in loaded.cregs] == ["m2", "outcome"]
    assert loaded.data[-1].operation.condition == (loaded.cregs[0], 1)


@both_versions
def test_reserved_names_are_prefixed(version):
    b = Builder("names")
    for name in ("x", "p", "t", "cx", "input", "dim", "Left", "η", "reg_x", "flux"):
        b.gate("x", b.qubit(name))
    names = [register.name for register in load(b.build(), version).qregs]
    assert names == [
        "reg_x",
        "reg_p",
        "reg_t",
        "reg_cx",
        "reg_input",
        "reg_dim",  # a keyword to the QDK alone
        "reg_Left",
        "reg_u03b7",
        "reg_reg_x",
        "flux",
    ]
    assert load(diagonalise(u1_plaquette(2)[0]).circuit(), version).num_qubits == 9
    assert load(diagonalise(u1_plaquette(3)[0]).circuit("far"), version).num_qubits == 14


@both_versions
def test_a_register_may_have_the_name_of_any_keyword_or_gate_that_a_reader_knows(version):
    qiskit = pytest.importorskip("qiskit")
    pytest.importorskip("ply")
    lexer = pytest.importorskip("openqasm3.parser").qasm3Lexer
    cirq_parser = pytest.importorskip("cirq.contrib.qasm_import._parser").QasmParser
    libraries = "".join(
        path.read_text("utf-8") for path in Path(qiskit.__file__).parent.glob("qasm/libs/*.inc")
    )
    names = {
        *re.findall(r"\w+", " ".join(lexer.literalNames)),
        *re.findall(r"^gate (\w+)", libraries, re.MULTILINE),
        *cirq_parser.qelib_gates,
        *cirq_parser().functions,
        *("pi", "π", "tau", "τ", "euler", "true", "false", "pragma", "opaque", "ancilla", "outcome", "m0"),
    }
    assert {"nop", "cphase", "iswap"} < names
    b = Builder("keywords")
    for name in sorted(names):
        b.gate("x", b.qubit(name))
    loaded, qubits = load_in_cirq(b.build(), version)
    assert len(loaded.all_qubits()) == len(qubits) == len(names)


def test_a_clifford_circuit_is_whole_in_stim(distance):
    circuit = diagonalise(u1_hopping(1)).circuit()
    assert not_clifford(circuit) is None
    unitary = stim.Circuit(export(circuit, "stim")).to_tableau().to_unitary_matrix(endian="little")
    assert distance(unitary, matrix(circuit)) < 1e-6


def test_stim_text_says_what_it_leaves_out():
    text = export(add(3), "stim")
    assert text.startswith("# This circuit is not Clifford.")
    assert "3 and, 3 unand gates" in text
    tags = [instruction.tag.split()[0] for instruction in stim.Circuit(text) if instruction.name == "I"]
    assert tags == ["and"] * 3 + ["unand"] * 3


def test_limits():
    with pytest.raises(ValueError, match=f"has {add(8).tally.total} gates, above the export limit of 10"):
        export(add(8), max_gates=10)
    with pytest.raises(ValueError, match="unknown format 'quil'"):
        export(add(8), "quil")
