"""Expansions of a product formula in nested commutators of X and Y.

A *word* of n letters stands for [z₁,[z₂,…[zₙ₋₁,zₙ]]]. It is an integer of n bits, with 0 for X, 1 for Y and
the outermost letter on top. An expansion has an array for each length n, with the coefficient of each word.
"""

from collections.abc import Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

X, Y = 0, 1


class Expansion(NamedTuple):
    """A series in the time, and what Taylor's theorem leaves of it."""

    terms: list[NDArray[Any]]
    """By length, from 0 to one below that of the remainder."""
    remainder: NDArray[Any]
    """The rest is at most the sum of these times the norms of the words."""


def _conjugated(series: Expansion, letter: int, weight: Any) -> Expansion:
    """exp(−weight·t·ad Z) of the series."""
    terms, remainder = [term.copy() for term in series.terms], series.remainder.copy()
    for length in range(1, len(terms)):
        for more in range(1, len(terms) - length + 1):
            start = letter * (2**more - 1) << length
            words = slice(start, start + 2**length)
            added = series.terms[length] * ((-weight) ** more / factorial(more))
            if length + more < len(terms):
                terms[length + more][words] += added
            else:
                remainder[words] += abs(added)
    return Expansion(terms, remainder)


def _empty(weights: Sequence[Any], length: int) -> Expansion:
    *terms, remainder = (np.zeros(2**n, np.asarray(weights).dtype) for n in range(length + 1))
    return Expansion(terms, remainder)


def error_generator(weights: Sequence[Any], length: int) -> Expansion:
    """G(t), whose even part makes the error of a symmetric formula, with a remainder of `length` letters.

    `weights` are those of its stages X, Y, X, … up to the middle one.
    """
    series = _empty(weights, length)
    series.terms[1] -= 1 / 2
    for stage, weight in enumerate([*weights[:-1], weights[-1] / 2]):
        series = _conjugated(series, stage % 2, weight)
        series.terms[1][stage % 2] += weight
    return series


def sweep_generator(weights: Sequence[Any], length: int) -> Expansion:
    """The same for an error of weight³·C in the middle of each stage.

    The innermost letter then stands for C on the links that hop in such a stage.
    """
    series = _empty(weights, length)
    for stage, weight in enumerate(weights[:-1]):
        series = _conjugated(series, stage % 2, weight / 2)
        series.terms[1][stage % 2] += weight**3
        series = _conjugated(series, stage % 2, weight / 2)
    middle = (len(weights) - 1) % 2
    series = _conjugated(series, middle, weights[-1] / 2)
    series.terms[1][middle] += weights[-1] ** 3 / 2
    return series


def multiplied_out(coefficients: NDArray[Any]) -> NDArray[Any]:
    """The same sums of commutators (along the last axis) as sums of products, where equal sums look equal.

    >>> multiplied_out(np.array([0, 1, 0, 0])).tolist()  # [X,Y] = XY − YX
    [0, 1, -1, 0]
    """
    *others, size = coefficients.shape
    if size == 2:
        return coefficients
    inner = multiplied_out(coefficients.reshape(*others, 2, -1))
    return inner.reshape(*others, size) - np.swapaxes(inner, -1, -2).reshape(*others, size)
