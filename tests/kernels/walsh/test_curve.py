import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels import fwht, truncation_curve
from gaugescan.kernels.walsh.norms import Norm
from gaugescan.kernels.walsh.phase import applied_function, phase_function
from gaugescan.kernels.walsh.search import first_within, least_terms
from gaugescan.kernels.walsh.series import walsh_series

KINDS = {
    "noise": lambda rng, size: rng.normal(size=size),
    "heavy tails": lambda rng, size: rng.standard_cauchy(size),
    "many ties": lambda rng, size: rng.integers(-1, 2, size).astype(float),
    "few terms": lambda rng, size: fwht(rng.normal(size=size) * (rng.random(size) < 0.05)),
    "terms of one size": lambda rng, size: fwht(rng.choice([-1.0, 1.0], size)),
    "one spike": lambda rng, size: 1.0 * (np.arange(size) == rng.integers(size)),
    "smooth": lambda rng, size: np.sqrt(np.arange(size) + rng.random()),
    "constant": lambda rng, size: np.full(size, float(rng.integers(2))),
}


@st.composite
def functions(draw, most_qubits=10):
    kind = KINDS[draw(st.sampled_from(sorted(KINDS)))]
    return kind(np.random.default_rng(draw(st.integers(0, 99))), 2 ** draw(st.integers(0, most_qubits)))


def assert_is_brute_force(values, plain_residuals):
    expected = [np.abs(residual).max() for residual in plain_residuals(values)]
    np.testing.assert_allclose(truncation_curve(values), expected, rtol=0, atol=1e-13 * np.abs(values).max())


@given(functions())
def test_curves_equal_brute_force(plain_residuals, values):
    assert_is_brute_force(values, plain_residuals)


@pytest.mark.parametrize("kind", KINDS)
def test_long_curves_equal_brute_force(kind, plain_residuals):
    assert_is_brute_force(KINDS[kind](np.random.default_rng(1), 2**12), plain_residuals)


@pytest.mark.parametrize("function", [phase_function("sb", 4), applied_function("lsh", 9)])
def test_the_phase_functions_equal_brute_force(function, plain_residuals):
    assert_is_brute_force(function.values(), plain_residuals)


def test_a_curve_of_many_segments_equals_a_transform_per_k_and_ignores_threads():
    values = phase_function("sb", 6).values()
    curve = truncation_curve(values)
    coefficients = fwht(values.copy()) / values.size
    rank = np.argsort(np.argsort(-np.abs(coefficients), kind="stable"))
    joints = np.arange(0, values.size + 1, 2**14)
    for k in [*joints, *(joints[1:] - 1), *np.random.default_rng(0).integers(values.size, size=200)]:
        assert curve[k] == pytest.approx(np.abs(fwht(coefficients * (rank >= k))).max(), rel=1e-10, abs=0)
    assert np.array_equal(truncation_curve(values, threads=3), curve)


def test_ties_keep_the_lower_index_first():
    values = fwht(np.array([1.0, -2, 2, 1, -1, 2, 0, 0]))
    assert walsh_series(values).masks.tolist() == [1, 2, 5, 0, 3, 4, 6, 7]


@pytest.mark.parametrize("power", [-900, 990])
def test_extreme_scales_only_scale_the_curve(power):
    values = np.random.default_rng(2).random(2**10)
    assert np.array_equal(truncation_curve(values * 2.0**power), truncation_curve(values) * 2.0**power)


def test_the_values_are_left_alone():
    values = np.arange(16.0)
    values.flags.writeable = False
    assert np.array_equal(truncation_curve(values[::2]), truncation_curve(list(range(0, 16, 2))))


@pytest.mark.parametrize(
    ("values", "error", "cause"),
    [
        ([1, 2, 3], ValueError, "power of two"),
        ([], ValueError, "power of two"),
        ([[1, 2], [3, 4]], ValueError, "one dimension"),
        ([1, np.nan], ValueError, "nan at index 1"),
        ([-1e308, 0], ValueError, "within ±1e"),
        (np.broadcast_to(0.0, 2**40), ValueError, "at most 2"),
        ([1j, 0], TypeError, "real numbers"),
    ],
)
def test_bad_values_are_refused(values, error, cause):
    with pytest.raises(error, match=cause):
        truncation_curve(values)


@given(functions(most_qubits=13), st.floats(1e-6, 1.1))
def test_the_search_finds_the_first_crossing_of_the_curve(values, share):
    curve = truncation_curve(values)
    tolerance = share * curve[0]
    k = least_terms(values, tolerance=tolerance)
    assert curve[k] <= tolerance * (1 + 1e-9)
    assert np.all(curve[:k] > tolerance * (1 - 1e-9))


def test_the_search_is_not_fooled_by_a_curve_that_rises_again():
    values = phase_function("sb", 4).values()
    curve = truncation_curve(values)
    dips = np.flatnonzero((curve[:-1] == np.minimum.accumulate(curve)[:-1]) & (np.diff(curve) > 1e-9))
    assert dips.size > 100
    for k in dips[::10]:
        assert least_terms(values, tolerance=curve[k] + 1e-13) == np.argmax(curve <= curve[k] + 1e-13)
    assert least_terms(values, tolerance=0) == values.size
    with pytest.raises(ValueError, match="tolerance must be at least 0"):
        least_terms(values, tolerance=np.nan)


def test_the_search_sees_residuals_that_are_whole_turns():
    series = walsh_series(2 * np.pi * np.array([3, 1, 0, 2]) + np.array([0, 0.01, 0, 0]))
    assert first_within(series, tolerance=0.02, norm=Norm(xt=1.0)) == (0, pytest.approx(0.01, rel=1e-4))
    assert first_within(series, tolerance=0.02, norm=Norm())[0] == 3
