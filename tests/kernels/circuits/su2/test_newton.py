"""The gates of Newton's method against exact integers."""

from fractions import Fraction
from math import floor, log, sqrt

import numpy as np
import pytest

from gaugescan.kernels.circuits.arithmetic import copy
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.simulate import run_classical
from gaugescan.kernels.circuits.su2 import newton
from gaugescan.kernels.circuits.su2.far import cutoff_logic
from gaugescan.kernels.costs.far.newton.emulation import phase_value


def sizes(formulation, eta):
    return {"sb": {"p": eta, "q": eta, "p_prime": eta}, "lsh": {"p": eta, "n": 1, "n_prime": 1}}[formulation]


def computed(formulation, eta, iterations, bits, inputs):
    """D as the gates compute it, in units of its last bit. The simulator checks that the junk is cleared."""
    b = Builder("read D")
    registers = {name: b.register(name, size) for name, size in sizes(formulation, eta).items()}
    result = b.register("result", bits)
    with newton.phase_function(
        b, registers, formulation=formulation, eta=eta, iterations=iterations, bits=bits
    ) as d:
        b.call(copy(bits), source=d, target=result)
    out, _ = run_classical(b.build(), dict(zip(registers, inputs, strict=True)))
    assert all(
        np.array_equal(out[name], np.ravel(given)) for name, given in zip(registers, inputs, strict=True)
    )
    return list(out["result"])


def emulated(formulation, iterations, bits, inputs):
    return [
        phase_value(formulation=formulation, inputs=column, iterations=iterations, bits=bits) % 2**bits
        for column in inputs.T
    ]


@pytest.mark.parametrize(("size", "bits"), [(1, 3), (6, 2), (7, 4), (10, 9)])
def test_initial_guess(size, bits):
    circuit = newton.initial_guess(size, bits)
    out, _ = run_classical(circuit, {"g": range(2**size)})
    one = 2 ** (len(circuit.registers["guess"]) - 1)
    assert list(out["guess"]) == [0, *(one >> floor(log(g, 4) + 0.5 + 1e-9) for g in range(1, 2**size))]


def test_one_iteration_is_exact():
    pairs = [(g, Fraction(y, 16)) for g in range(64) for y in range(32) if g * y * y <= 3 * 256]
    out, _ = run_classical(
        newton.iteration(6, 5), {"g": [g for g, _ in pairs], "y": [int(16 * y) for _, y in pairs]}
    )
    assert [Fraction(value, 2**13) for value in out["update"]] == [y * (3 - y * y * g) / 2 for g, y in pairs]


@pytest.mark.parametrize(("iterations", "bits"), [(1, 1), (1, 2), (2, 5), (4, 14)])
@pytest.mark.parametrize(("formulation", "eta"), [("sb", 1), ("sb", 2), ("sb", 4), ("lsh", 1), ("lsh", 7)])
def test_every_input_at_small_sizes(formulation, eta, iterations, bits):
    inputs = np.indices([2**size for size in sizes(formulation, eta).values()]).reshape(3, -1)
    assert computed(formulation, eta, iterations, bits, inputs) == emulated(
        formulation, iterations, bits, inputs
    )


@pytest.mark.parametrize(("formulation", "eta", "bits"), [("sb", 8, 24), ("sb", 8, 33), ("lsh", 8, 32)])
def test_random_inputs_at_the_sizes_of_the_table(formulation, eta, bits):
    random = np.random.default_rng(bits)
    inputs = np.array([random.integers(2**size, size=512) for size in sizes(formulation, eta).values()])
    assert computed(formulation, eta, 5, bits, inputs) == emulated(formulation, 5, bits, inputs)


@pytest.mark.parametrize(
    ("formulation", "eta", "bits", "inputs", "exact", "error", "claimed"),
    [
        ("sb", 4, 24, (15, 15, 1), sqrt(15 * 15 / (16 * 17)), "2.5e-05", "1.6e-06"),
        ("sb", 8, 24, (255, 253, 133), sqrt(255 * 253 / (388 * 389)), "7.8e-03", "1.6e-06"),
        ("lsh", 8, 23, (246, 0, 0), 1.0, "5.8e-05", "4.4e-06"),
    ],
)
def test_the_gates_break_the_papers_error_bound(formulation, eta, bits, inputs, exact, error, claimed):
    (value,) = computed(formulation, eta, 5, bits, inputs)
    bound = (2**5 * (sqrt(2) - 1) ** 2**5 + 2 ** (2 - bits) * (1.5**5 - 1)) * (
        sqrt(2) if formulation == "lsh" else 1
    )
    assert (f"{abs(value / 2 ** (bits - 1) - exact):.1e}", f"{bound:.1e}") == (error, claimed)


@pytest.mark.parametrize("eta", [1, 2, 5])
def test_cutoff_logic(eta):
    p, n, n_prime = np.indices((2**eta, 2, 2)).reshape(3, -1)
    out, _ = run_classical(cutoff_logic(eta), {"p": p, "n": n, "n_prime": n_prime})
    assert list(out["allowed"]) == list(p + np.maximum(n_prime, 1 - n) < 2**eta)
