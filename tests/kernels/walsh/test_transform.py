import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.linalg import hadamard

from gaugescan.kernels import fwht
from gaugescan.kernels.walsh.transform import aligned_zeros
from gaugescan.kernels.walsh.vectors import LANES


def noise(qubits):
    return np.random.default_rng(qubits).normal(size=2**qubits)


def test_it_is_the_hadamard_matrix_in_place():
    a = noise(9)
    expected = hadamard(a.size) @ a
    assert fwht(a) is a
    np.testing.assert_allclose(a, expected, atol=1e-12)


@pytest.mark.parametrize("qubits", range(17))
def test_every_size_and_alignment_gives_the_plain_loops_bits_and_touches_nothing_else(qubits, plain_fwht):
    values = noise(qubits)
    expected = plain_fwht(values)
    for offset in range(8, 16):
        room = aligned_zeros(values.size + 24)
        room[:] = 7.0
        a = room[offset:][: values.size]
        a[:] = values
        assert np.array_equal(fwht(a), expected)
        a[:] = 7.0
        assert np.all(room == 7.0)


@pytest.mark.parametrize(("qubits", "offset"), [(19, 0), (19, 3), (20, 2), (21, 7)])
def test_threads_change_no_bit(qubits, offset, plain_fwht):
    values = noise(qubits)
    expected = plain_fwht(values)
    a = aligned_zeros(values.size + 8)[offset:][: values.size]
    for threads in (1, 2, 3, np.int64(8), 11, 1000):
        a[:] = values
        assert np.array_equal(fwht(a, threads=threads), expected)


def test_threads_serve_several_callers_at_once(plain_fwht):
    values = noise(19)
    with ThreadPoolExecutor(4) as callers:
        results = list(callers.map(lambda _: fwht(values.copy(), threads=4), range(12)))
    assert np.all(np.array(results) == plain_fwht(values))


def test_strided_reversed_and_byte_shifted_arrays_are_transformed_in_place(plain_fwht):
    values = noise(10)
    shifted = np.frombuffer(bytearray(8 * values.size + 1), offset=1)
    for a in (np.zeros(3 * values.size)[::3], np.zeros(values.size)[::-1], shifted):
        a[:] = values
        fwht(a)
        assert np.array_equal(a, plain_fwht(values))


def test_infinities_and_signed_zeros_follow_the_plain_loop(plain_fwht):
    zeros, infinite = np.where(noise(10) > 0, 0.0, -0.0), noise(10)
    infinite[5] = np.inf
    assert fwht(zeros.copy()).tobytes() == plain_fwht(zeros).tobytes()
    assert np.array_equal(fwht(infinite.copy()), plain_fwht(infinite))


@pytest.mark.parametrize(
    ("a", "error", "cause"),
    [
        ([1.0, 2.0], TypeError, "got list"),
        (np.zeros(4, np.float32), TypeError, "float32"),
        (np.zeros(4, int), TypeError, "int64"),
        (np.zeros(4, np.dtype(float).newbyteorder()), TypeError, "float64"),
        (np.zeros(6), ValueError, "power of two"),
        (np.zeros(0), ValueError, "power of two"),
        (np.zeros((2, 2)), ValueError, "one dimension"),
        (np.frombuffer(bytes(32)), ValueError, "read-only"),
    ],
)
def test_bad_arrays_are_refused(a, error, cause):
    with pytest.raises(error, match=cause):
        fwht(a)


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, None])
def test_bad_thread_counts_are_refused(threads):
    with pytest.raises(ValueError, match="threads must be a positive integer"):
        fwht(np.zeros(4), threads=threads)


RESULTS = """
import hashlib, numpy as np
from gaugescan.kernels import fwht, truncation_curve
from gaugescan.kernels.walsh.vectors import LANES
digest, values = hashlib.sha256(), np.random.default_rng(0).normal(size=2**19 + 1)
for qubits in range(20):
    digest.update(fwht(values.copy()[1:][: 2**qubits], threads=2))
digest.update(truncation_curve(values[: 2**12]))
found = f"{LANES} {digest.hexdigest()}"
"""


@pytest.mark.parametrize(("features", "lanes"), [("", 2), pytest.param("+avx", 4, marks=pytest.mark.drill)])
def test_a_cpu_with_narrower_vectors_gives_the_same_bits(features, lanes):
    if lanes > LANES:
        pytest.skip("this CPU has no AVX")
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    script = RESULTS + "print(found)"
    generic = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True)
    exec(RESULTS, here := {})
    assert generic.stdout.decode().split() == [str(lanes), here["found"].split()[1]]
