"""Far-term costs of a tile of points at a time, in loops that the compiler vectorises.

One point by itself is a long chain of divisions, a root and a logarithm, and the processor mostly waits.
A tile is one flat array of rows of fixed length, which lets the compiler prove that the rows do not overlap.
The passes call the same formulas as `costs_at`, so they give the same values to the last bit.
"""

from math import inf
from typing import Any

import numpy as np
from numba import literal_unroll
from numpy.typing import NDArray

from ...jit import inlined, jitable
from .lookup.lookup_oracle import LookupOracle
from .model import Costs, Model, allowance, by_oracle, costs_at, costs_of, no_costs, pose, splits_budget
from .newton.newton_oracle import Design, NewtonOracle, candidates, design_at, newton_recipe, tolerance
from .pricing import Priced, Problem, t_count

Tile = NDArray[np.float64]

TILE = 136
"""Points in a tile: few enough for the first-level cache, and not a power of two, which would crowd it."""

# The first row of each group: (ρ, x, L, T, delta), the two shares, steps, tolerance, design, costs.
_SHARES, _STEPS, _TOLERANCE, _DESIGN = 5, 7, 8, 9
_COSTS = _DESIGN + len(Design._fields)
_T_COUNT = _COSTS + Costs._fields.index("t_count")
_DESIGN_T = _DESIGN + Design._fields.index("t")
_ROWS = _COSTS + len(Costs._fields)


def empty_tile() -> Tile:
    return np.ones(_ROWS * TILE)


@inlined
def _get(tile: Tile, row: int, point: int) -> float:
    return tile[np.uint64(row * TILE + point)]


@inlined
def put(tile: Tile, point: int, values: Any, first_row: int = 0) -> None:
    """Set one point's values in successive rows. The first are ρ, x, L, T, delta and the two shares."""
    for offset, value in enumerate(values):
        tile[np.uint64((first_row + offset) * TILE + point)] = value


@inlined
def _inputs(model: Model, tile: Tile, i: int) -> tuple[Problem, float, float]:
    rho, x, L = _get(tile, 0, i), _get(tile, 1, i), _get(tile, 2, i)
    problem = pose(model, rho, x, L, _get(tile, 3, i), _get(tile, 4, i))
    return problem, _get(tile, _SHARES, i), _get(tile, _SHARES + 1, i)


@inlined
def _design(tile: Tile, i: int) -> Design:
    error, t, rotations = _get(tile, _DESIGN, i), _get(tile, _DESIGN + 1, i), _get(tile, _DESIGN + 2, i)
    ancillas, n, m = _get(tile, _DESIGN + 3, i), _get(tile, _DESIGN + 4, i), _get(tile, _DESIGN + 5, i)
    return Design(error, t, rotations, ancillas, n, m)


@jitable
def _settle_newton(oracle: NewtonOracle, model: Model, tile: Tile) -> None:
    """The costs where only one design can be the best, as is usual. Elsewhere the T count is infinite."""
    for i in range(TILE):
        problem, alpha_trot, alpha_newt = _inputs(model, tile, i)
        steps, function_budget, _ = allowance(problem, alpha_trot, alpha_newt)
        put(tile, i, (steps, tolerance(problem, function_budget)), _STEPS)
    for i in range(TILE):
        start, end = candidates(oracle, _get(tile, _TOLERANCE, i))
        if end == start + 1:
            put(tile, i, design_at(oracle.candidates[np.uint64(start)]), _DESIGN)
        else:
            put(tile, i, (inf,), _DESIGN_T)
    for i in range(TILE):
        problem, alpha_trot, alpha_newt = _inputs(model, tile, i)
        steps = _get(tile, _STEPS, i)
        synthesis_budget = allowance(problem, alpha_trot, alpha_newt).synthesis_budget
        recipe = newton_recipe(_design(tile, i), problem)
        cost = t_count(recipe, steps, problem.synthesis, synthesis_budget)
        sound = splits_budget(alpha_trot, alpha_newt) & (recipe.ancillas <= problem.room)
        choice = Priced(cost if sound else inf, steps, recipe)
        put(tile, i, costs_of(model, problem, choice, synthesis_budget), _COSTS)


@jitable
def _settle_nothing(oracle: LookupOracle, model: Model, tile: Tile) -> None:
    for i in range(TILE):
        put(tile, i, (inf,), _T_COUNT)


_settle = by_oracle(_settle_newton, _settle_nothing)


@inlined
def _copy(tile: Tile, row: int, count: int, target: Any, start: int) -> None:
    for i in range(count):
        target[np.uint64(start + i)] = _get(tile, row, i)


@jitable
def finish(model: Model, tile: Tile, count: int, out: Costs, start: int) -> int:
    """Write the costs of the first `count` points from `start` on. Return how many have no answer."""
    _settle(model.oracle, model, tile)
    unanswered = 0
    for i in range(count):
        if not _get(tile, _T_COUNT, i) < inf:
            problem, alpha_trot, alpha_newt = _inputs(model, tile, i)
            # Grids of shares have many unsound ones, which are not worth a call.
            sound = splits_budget(alpha_trot, alpha_newt)
            costs = costs_at(model, problem, alpha_trot, alpha_newt) if sound else no_costs()
            put(tile, i, costs, _COSTS)
            unanswered += not costs.t_count < inf
    row = _COSTS
    for target in literal_unroll(out):
        _copy(tile, row, count, target, start)
        row += 1
    return unanswered
