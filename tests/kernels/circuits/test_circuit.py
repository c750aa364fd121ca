"""Building, nesting, counting and simulating."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.circuits.arithmetic import add, measured_unand
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.gates import ARITY, Tally
from gaugescan.kernels.circuits.simulate import SimulationError, matrix, run_classical
from gaugescan.kernels.circuits.su2.evolution import evolution
from gaugescan.kernels.circuits.su2.far import NewtonKickback

ONE_QUBIT = {
    "x": [[0, 1], [1, 0]],
    "z": np.diag([1, -1]),
    "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
    "t": np.diag([1, 1j**0.5]),
    "tdg": np.diag([1, 1j**-0.5]),
}
UNITARY = [*ONE_QUBIT, "rz", "cx", "cz", "ccx"]
gate_lists = st.lists(
    st.tuples(st.sampled_from(UNITARY), st.permutations(range(4)), st.floats(-7, 7)), max_size=25
)


def dense(name, qubits, angle):
    *controls, target = qubits
    block = np.diag(np.exp([-0.5j * angle, 0.5j * angle])) if name == "rz" else ONE_QUBIT[name.lstrip("c")]
    whole = np.kron(np.kron(np.eye(8 >> target), block), np.eye(1 << target))
    return np.where([all(state >> c & 1 for c in controls) for state in range(16)], whole, np.eye(16))


def built(gates):
    b = Builder("random")
    b.register("value", 4)
    for name, qubits, angle in gates:
        b.gate(name, *qubits[: ARITY[name]], angle=angle if name == "rz" else 0.0)
    return b.build()


@given(gate_lists)
def test_matrix_and_inverse_equal_dense_products(gates):
    wanted = np.eye(16)
    for name, qubits, angle in gates:
        wanted = dense(name, qubits[: ARITY[name]], angle) @ wanted
    np.testing.assert_allclose(matrix(built(gates)).toarray(), wanted, atol=1e-12)
    np.testing.assert_allclose(matrix(built(gates).inverse()).toarray(), wanted.conj().T, atol=1e-12)


def test_a_sliding_call_equals_its_passes_and_inverts():
    slid, plain = Builder("slid"), Builder("plain")
    line, _ = slid.register("line", 9), plain.register("line", 9)
    slid.slide(add(2), {"addend": line[:2], "total": line[2:5]}, repeat=3, strides={"total": 2})
    for start in (2, 4, 6):
        plain.call(add(2), addend=line[:2], total=line[start : start + 3])
    slid, plain = slid.build(), plain.build()
    assert slid.flatten()["wires"].tolist() == plain.flatten()["wires"].tolist()
    assert slid.tally == plain.tally == Tally.of(slid.flatten())
    assert (matrix(slid.inverse()) != matrix(plain).T).nnz == 0


def test_counting_takes_no_memory():
    method = NewtonKickback(formulation="lsh", eta=2, iterations=2, bits=6)
    link = evolution(method, x=1, mu=1, L=2, T=1, steps=1).find("link").tally
    tracemalloc.start()
    circuit = evolution(method, x=1, mu=1, L=10**12, T=1, steps=10**9)
    count = circuit.tally.t
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2 * 10**9 * (10**12 - 1) * link.t > 2**64
    assert peak < 2**21
    with pytest.raises(ValueError, match="are held at once"):
        circuit.flatten()


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ([("and", 0, 1, 2)], "leaves ancilla 0 dirty"),
        ([("and", 0, 1, 2), ("and", 0, 1, 2)], "does not hold 0"),
        ([("and", 0, 1, 2), ("x", 0), ("unand", 0, 1, 2)], "does not hold the AND"),
    ],
)
@pytest.mark.parametrize("run", [matrix, lambda circuit: run_classical(circuit, {"pair": range(4)})])
def test_a_broken_promise_is_caught(gates, message, run):
    b = Builder("careless")
    b.register("pair", 2)
    with b.borrow(1):
        for gate in gates:
            b.gate(*gate)
    with pytest.raises(SimulationError, match=message):
        run(b.build())


def test_measurement_leaves_a_sign_unless_it_is_repaired():
    unrepaired = Builder("unrepaired")
    unrepaired.register("controls", 2)
    unrepaired.gate("mx", unrepaired.qubit("target"))
    inputs = {"controls": [0, 1, 2, 3], "target": [0, 0, 0, 1]}
    signs = set()
    for seed in range(8):
        out, phases = run_classical(measured_unand(), inputs, seed=seed)
        assert not out["target"].any()
        assert not phases.any()
        signs.add(round(np.cos(run_classical(unrepaired.build(), inputs, seed=seed)[1][3])))
    assert signs == {1, -1}
    with pytest.raises(ValueError, match="has no inverse"):
        measured_unand().inverse()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda b: b.gate("cx", 0), "no gate 'cx' on 1 qubits"),
        (lambda b: b.gate("cx", 1, 1), "a qubit twice"),
        (lambda b: b.gate("x", 5), "does not hold"),
        (lambda b: b.gate("rz", 0, angle=np.nan), "must be finite"),
        (lambda b: b.register("line", 1), "declared twice"),
        (lambda b: b.call(add(2), addend=[0, 1], total=[2, 3]), "takes registers"),
        (
            lambda b: b.slide(add(1), {"addend": 0, "total": [1, 2]}, repeat=4, strides={"total": 1}),
            "not hold",
        ),
        (lambda b: run_classical(b.build(), {"line": [32]}), "holds 0 to 31"),
        (lambda b: run_classical(b.build(), {"lime": [0]}), "no register 'lime'"),
    ],
)
def test_misuse_is_refused(misuse, message):
    b = Builder("line")
    b.register("line", 5)
    with pytest.raises(ValueError, match=message):
        misuse(b)
