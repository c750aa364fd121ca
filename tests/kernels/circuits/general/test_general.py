"""The general method against matrices made from Kronecker products."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.linalg import expm

from gaugescan.kernels.circuits.general.diagonalise import diagonalise
from gaugescan.kernels.circuits.general.examples import banded, u1_hopping, u1_plaquette
from gaugescan.kernels.circuits.general.shifts import controlled_shift
from gaugescan.kernels.circuits.general.term import Shift, Term, split
from gaugescan.kernels.circuits.simulate import matrix

REGIMES = ["near", "far"]
RAISE = np.array([[0, 0], [1, 0]])
Z = np.diag([1, -1])
HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def kron(*factors):
    """The first factor takes the lowest bits."""
    return reduce(np.kron, reversed(factors))


def cycle(size, by=1):
    return np.roll(np.eye(size), by, axis=0)


def link(size):
    return np.diag(np.sqrt(np.arange(1.0, size)), 1)


@pytest.fixture
def assert_exponentiates(distance):
    def check(term, a, regime):
        found = matrix(diagonalise(term).propagator(0.7, regime))
        assert distance(found, expm(-0.7j * (a + a.conj().T))) < 1e-10

    return check


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("pattern", [(1,), (0, 1), (1, 0, 1)])
@pytest.mark.parametrize(("size", "by"), [(1, 1), (2, -1), (3, 1), (3, -6), (3, 5)])
def test_controlled_shift(size, by, pattern, regime, distance):
    chosen = kron(*(np.diag([1 - bit, bit]) for bit in pattern))
    wanted = kron(chosen, cycle(2**size, by)) + kron(np.eye(len(chosen)) - chosen, np.eye(2**size))
    assert (
        distance(matrix(controlled_shift(size=size, by=by, pattern=pattern, regime=regime)), wanted) < 1e-12
    )


@pytest.mark.parametrize("regime", REGIMES)
def test_u1_hopping(regime, assert_exponentiates):
    a = kron(RAISE.T, RAISE, link(8))
    assert_exponentiates(u1_hopping(3, np.sqrt), a, regime)
    assert_exponentiates(u1_hopping(3), np.sign(a), regime)
    found = diagonalise(u1_hopping(3, np.sqrt))
    u = matrix(found.circuit(regime)).toarray()
    diagonal = kron(np.diag([1, 0]), np.diag(np.sqrt(np.arange(8))))
    assert (found.control, found.inputs) == ("x", {"y": 1, "p": 3})
    np.testing.assert_allclose(found.values(), np.diag(diagonal))
    np.testing.assert_allclose(u @ (a + a.T) @ u.conj().T, kron(Z, diagonal), atol=1e-12)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("parity", [0, 1])
def test_u1_plaquette_needs_a_split_and_an_ancilla(regime, parity, assert_exponentiates):
    u = link(4)
    a = kron(u * (np.arange(4) % 2 == parity), u, u.T, u.T)
    half = u1_plaquette(2, np.sqrt)[parity]
    assert_exponentiates(half, a, regime)
    found = diagonalise(half)
    frame = matrix(found.circuit(regime)).toarray()
    assert found.control == "ancilla"
    np.testing.assert_allclose(
        frame @ kron(a + a.T, np.diag([1, 0])) @ frame.conj().T, kron(np.diag(found.values()), Z), atol=1e-11
    )


def test_the_printed_factors_of_the_plaquette_are_right():
    """𝒱 = λ⁻_p λ⁻_q and 𝒲 = λ⁻_s λ⁻_t, in the paper's own frame, where the ancilla is 1 on even p."""
    u, one, up = link(4), np.eye(4), cycle(4)
    d, even = np.diag(np.sqrt(np.arange(4))), np.diag([1, 0, 1, 0])
    a = kron(u @ even, u, u.T, u.T)
    flag = kron(even, one, one, one, cycle(2)) + kron(one - even, one, one, one, np.eye(2))
    shifts = kron(up, up, one, one, np.diag([1, 0])) + kron(one, one, up, up, np.diag([0, 1]))
    frame = kron(np.eye(256), HADAMARD) @ shifts @ flag
    np.testing.assert_allclose(
        frame.T @ kron(d @ even, d, d, d, Z) @ frame, kron(a + a.T, np.diag([1, 0])), atol=1e-12
    )


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize(("bands", "imaginary"), [(1, 0), (3, 1j), (4, 0), (4, 1j)])
def test_banded(bands, imaginary, regime, assert_exponentiates):
    random = np.random.default_rng(bands)
    states = np.arange(8)
    h = random.normal(size=(8, 8)) + imaginary * random.normal(size=(8, 8))
    h = (h + h.conj().T) * (abs((states[:, None] - states + 4) % 8 - 4) <= bands)
    diagonal, terms = banded(h)
    assert len(terms) == 2 * bands
    total = np.diag(diagonal)
    for term in terms:
        a = cycle(8, term.shifts[0].by) * term.amplitudes({"n": states})
        assert not (a @ a).any()
        assert_exponentiates(term, a, regime)
        total = total + a + a.conj().T
    np.testing.assert_allclose(total, h, atol=1e-14)


@pytest.mark.parametrize("regime", REGIMES)
def test_sources_that_no_single_bit_marks(regime, assert_exponentiates):
    term = Term(registers={"n": 3}, shifts=[Shift("n", 1)], function=lambda n: (n % 3 == 0) * (n + 1))
    assert_exponentiates(term, np.diag([1, 0, 0, 4, 0, 0, 7], -1), regime)


def test_a_bit_that_marks_the_sources_is_found(assert_exponentiates):
    term = Term(registers={"n": 3}, shifts=[Shift("n", -5)])
    assert diagonalise(term).circuit("far").find("multi-controlled X").tally.counts == {"cx": 1}
    assert_exponentiates(term, np.eye(8, k=5), "far")


@given(
    by=st.sampled_from([-3, -2, -1, 1, 2, 3]),
    other=st.sampled_from([-2, -1, 1, 3]),
    cyclic=st.tuples(st.booleans(), st.booleans()),
    bit=st.integers(0, 1),
    sign=st.sampled_from([1, -1]),
    regime=st.sampled_from(REGIMES),
)
def test_any_term_once_split(by, other, cyclic, bit, sign, regime):
    def ladder(step, wraps):
        return cycle(4, step) if wraps else np.eye(4, k=-step)

    term = Term(
        registers={"a": 2, "b": 2, "c": 1},
        shifts=[Shift("b", other, cyclic=cyclic[1], when={"c": bit}), Shift("a", by, cyclic=cyclic[0])],
        function=lambda b: np.exp(0.4j * b) * (b - 1),
        z_string=["c"],
        sign=sign,
    )
    weights, on = np.diag(np.exp(0.4j * np.arange(4)) * (np.arange(4) - 1)), np.diag([1 - bit, bit])
    rest = kron(ladder(other, cyclic[1]) @ weights, Z @ on) + kron(weights, Z @ (np.eye(2) - on))
    for parity, half in enumerate(split(term)):
        a = sign * kron(ladder(by, cyclic[0]) * (np.arange(4) // (2 - by % 2) % 2 == parity), rest)
        found = matrix(diagonalise(half).propagator(0.3, regime)).toarray()
        np.testing.assert_allclose(found, expm(-0.3j * (a + a.conj().T)), atol=1e-10)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "split it first"),
        ({"shifts": [Shift("m", 1)]}, "unknown register 'm'"),
        ({"function": lambda k: k}, "unknown register 'k'"),
        ({"shifts": []}, "needs a shift"),
        ({"shifts": [Shift("n", 0)]}, "from ±1 to ±7"),
        ({"shifts": [Shift("n", 1), Shift("n", 1)]}, "shifted twice"),
        ({"shifts": [Shift("n", 1, when={"f": 1})]}, "needs a shift with no condition"),
        ({"z_string": ["n"]}, "needs one qubit"),
        ({"registers": {"n": 2.5}}, "whole number"),
        ({"registers": {"n": 3, "ancilla": 1}}, "cannot name a register"),
        ({"registers": {"n": 40}}, "at most 22"),
        ({"function": lambda n: 1 / n}, "is inf at n = 0"),
        ({"function": lambda n: math.sqrt(n)}, "must work on NumPy arrays"),
        ({"sign": 2}, "sign must be"),
    ],
)
def test_bad_terms_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        diagonalise(Term(**{"registers": {"n": 3, "f": 1}, "shifts": [Shift("n", 1)], **changes}))


def test_a_phase_is_never_dropped_in_silence():
    with pytest.raises(ValueError, match="a complex one on others"):
        diagonalise(u1_hopping(2, lambda j: np.emath.sqrt(1 - j))).propagator(1.0)


def test_registers_too_wide_to_tabulate_still_have_a_diagonaliser():
    assert diagonalise(u1_plaquette(64)[1]).circuit("far").tally.toffoli == 4 * 63


@pytest.mark.parametrize(("h", "message"), [(np.eye(3), "size 2, 4, 8"), (np.eye(4, k=1), "Hermitian")])
def test_bad_matrices_are_refused(h, message):
    with pytest.raises(ValueError, match=message):
        banded(h)
