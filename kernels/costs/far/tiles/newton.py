"""A tile of the Newton oracle."""

from math import inf

import numpy as np

from ....jit import inlined, jitable
from ..model import Model, allowance, costs_of, splits_budget
from ..newton.newton_oracle import Design, NewtonOracle, candidates, design_at, newton_recipe, tolerance
from ..pricing import Priced, t_count
from .rows import COSTS, STEPS, TILE, Tile, get, inputs, put

_TOLERANCE, _DESIGN = STEPS + 1, STEPS + 2
_DESIGN_T = _DESIGN + Design._fields.index("t")


@inlined
def _design(tile: Tile, i: int) -> Design:
    error, t, rotations = get(tile, _DESIGN, i), get(tile, _DESIGN + 1, i), get(tile, _DESIGN + 2, i)
    ancillas, n, m = get(tile, _DESIGN + 3, i), get(tile, _DESIGN + 4, i), get(tile, _DESIGN + 5, i)
    return Design(error, t, rotations, ancillas, n, m)


@jitable
def settle(oracle: NewtonOracle, model: Model, tile: Tile) -> None:
    """The costs where only one design can be the best, as is usual. Elsewhere the T count is infinite."""
    for i in range(TILE):
        problem, alpha_trot, alpha_newt = inputs(model, tile, i)
        steps, function_budget, _ = allowance(problem, alpha_trot, alpha_newt)
        put(tile, i, (steps, tolerance(problem, function_budget)), STEPS)
    for i in range(TILE):
        start, end = candidates(oracle, get(tile, _TOLERANCE, i))
        if end == start + 1:
            put(tile, i, design_at(oracle.candidates[np.uint64(start)]), _DESIGN)
        else:
            put(tile, i, (inf,), _DESIGN_T)
    for i in range(TILE):
        problem, alpha_trot, alpha_newt = inputs(model, tile, i)
        steps = get(tile, STEPS, i)
        synthesis_budget = allowance(problem, alpha_trot, alpha_newt).synthesis_budget
        recipe = newton_recipe(oracle, _design(tile, i), problem)
        cost = t_count(recipe, steps, problem.synthesis, synthesis_budget)
        sound = splits_budget(alpha_trot, alpha_newt) & (recipe.ancillas <= problem.room)
        choice = Priced(cost if sound else inf, steps, recipe)
        put(tile, i, costs_of(model, problem, choice, synthesis_budget), COSTS)
