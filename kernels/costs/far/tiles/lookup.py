"""A tile of the lookup oracle, a variant at a time."""

from math import inf, nan

import numpy as np

from ....jit import inlined, jitable
from ..lookup.lookup_oracle import (
    FACTORED,
    LookupOracle,
    Terms,
    hopping_word,
    recipe_from,
    suffice,
    terms,
    too_few_bits,
)
from ..lookup.parts import Gates
from ..model import Model, allowance, costs_of, splits_budget
from ..newton.arithmetic import TOFFOLI
from ..newton.newton_error import MAX_BITS
from ..pricing import Priced, Problem, Recipe, t_count
from ..schedule import PAPER, applications
from .rows import COSTS, SITES, STEPS, TILE, Tile, get, inputs, put

# A choice has rows for its T count, its variant, word and bits, and the ANDs and ancillas of its terms.
_BUDGETS, _TRIED, _BEST = STEPS + 1, STEPS + 3, STEPS + 13
_VARIANT, _WORD, _BITS, _TERMS, _SIZE = 1, 2, 3, 4, 10

# For each kind of hopping with no other table: its T gates and its bits. More tables lower neither.
_HOPPING, _LEAST_BITS = STEPS + 23, STEPS + 25


@inlined
def _whole(tile: Tile, row: int, i: int) -> int:
    """Vector units convert 32-bit integers only."""
    return int(np.int32(get(tile, row, i)))


@inlined
def _recipe(oracle: LookupOracle, problem: Problem, tile: Tile, choice: int, variant: int, i: int) -> Recipe:
    row = choice + _TERMS
    costs = Terms(
        Gates(get(tile, row, i), get(tile, row + 1, i)),
        Gates(get(tile, row + 2, i), get(tile, row + 3, i)),
        Gates(get(tile, row + 4, i), get(tile, row + 5, i)),
    )
    word, bits = _whole(tile, choice + _WORD, i), _whole(tile, choice + _BITS, i)
    return recipe_from(costs, oracle, problem, variant, word, bits)


@jitable
def _find_precision(oracle: LookupOracle, model: Model, tile: Tile, variant: int) -> None:
    """The least bits that suffice. If they are not among the first few, the point is left unsettled."""
    least = _LEAST_BITS + variant // FACTORED
    if not variant % FACTORED:
        for i in range(TILE):
            problem, steps, budget = inputs(model, tile, i)[0], get(tile, STEPS, i), get(tile, _BUDGETS, i)
            bits = min(too_few_bits(oracle, problem, variant, steps, budget), MAX_BITS)
            put(tile, i, (float(np.int32(bits)),), least)
    for i in range(TILE):
        put(tile, i, (get(tile, least, i),), _TRIED + _BITS)
    for _ in range(5):
        short = 0
        for i in range(TILE):
            problem, bits = inputs(model, tile, i)[0], _whole(tile, _TRIED + _BITS, i)
            more = not suffice(oracle, problem, variant, get(tile, STEPS, i), get(tile, _BUDGETS, i), bits)
            put(tile, i, (float(np.int32(more)),), _TRIED)
            put(tile, i, (float(np.int32(bits + more)),), _TRIED + _BITS)
            short += more
        if not short:
            break
    for i in range(TILE):
        bits = _whole(tile, _TRIED + _BITS, i)
        word = hopping_word(oracle, inputs(model, tile, i)[0], get(tile, STEPS, i), bits)
        found = (get(tile, _TRIED, i) == 0) & (max(word, bits) <= MAX_BITS)
        put(tile, i, (float(np.int32(word if found else 1)),), _TRIED + _WORD)
        put(tile, i, (get(tile, _BEST, i) if found else nan,), _BEST)


@jitable
def _may_win(tile: Tile, variant: int) -> bool:
    hopeful = False
    for i in range(TILE):
        hopeful |= get(tile, _HOPPING + variant // FACTORED, i) <= get(tile, _BEST, i)
    return hopeful


@jitable
def _try(oracle: LookupOracle, model: Model, tile: Tile, variant: int) -> None:
    _find_precision(oracle, model, tile, variant)
    for i in range(TILE):
        word, bits = _whole(tile, _TRIED + _WORD, i), _whole(tile, _TRIED + _BITS, i)
        hopping, electric, mass = terms(oracle, variant, word, bits, inputs(model, tile, i)[0].room)
        put(tile, i, hopping, _TRIED + _TERMS)
        put(tile, i, electric, _TRIED + _TERMS + 2)
        put(tile, i, mass, _TRIED + _TERMS + 4)
    for i in range(TILE):
        problem = inputs(model, tile, i)[0]
        recipe = _recipe(oracle, problem, tile, _TRIED, variant, i)
        cost = t_count(recipe, get(tile, STEPS, i), problem.synthesis, get(tile, _BUDGETS + 1, i))
        put(tile, i, (cost, float(variant)), _TRIED)
    if not variant % FACTORED:
        for i in range(TILE):
            passes = applications(PAPER, get(tile, SITES, i), True).passes.per_step * get(tile, STEPS, i)
            put(tile, i, (TOFFOLI * passes * get(tile, _TRIED + _TERMS, i),), _HOPPING + variant // FACTORED)
            put(tile, i, (get(tile, _TRIED + _BITS, i),), _LEAST_BITS + variant // FACTORED)
    for i in range(TILE):
        cost, best = get(tile, _TRIED, i), get(tile, _BEST, i)
        better = (cost < best) | (cost == best) & (variant < get(tile, _BEST + _VARIANT, i))
        for row in range(_SIZE):
            put(tile, i, (get(tile, _TRIED + row, i) if better else get(tile, _BEST + row, i),), _BEST + row)


@jitable
def settle(oracle: LookupOracle, model: Model, tile: Tile) -> None:
    """The costs where the precision is quickly found, as is usual. Elsewhere the T count is not finite."""
    for i in range(TILE):
        problem, alpha_trot, alpha_newt = inputs(model, tile, i)
        steps, function_budget, synthesis_budget = allowance(problem, alpha_trot, alpha_newt)
        sound = splits_budget(alpha_trot, alpha_newt)
        put(tile, i, (steps if sound else 1.0, function_budget if sound else 1.0, synthesis_budget), STEPS)
        put(tile, i, (inf if sound else nan,), _BEST)
    kinds = 1 if oracle.lsh else 2
    for tables in range(FACTORED):
        for variant in range(tables, kinds * FACTORED, FACTORED):
            if not tables or _may_win(tile, variant):
                _try(oracle, model, tile, variant)
    for i in range(TILE):
        problem = inputs(model, tile, i)[0]
        recipe = _recipe(oracle, problem, tile, _BEST, _whole(tile, _BEST + _VARIANT, i), i)
        choice = Priced(get(tile, _BEST, i), get(tile, STEPS, i), recipe)
        put(tile, i, costs_of(model, problem, choice, get(tile, _BUDGETS + 1, i)), COSTS)
