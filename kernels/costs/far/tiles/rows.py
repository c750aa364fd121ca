"""A tile is one flat array of rows of fixed length, so the compiler can prove that they do not overlap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....jit import inlined
from ..model import Costs, Model, pose_as_paper
from ..pricing import Problem

Tile = NDArray[np.float64]

TILE = 136
"""Points in a tile: few enough for the first-level cache, and not a power of two, which would crowd it."""

# The first row of each group: (ρ, x, L, T, delta), the two shares, the costs, and an oracle's own rows.
SITES, SHARES, COSTS = 2, 5, 7
T_COUNT = COSTS + Costs._fields.index("t_count")
STEPS = COSTS + len(Costs._fields)
_ROWS = STEPS + 27


def empty_tile() -> Tile:
    return np.ones(_ROWS * TILE)


@inlined
def get(tile: Tile, row: int, point: int) -> float:
    return tile[np.uint64(row * TILE + point)]


@inlined
def put(tile: Tile, point: int, values: Any, first_row: int = 0) -> None:
    """Set one point's values in successive rows. The first are ρ, x, L, T, delta and the two shares."""
    for offset, value in enumerate(values):
        tile[np.uint64((first_row + offset) * TILE + point)] = value


@inlined
def point_at(tile: Tile, i: int) -> tuple[float, float, float, float, float]:
    return get(tile, 0, i), get(tile, 1, i), get(tile, 2, i), get(tile, 3, i), get(tile, 4, i)


@inlined
def inputs(model: Model, tile: Tile, i: int) -> tuple[Problem, float, float]:
    """A point's problem under the paper's product formula, and its shares."""
    rho, x, L, T, delta = point_at(tile, i)
    return pose_as_paper(model, rho, x, L, T, delta), get(tile, SHARES, i), get(tile, SHARES + 1, i)
