"""A scan in this process, with no cube."""

from collections.abc import Mapping
from math import prod

import numpy as np

from ..errors import InputError
from ..function.calls import fill
from ..function.results import Results
from ..kernel import Kernel
from ..store.stages import StagesInMemory

MAX_POINTS = 2 * 10**7


def evaluate_grid(kernel: Kernel, axes: Mapping[str, np.ndarray]) -> Results:
    shape = tuple(axis.size for axis in axes.values())
    if prod(shape) > MAX_POINTS:
        raise InputError(
            f"{prod(shape):,} points are too many to hold (limit {MAX_POINTS:,}); run into a cube"
        )
    results = Results.pending(shape)
    fill(results, kernel, {name: np.atleast_1d(axis) for name, axis in axes.items()}, StagesInMemory())
    return results
