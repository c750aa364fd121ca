"""`gaugescan circuit` and its Python twin, against the workflows' counts and against exact evolution."""

import json

import numpy as np
import pytest
import stim
from scipy.sparse.linalg import expm_multiply

from gaugescan.kernels.circuits.simulate import matrix
from gaugescan.kernels.hamiltonians.summands import hamiltonian
from gaugescan.kernels.hamiltonians.theories import theory_of
from gaugescan.sweep.errors import InputError
from gaugescan.workflows import estimate
from gaugescan.workflows.circuits import build_circuit, circuit
from gaugescan.workflows.notes import Caveat

pytestmark = pytest.mark.filterwarnings("ignore::gaugescan.workflows.notes.Caveat")

SMALL = {"formulation": "lsh", "eta": 2, "x": 1, "L": 2, "T": 0.5, "delta": 0.1}
LARGE = {"formulation": "sb", "eta": 8, "x": 10, "L": 1000, "t_over_as": 10, "delta": 0.01}


def words(point):
    return [f"{name}={value}" for name, value in point.items()]


def exact_from_vacuum(point):
    theory = theory_of(formulation=point["formulation"], eta=point["eta"], sites=point["L"])
    basis = theory.abelian_space()
    indices = theory.qubit_indices(basis)
    vacuum = 1.0 * (indices == sum(0b11 << 2 * site for site in range(1, point["L"], 2)))
    h = hamiltonian(theory, basis, x=point["x"], mu=2 * np.sqrt(point["x"]))
    return indices, vacuum, expm_multiply(-1j * point["T"] * h, vacuum)


def distance(state, indices, exact):
    return np.sqrt(max(2 - 2 * abs(np.vdot(exact, state[indices])), 0))


@pytest.mark.parametrize(
    ("format", "changes"),
    [
        ("qasm2", {"delta": 0.02}),
        ("qasm3", {"eta": 1, "T": 0.15, "delta": 0.06, "trotter_bound": "computed"}),
        ("qasm2", {"L": 3, "T": 0.3}),
        ("qasm2", {"eta": 3, "T": 0.3, "truncation": "small-angle", "alpha_trot": 0.5}),
        ("qasm2", {"eta": 3, "T": 0.3, "truncation": "refit", "alpha_trot": 0.5}),
        ("qasm2", {"formulation": "sb", "eta": 1, "T": 0.3}),
        ("qasm2", {"formulation": "sb", "T": 0.3, "trotter_bound": "computed"}),
    ],
)
def test_qiskit_simulation_agrees_with_exact_evolution(format, changes):
    qiskit = pytest.importorskip("qiskit")
    if format == "qasm3":
        pytest.importorskip("qiskit_qasm3_import")
    point = SMALL | changes
    loaded = getattr(qiskit, format).loads(circuit(format=format, initial="vacuum", **point))
    state = pytest.importorskip("qiskit.quantum_info").Statevector(loaded).data
    indices, vacuum, exact = exact_from_vacuum(point)
    counted = estimate("near-term", **point)
    assert distance(state, indices, exact) <= counted["error_bound"] <= point["delta"]
    assert np.linalg.norm(abs(exact) - vacuum) > 3 * point["delta"], "the evolution must leave the vacuum"
    assert 0.5 * counted["cnot_count"] < loaded.count_ops()["cx"] <= counted["cnot_count"]
    assert max(len(instruction.qubits) for instruction in loaded.data) == 2


def test_a_far_term_circuit_agrees_with_exact_evolution():
    point = SMALL | {"T": 0.3, "newton_bound": "certified"}
    state = matrix(build_circuit(regime="far", initial="vacuum", **point), [0]).toarray().ravel()
    indices, _, exact = exact_from_vacuum(point)
    assert distance(state, indices, exact) <= 0.01


@pytest.mark.parametrize("formulation", ["sb", "lsh"])
@pytest.mark.parametrize("truncation", ["none", "small-angle", "input", "refit"])
def test_near_term_tallies_are_the_workflows(formulation, truncation):
    point = SMALL | {
        "formulation": formulation,
        "L": 7,
        "delta": 3,
        "truncation": truncation,
        "alpha_trot": 0.2,
    }
    built, counted = build_circuit(**point), estimate("near-term", **point)
    assert (built.tally.cnot, built.width) == (counted["cnot_count"], counted["lattice_qubits"])
    assert built.find("walk").tally.rz == counted["walsh_terms"]


@pytest.mark.parametrize("formulation", ["sb", "lsh"])
@pytest.mark.parametrize("model", [{}, {"newton_bound": "certified"}, {"phase_oracle": "lookup"}])
def test_far_term_tallies_are_the_workflows(formulation, model):
    point = LARGE | {"formulation": formulation, "eta": 4} | model
    found, counted = (
        json.loads(circuit(regime="far", format="counts", **point)),
        estimate("far-term", **point),
    )
    for name in ("trotter_steps", "rz_count", "arithmetic_t_count"):
        assert found[name] == pytest.approx(counted[name], rel=1e-15)
    assert 0.95 * counted["qubits"] < found["qubits"] <= counted["qubits"]


@pytest.mark.parametrize(
    ("formulation", "bosons"),
    [
        ("lsh", ["flux_0", "flux_1", "flux_2"]),
        ("sb", [f"{end}_{link}" for link in (0, 1) for end in ("left1", "left2", "right1", "right2")]),
    ],
)
def test_registers_follow_the_documented_layout(formulation, bosons):
    text = circuit(part="step", **SMALL | {"formulation": formulation, "L": 3})
    declared = [line for line in text.splitlines() if line.startswith("qreg") and "ancilla" not in line]
    assert declared == ["qreg fermions[6];", *(f"qreg {name}[2];" for name in bosons)]


def test_qiskit_loads_a_far_term_circuit():
    qasm2 = pytest.importorskip("qiskit.qasm2")
    request = {"regime": "far", "part": "electric", **SMALL, "eta": 1}
    found, tally = qasm2.loads(circuit(**request)).count_ops(), build_circuit(**request).tally
    assert (found["ccx"], found["measure"], found["rz"]) == (tally.toffoli, tally["unand"], tally.rz)


def test_stim_says_when_a_circuit_is_not_clifford():
    with pytest.warns(Caveat, match="not Clifford"):
        assert stim.Circuit(circuit(format="stim", part="step", **SMALL)).num_qubits == 9
    assert "not Clifford" not in circuit(
        format="stim", part="diagonaliser", **SMALL | {"formulation": "sb", "eta": 1}
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (LARGE | {"T": None}, r"has [\d,]+ CNOTs, above the export limit of 10,000,000"),
        (LARGE | {"T": None, "format": "counts"}, "in walks on 25 qubits"),
        ({"max_gates": 3000}, r"has [\d,]+ gates, above the export limit of 3,000"),
        ({"regime": "middle"}, "unknown regime 'middle'"),
        ({"format": "qasm"}, "did you mean 'qasm"),
        ({"initial": "vacum"}, "did you mean 'vacuum'"),
        ({"initial": "vacuum", "part": "mass"}, "goes with the whole evolution"),
        ({"phase_oracle": "lookup"}, "add --regime far"),
        ({"regime": "far", "truncation": "input"}, "add --regime near"),
        ({"eta": [2, 3]}, "one value of eta"),
        ({"etta": 2}, "did you mean 'eta'"),
        ({"regime": "far", "alpha_trot": 0.95}, "infeasible"),
    ],
)
def test_refusals_write_nothing(changes, message, tmp_path):
    request = {name: value for name, value in (SMALL | changes).items() if value is not None}
    with pytest.raises(InputError, match=message):
        circuit(out=tmp_path / "circuit", **request)
    assert not list(tmp_path.iterdir())


def test_files(tmp_path):
    assert circuit(out=tmp_path / "a b.qasm", **SMALL) is None
    assert (tmp_path / "a b.qasm").read_text() == circuit(**SMALL)
    with pytest.raises(InputError, match="cannot write"):
        circuit(out=tmp_path, **SMALL)


def test_the_command(gaugescan):
    done = gaugescan("circuit", *words(SMALL), "--initial", "vacuum", "--format", "qasm3")
    assert (done.returncode, done.stdout, done.stderr) == (
        0,
        circuit(initial="vacuum", format="qasm3", **SMALL),
        "",
    )
    refused = gaugescan("circuit", *words(LARGE), "--regime", "far")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
    assert "gates, above the export limit" in refused.stderr
