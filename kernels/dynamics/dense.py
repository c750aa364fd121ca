"""Algebra on one symmetry block. A matrix is a run of a flat array, row by row."""

import numpy as np
from numpy.typing import NDArray

from ..compiled import compiled_with

Numbers = NDArray[np.complex128]
Planes = NDArray[np.float64]
"""Vectors, each as its real parts and then its imaginary parts, which suits the processor's vector units."""

inner = compiled_with(no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""For what only compiled code calls."""
_summed = compiled_with(
    no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, fastmath={"reassoc", "contract", "nsz"}
)


@inner
def zeros(size: int) -> Numbers:
    numbers = np.empty(size, np.complex128)
    for i in range(size):
        numbers[i] = 0
    return numbers


@inner
def multiply(left: Numbers, right: Numbers, out: Numbers, rows: int, shared: int, columns: int) -> None:
    """By BLAS, of the matrices at the start of these arrays."""
    np.dot(
        left[: rows * shared].reshape((rows, shared)),
        right[: shared * columns].reshape((shared, columns)),
        out[: rows * columns].reshape((rows, columns)),
    )


@_summed
def copy_block(
    source: Numbers, stride: int, target: Numbers, target_stride: int, rows: int, columns: int
) -> None:
    for row in range(rows):
        old, new = source[row * stride :], target[row * target_stride :]
        for column in range(columns):
            new[column] = old[column]


@_summed
def add_block(
    factor: complex,
    source: Numbers,
    stride: int,
    target: Numbers,
    target_stride: int,
    rows: int,
    columns: int,
) -> None:
    for row in range(rows):
        old, new = source[row * stride :], target[row * target_stride :]
        for column in range(columns):
            new[column] += factor * old[column]


@_summed
def columns_as_planes(matrix: Numbers, rows: int, columns: int, planes: Planes) -> None:
    for column in range(columns):
        vector = planes[2 * column * rows :]
        for row in range(rows):
            entry = matrix[row * columns + column]
            vector[row], vector[rows + row] = entry.real, entry.imag


@_summed
def _weight(vector: Planes, length: int) -> float:
    total = 0.0
    for i in range(2 * length):
        total += vector[i] * vector[i]
    return total


@_summed
def orthogonalise(
    vectors: Planes, count: int, length: int, allowed: float, basis: Planes, parts: Planes, weights: Planes
) -> tuple[int, float]:
    """Gram–Schmidt, always of the longest vector left, until the weight that is left is `allowed`.

    It returns the size of the `basis` and that weight. Vector k of `parts` has the part of each vector along
    vector k of the basis. LAPACK's pivoted QR and its SVD would go on to the end, and a block's rank is about
    a quarter of its size.
    """
    for j in range(count):
        weights[j] = _weight(vectors[2 * j * length :], length)
    rank = 0
    while True:
        pivot, left = 0, 0.0
        for j in range(count):
            left += weights[j]
            if weights[j] > weights[pivot]:
                pivot = j
        if not left > allowed or rank == length:
            return rank, left
        unit, part, longest = (
            basis[2 * rank * length :],
            parts[2 * rank * count :],
            vectors[2 * pivot * length :],
        )
        norm = np.sqrt(weights[pivot])
        for i in range(2 * length):
            unit[i] = longest[i] * (1 / norm)
        weights[pivot], turned = 0.0, unit[length:]
        for j in range(count):
            real = imaginary = weight = 0.0
            if weights[j] > 0:
                first, second = vectors[2 * j * length :], vectors[(2 * j + 1) * length :]
                for i in range(length):
                    real += unit[i] * first[i] + turned[i] * second[i]
                    imaginary += unit[i] * second[i] - turned[i] * first[i]
                for i in range(length):
                    a = first[i] - real * unit[i] + imaginary * turned[i]
                    b = second[i] - real * turned[i] - imaginary * unit[i]
                    first[i], second[i] = a, b
                    weight += a * a + b * b
            part[j], part[count + j], weights[j] = real, imaginary, weight
        part[pivot] = norm
        rank += 1
