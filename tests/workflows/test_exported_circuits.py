"""Far-term circuits, simulated from their OpenQASM text by code that shares nothing with the package."""

import json
import re
import warnings

import mpmath
import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

import gaugescan as gs
from gaugescan.kernels.circuits.link.evolution import link_evolution
from gaugescan.kernels.circuits.link.method import WholeLinks
from gaugescan.kernels.costs.far.cheapest import MODELS
from gaugescan.kernels.costs.far.link.link_routines import HELD, RELOADED
from gaugescan.kernels.hamiltonians.lsh import LoopStringHadron
from gaugescan.kernels.trotter.alternating.formulas import WHOLE_LINKS

PHASES = {"z": np.pi, "s": np.pi / 2, "sdg": -np.pi / 2, "t": np.pi / 4, "tdg": -np.pi / 4}


def statements(text):
    """The number of qubits, and each statement as its condition, name, angle, qubits and classical bit."""
    starts, size, parsed = {}, 0, {}
    for name, length in re.findall(r"qreg (\w+)\[(\d+)\]", text):
        starts[name], size = size, size + int(length)
    # An X measurement is h, measure and reset.
    text = re.sub(r"h (\S+);\nmeasure \1 -> (\w+)\[0\];\nreset \1;", r"mx \1 -> \2;", text)
    lines = [
        line for line in text.splitlines() if not line.startswith(("//", "OPEN", "incl", "qreg", "creg"))
    ]
    for line in set(lines):
        form = r"(?:if \((\w+) == 1\) )?(\w+)(?:\((.+)\))? (.+?)(?: -> (\w+))?;"
        condition, name, angle, operands, bit = re.fullmatch(form, line).groups()
        qubits = [
            starts[register] + int(place) for register, place in re.findall(r"(\w+)\[(\d+)\]", operands)
        ]
        parsed[line] = condition, name, angle, qubits, bit
    return size, [parsed[line] for line in lines]


def hadamard(bits, amplitudes, qubit, keys):
    signs = 1 - 2.0 * bits[qubit]
    bits[qubit] = False
    labels = np.zeros(len(amplitudes), np.uint64)
    for row in np.flatnonzero(bits.any(axis=1)):
        labels += keys[row] * bits[row]
    _, first, same = np.unique(labels, return_index=True, return_inverse=True)
    both = np.array(
        [np.bincount(same, a.real) + 1j * np.bincount(same, a.imag) for a in (amplitudes, signs * amplitudes)]
    )
    value, kept = np.nonzero(abs(both) > 1e-12)
    bits = bits.take(first[kept], axis=1)
    bits[qubit] = value
    return bits, both[value, kept] / np.sqrt(2)


def simulate(text, indices, amplitudes):
    """Follows the basis states that have an amplitude: a row of bits for each qubit."""
    (size, program), random, outcomes = statements(text), np.random.default_rng(0), {}
    bits = np.array([[int(index) >> qubit & 1 for index in indices] for qubit in range(size)], bool)
    keys, negative = random.integers(2**64, size=size, dtype=np.uint64), np.zeros(len(indices), bool)
    for condition, name, angle, (*controls, target), bit in program:
        if condition and not outcomes[condition]:
            continue
        if name in ("x", "cx", "ccx"):
            bits[target] ^= bits[controls[0]] & bits[controls[-1]] if controls else True
        elif name == "cz":
            negative ^= bits[controls[0]] & bits[target]
        elif name == "mx":
            outcomes[bit] = random.random() < 0.5
            negative ^= bits[target] & outcomes[bit]
            bits[target] = False
        elif name == "h":
            bits, amplitudes = hadamard(bits, np.where(negative, -amplitudes, amplitudes), target, keys)
            negative = np.zeros(len(amplitudes), bool)
        else:
            amplitudes = (
                np.where(bits[target], np.exp(1j * (PHASES.get(name) or float(angle))), 1) * amplitudes
            )
    return bits, np.where(negative, -amplitudes, amplitudes)


def error_of(text, theory, starts, *, x, mu, T, held=None):
    """From a superposition of these states. `held` is the theory whose registers the circuit has."""
    basis, held = theory.abelian_space(), held or theory
    fits = (basis.occupations[2 * theory.sites :] < 2**held.eta).all(axis=0)
    indices = np.where(fits, held.qubit_indices(basis), -1)
    state = np.zeros(len(basis), complex)
    for occupations in starts:
        state[basis.index(np.array(occupations)[:, None])] = np.exp(1j * sum(occupations)) / np.sqrt(
            len(starts)
        )
    wanted = expm_multiply(-1j * T * gs.hamiltonian(theory, basis, x=x, mu=mu), state)
    assert np.linalg.norm(abs(wanted) - abs(state)) > 0.1, "the evolution must go somewhere"

    bits, amplitudes = simulate(text, indices[state != 0], state[state != 0])
    gradient = int(found[1]) if (found := re.search(r"qreg gradient\[(\d+)\]", text)) else 0
    lattice, shifts = (
        (1 << np.arange(held.qubits)) @ bits[: held.qubits],
        (1 << np.arange(gradient)) @ bits[held.qubits :][:gradient],
    )
    clean = ~bits[held.qubits + gradient :].any(axis=0)
    amplitudes = amplitudes * clean * np.exp(-2j * np.pi * shifts / 2**gradient) / 2 ** (gradient / 2)
    overlap = sum(
        amplitudes[lattice == index].sum() * value.conj()
        for index, value in zip(indices, wanted, strict=True)
        if value
    )
    return np.sqrt(max(2 - 2 * abs(overlap), 0))


# At η = 1: the vacuum, and states whose hops meet the cutoff or are stopped by it.
STARTS = {
    "lsh": [[0, 0, 1, 1, 0, 0], [1, 1, 0, 0, 1, 1], [0, 1, 0, 0, 0, 1], [0, 0, 0, 1, 1, 1]],
    "sb": [[0, 0, 1, 1, 0, 0, 0, 0], [1, 0, 0, 0, 1, 1, 1, 1]],
}
_SLOW = [("sb", "link", 6), ("sb", "lookup", 4), ("sb", "newton", 4)]


@pytest.mark.parametrize(
    ("formulation", "phase_oracle", "trotter_order"),
    [
        pytest.param(name, *model, marks=[pytest.mark.drill] * ((name, *model) in _SLOW))
        for name in STARTS
        for model in MODELS
    ],
)
def test_every_model_that_can_be_the_cheapest_evolves_and_tallies_as_it_says(
    formulation, phase_oracle, trotter_order
):
    model = {"formulation": formulation, "phase_oracle": phase_oracle, "trotter_order": trotter_order}
    fine = (formulation, phase_oracle) == ("lsh", "link")
    physics = {"x": 1.0, "mu": 0.5, "T": 0.9 if fine else 0.12}
    point = {**model, **physics, "eta": 1, "L": 2, "newton_bound": "certified", "trotter_bound": "computed"}
    point |= {"delta": 0.002 if fine else 0.3, "alpha_trot": 0.25, "alpha_newt": 0.7}
    # A fine gradient would be too many states to follow. The next test has a coarse one.
    point |= {"max_ancillas": 8} if fine else {}
    text, counted = gs.circuit(regime="far", **point), gs.estimate("far-term", **point)
    theory = gs.theory_of(formulation=formulation, eta=1, sites=2)
    assert error_of(text, theory, STARTS[formulation], **physics) < min(counted["error_bound"], 0.05)

    names = [statement[1] for statement in statements(text)[1]]
    assert 4 * names.count("ccx") + names.count("t") + names.count("tdg") == counted["arithmetic_t_count"]
    assert names.count("rz") == counted["rz_count"]
    assert statements(text)[0] == counted["qubits"] or (
        phase_oracle == "newton" and statements(text)[0] < counted["qubits"]
    )


@pytest.mark.parametrize("format", ["qasm2", "qasm3"])
@pytest.mark.parametrize("oracle", ["newton", "lookup", "walsh", "link"])
@pytest.mark.parametrize("formulation", STARTS)
def test_cirq_and_qiskit_read_every_kind_of_statement(formulation, oracle, format):
    pytest.importorskip("ply")
    pytest.importorskip("qiskit_qasm3_import")
    in_cirq = pytest.importorskip("cirq.contrib.qasm_import").circuit_from_qasm
    in_qiskit = getattr(pytest.importorskip("qiskit"), format).loads
    point = {"formulation": formulation, "phase_oracle": oracle, "eta": 1, "L": 2, "x": 1, "T": 0.1}
    text = gs.circuit(regime="far", format=format, **point, delta=0.3)
    # Both read slowly, so of the statements that differ only in their qubits and angles they get the first.
    kinds = {}
    for line in dict.fromkeys(text.splitlines()):
        declares = line.startswith(("OPENQASM", "include", "//", "qreg", "creg", "qubit", "bit"))
        kinds.setdefault(line if declares else re.sub(r"\w+\[\d+\]|\d+", "", line), line)
    sample = "\n".join(kinds.values()) + "\n"
    assert len(list(in_cirq(sample).all_operations())) == len(in_qiskit(sample).data) >= 4


@pytest.mark.parametrize("variant", [RELOADED, HELD])
def test_whole_links_with_a_gradient_among_the_freed_qubits(variant):
    method, physics = (
        WholeLinks(eta=2, cutoff=2, variant=variant, bits=7, room=99),
        {"x": 1.0, "mu": 0.5, "T": 0.4},
    )
    text = gs.export(link_evolution(method, WHOLE_LINKS[2], L=4, **physics, steps=2))
    starts = [[0, 0, 1, 1, 0, 0, 1, 1, 1, 1, 1, 1], [0, 0, 0, 1, 1, 0, 0, 0, 2, 2, 2, 2]]
    assert error_of(text, LoopStringHadron(eta=2, sites=4, flux_cutoff=2), starts, **physics) < 0.04


@pytest.mark.parametrize(("initial_flux", "L", "T", "delta"), [(0, 6, 0.1, 0.05), (2, 4, 0.5, 1e-3)])
def test_the_cheapest_circuit_follows_the_theory_with_no_cutoff(initial_flux, L, T, delta):
    point = {
        "x": 1.0,
        "mu": 2.0,
        "T": T,
        "L": L,
        "delta": delta,
        "initial_flux": initial_flux,
        "max_ancillas": 10,
    }
    chosen, text = gs.estimate("cheapest", **point), gs.circuit(regime="cheapest", **point)
    assert (
        f"phase_oracle=link trotter_order={chosen['trotter_order']} flux_cutoff={chosen['flux_cutoff']}"
        in text
    )
    assert (chosen["alpha_cut"] > 0) == (L == 6)
    vacuum = [0, 0, 1, 1] * (L // 2) + [initial_flux] * L
    held = LoopStringHadron(eta=chosen["register_qubits"], sites=L)
    whole = LoopStringHadron(eta=3, sites=L, flux_cutoff=initial_flux + L // 2)
    error = error_of(text, whole, [vacuum], x=1.0, mu=2.0, T=T, held=held)
    assert error <= delta * (1 - chosen["alpha_synth"])


@pytest.mark.parametrize(
    "changes",
    [
        {"L": 10**9},
        {"L": 77, "max_qubits": 400},
        {"formulation": "sb", "L": 9},
        {"eta": 8, "max_ancillas": 300},
    ],
)
def test_the_cheapest_circuit_tallies_as_it_says_at_any_size(changes):
    point = {"x": 1, "L": 30, "t_over_as": 1, "delta": 0.01} | changes
    found, chosen = (
        json.loads(gs.circuit(regime="cheapest", format="counts", **point)),
        gs.estimate("cheapest", **point),
    )
    for name in ("phase_oracle", "flux_cutoff", "trotter_steps", "arithmetic_t_count", "rz_count", "qubits"):
        assert found[name] == chosen[name]


FINE = {"formulation": "lsh", "eta": 8, "x": 1e-24, "mu": 0, "L": 2, "T": 10, "delta": 1e-12}


@mpmath.workdps(80)
@pytest.mark.parametrize("changes", [{}, {"x": 3, "T": None, "t_over_as": 10, "L": 1000, "delta": 1e-25}])
def test_table_words_are_exact_at_any_precision(changes):
    point = {name: value for name, value in (FINE | changes).items() if value is not None}
    point |= {"phase_oracle": "lookup", "trotter_bound": "computed"}
    counted, part = gs.estimate("far-term", **point), gs.build_circuit(regime="far", part="electric", **point)
    time = mpmath.mpf(point.get("T") or mpmath.mpf(10) / 6) / int(counted["trotter_steps"]) / 2
    assert not part.tally.rz
    for flux, word in enumerate(gs.run_classical(part, {"bosons": range(256)})[0]["gradient"]):
        miss = -mpmath.mpf(word) / 2 ** counted["precision_bits"] + time * flux * (flux + 2) / 4 / (
            2 * mpmath.pi
        )
        assert abs(miss - mpmath.nint(miss)) <= 2.0 ** -counted["precision_bits"] / 2


@mpmath.workdps(80)
def test_a_large_printed_angle_is_right_to_its_last_digit():
    text = gs.circuit(regime="far", part="electric", **FINE | {"T": 1e7 / 3, "x": 1e-40, "delta": 1e-9})
    angles = [mpmath.mpf(angle) for _, name, angle, *_ in statements(text)[1] if name == "rz"]
    # The last rotation is on the top bit of N², for a quarter of half the time.
    miss = (angles[-1] + mpmath.mpf(1e7 / 3) / 8 * 2**17) / (2 * mpmath.pi)
    assert abs(miss - mpmath.nint(miss)) < 2e-16


@pytest.mark.parametrize(("delta", "said"), [(1e-12, False), (1e-16, True)])
def test_an_export_says_when_its_printed_angles_are_not_within_the_bound(delta, said):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        text = gs.circuit(
            regime="far", **FINE | {"eta": 2, "delta": delta}, phase_oracle="lookup", alpha_trot=0.5
        )
    assert ("printed in double precision" in text) == any("double" in str(w.message) for w in caught) == said
