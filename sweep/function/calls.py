"""Calling a kernel on the pending points of a block, and on no others."""

import numpy as np

from ..grid.points import Points
from ..kernel import FAILED, PENDING, Kernel
from .answers import NoAnswer, StageSource
from .mesh_calls import fill_by_meshes
from .point_calls import PointCalls
from .results import Results
from .watch import Watch


def fill(
    results: Results, kernel: Kernel, points: Points, stages: StageSource, watch: Watch | None = None
) -> None:
    """Give every pending point of `results`, whose points these are, an outcome."""
    watch, outcome = watch or Watch(), results.outcome.reshape(-1)
    for index, how in watch.fatal.items():
        if outcome[index] == PENDING:
            outcome[index] = results.code(FAILED, NoAnswer.at(points, index, how).cause)
    with np.errstate(all="ignore"):  # what is not finite is reported point by point
        if kernel.vectorised:
            fill_by_meshes(results, kernel, points, stages, watch)
        else:
            PointCalls(results, kernel, points, watch).fill(stages)
