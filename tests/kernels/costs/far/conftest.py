"""The paper's printed far-term totals, which the package builds from parts instead."""

from types import SimpleNamespace

import numpy as np
import pytest


def link_t(formulation, eta, n, m):
    """The coefficient of 2s(L − 1) in the T count."""
    if formulation == "sb":
        iteration = (
            512 * m**2 + 2560 * eta * m + 1408 * m + 256 * eta - 64 - 128 * np.maximum(2 * m, 4 * eta + 2)
        )
        return n * iteration - 64 * np.maximum(m, 2 * eta) + 784 * eta**2 + 928 * eta + 256 * eta * m + 8
    iteration = 128 * m**2 + 320 * eta * m + 352 * m + 32 * eta - 16 - 32 * np.maximum(2 * m, 2 * eta + 2)
    return n * iteration - 16 * np.maximum(m, eta + 1) + 48 * eta**2 + 256 * eta + 32 * eta * m + 32 * m + 80


def step_rotations(formulation, eta, L, m):
    if formulation == "sb":
        return -6 * eta + 6 * eta * L + 32 * L * m + 42 * L - 32 * m - 38
    return -6 * eta + 6 * eta * L + 8 * L * m + 18 * L - 8 * m - 14


def ancillas(formulation, eta, n, m):
    if formulation == "sb":
        return np.maximum(m, 2 * eta + 2) + 27 * eta + 3 * m * n + 10 * m + 4 * eta * n + 3 * n + 15
    return 2 * eta * n + 3 * m * n + 12 * eta + np.maximum(eta + 2, m) + 10 * m + 3 * n + 18


def rotation_t(synthesis, epsilon):
    epsilon = np.minimum(epsilon, 0.5)
    if synthesis == "rus":
        return 1.15 * np.log2(2 / epsilon) + 9.2
    slope, offset = {"ross-selinger": (3.02, 1.77), "mixed-fallback": (0.53, 4.86)}[synthesis]
    return slope * np.log2(1 / (2 * epsilon)) + offset


@pytest.fixture(scope="session")
def printed():
    return SimpleNamespace(
        link_t=link_t, step_rotations=step_rotations, ancillas=ancillas, rotation_t=rotation_t
    )
