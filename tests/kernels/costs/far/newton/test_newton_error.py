from fractions import Fraction
from itertools import product
from math import floor, log, sqrt

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.costs.far.newton.emulation import inverse_root, phase_value, true_error
from gaugescan.kernels.costs.far.newton.newton_error import certified_bound, paper_bound


def exact_value(formulation, inputs):
    p, a, b = inputs
    if formulation == "lsh":
        return sqrt((p + 1 + a) / (p + 1 + b))
    return sqrt(p * a / ((p + b) * (p + b + 1))) if p else 0.0


def error_at(formulation, inputs, iterations, bits):
    value = phase_value(formulation=formulation, inputs=inputs, iterations=iterations, bits=bits)
    return abs(value / 2 ** (bits - 1) - exact_value(formulation, inputs))


@given(st.integers(1, 10**9), st.integers(1, 6), st.integers(1, 50))
def test_the_emulation_equals_rational_arithmetic(g, iterations, bits):
    scale = 2 ** (bits - 1)
    y = Fraction(scale // 2 ** floor(log(g, 4) + 0.5 + 1e-12), scale)
    for _ in range(iterations):
        y = Fraction(floor(y * (3 - y * y * g) / 2 * scale), scale)
    assert inverse_root(g, iterations=iterations, bits=bits) == y * scale


@pytest.mark.parametrize(
    ("formulation", "eta", "bits", "inputs", "error", "claimed"),
    [
        ("sb", 4, 24, (15, 15, 1), 2.5e-5, 1.6e-6),
        ("sb", 8, 24, (255, 253, 133), 7.8e-3, 1.6e-6),
        ("lsh", 8, 23, (246, 0, 0), 5.8e-5, 4.4e-6),
    ],
)
def test_the_papers_bound_fails_at_its_own_precision(formulation, eta, bits, inputs, error, claimed):
    design = {"formulation": formulation, "eta": eta, "iterations": 5, "bits": bits}
    assert error_at(formulation, inputs, 5, bits) == pytest.approx(error, rel=0.03)
    assert paper_bound(**design) == pytest.approx(claimed, rel=0.03)
    assert certified_bound(**design) >= error_at(formulation, inputs, 5, bits)


def test_the_papers_convergence_term_fails_at_any_precision():
    error = 1 / sqrt(30) - inverse_root(30, iterations=5, bits=200) / 2**199
    assert error > 100 * paper_bound(formulation="sb", eta=3, iterations=5, bits=200)


@pytest.mark.parametrize(("formulation", "ranges"), [("sb", (8, 8, 8)), ("lsh", (8, 2, 2))])
@pytest.mark.parametrize(("iterations", "bits"), [(1, 3), (3, 9), (4, 30)])
def test_true_error_is_the_maximum_over_the_inputs(formulation, ranges, iterations, bits):
    errors = {
        inputs: error_at(formulation, inputs, iterations, bits) for inputs in product(*map(range, ranges))
    }
    physical = [error for (p, q, other), error in errors.items() if formulation == "lsh" or q <= p + other]
    found = true_error(formulation=formulation, eta=3, iterations=iterations, bits=bits)
    assert found == pytest.approx((max(errors.values()), max(physical)), rel=1e-9)


@pytest.mark.parametrize(
    ("formulation", "eta"), [*product(["sb"], range(1, 7)), *product(["lsh"], range(1, 13))]
)
def test_the_certified_bound_holds_and_wastes_under_three_bits(formulation, eta):
    # Fewer designs where each has 60,000 distinct inputs.
    sparse = (formulation, eta) in (("sb", 5), ("sb", 6), ("lsh", 11), ("lsh", 12))
    designs = [(1, 30), (3, 5), (4, 13), (5, 19), (5, 44), (6, 36)]
    for iterations, bits in designs if sparse else product([1, 3, 5, 6, 9], [1, 2, 5, 9, 12, 23, 36, 57]):
        design = {"formulation": formulation, "eta": eta, "iterations": iterations, "bits": bits}
        error, _ = true_error(**design)
        assert error <= certified_bound(**design)
        # At η = 1 there are so few inputs that all may round luckily.
        assert certified_bound(**design) <= 8 * error or eta == 1, design


@given(
    st.sampled_from(["sb", "lsh"]), st.integers(7, 64), st.integers(1, 5), st.integers(1, 160), st.randoms()
)
def test_the_certified_bound_holds_on_large_registers(formulation, eta, iterations, bits, random):
    bound = certified_bound(formulation=formulation, eta=eta, iterations=iterations, bits=bits)
    for _ in range(30):
        sizes = [random.choice([eta, random.randint(0, eta)]) for _ in range(3)]
        inputs = [random.randrange(2**size) for size in (sizes if formulation == "sb" else (sizes[0], 1, 1))]
        assert error_at(formulation, inputs, iterations, bits) <= bound


@pytest.mark.parametrize(("formulation", "eta"), list(product(["sb", "lsh"], [1, 4, 64])))
def test_more_bits_never_raise_a_bound(formulation, eta):
    n, m = np.ogrid[1:11, 1:321]
    for bound in (paper_bound, certified_bound):
        assert (np.diff(bound(formulation=formulation, eta=eta, iterations=n, bits=m)) <= 0).all()
