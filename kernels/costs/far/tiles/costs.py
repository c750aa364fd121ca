"""From a full tile to the arrays of results."""

from math import inf
from typing import Any

import numpy as np
from numba import literal_unroll

from ....jit import inlined, jitable
from ..model import Costs, Model, by_oracle, costs_at, no_costs, pose, splits_budget
from . import lookup, newton
from .rows import COSTS, SHARES, T_COUNT, TILE, Tile, get, point_at, put


@jitable
def _settle_nothing(oracle: Any, model: Model, tile: Tile) -> None:
    for i in range(TILE):
        put(tile, i, (inf,), T_COUNT)


_settle = by_oracle(newton.settle, lookup.settle, _settle_nothing)


@inlined
def _copy(tile: Tile, row: int, count: int, target: Any, start: int) -> None:
    for i in range(count if len(target) else 0):
        target[np.uint64(start + i)] = get(tile, row, i)


@jitable
def finish(model: Model, tile: Tile, count: int, out: Costs, start: int) -> int:
    """Write the costs of the first `count` points from `start` on. Return how many have no answer."""
    # The passes are for the paper's product formula, and take a whole tile however few its points.
    if model.schedule.alternates or count < TILE // 8:
        _settle_nothing(model.oracle, model, tile)
    else:
        _settle(model.oracle, model, tile)
    unanswered = 0
    for i in range(count):
        if not get(tile, T_COUNT, i) < inf:
            costs, alpha_trot, alpha_newt = no_costs(), get(tile, SHARES, i), get(tile, SHARES + 1, i)
            # Grids of shares have many unsound ones, which are not worth a call.
            if splits_budget(alpha_trot, alpha_newt):
                rho, x, L, T, delta = point_at(tile, i)
                costs = costs_at(model, pose(model, rho, x, L, T, delta), alpha_trot, alpha_newt)
            put(tile, i, costs, COSTS)
            unanswered += not costs.t_count < inf
    row = COSTS
    for target in literal_unroll(out):
        _copy(tile, row, count, target, start)
        row += 1
    return unanswered
