"""A recipe is one choice of circuits, as its costs. Pricing it finds the Trotter steps that suit it best."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from ...jit import inlined, jitable
from .schedule import (
    MAX_STEPS,
    Linear,
    Schedule,
    TrotterBound,
    total,
    trotter_error,
    trotter_slope,
    trotter_steps,
)
from .synthesis import Synthesis, rotation_t_count

LEAST_SHARE = 1e-12
"""A share of the budget that is no larger than this is rounding: 1 − 0.7 − 0.3 leaves nothing."""


class Problem(NamedTuple):
    """What the choice of a circuit depends on."""

    schedule: Schedule
    trotter: TrotterBound
    hopping_angle: float
    """x·T."""
    sites: float
    delta: float
    room: float
    """The most ancillas allowed."""
    synthesis: Synthesis


class Recipe(NamedTuple):
    """The costs of the whole evolution with one choice of circuits."""

    t: Linear
    """T gates, rotations aside."""
    electric_t: Linear
    mass_t: Linear
    """The parts of `t` that are not the hopping terms'."""
    rotations: Linear
    error: Linear
    """From evaluating functions at finite precision."""
    ancillas: float
    iterations: float
    bits: float
    variant: int
    """Tells apart an oracle's circuits of the same precision."""
    room: float
    """The limit on the ancillas that they were chosen under."""


class Priced(NamedTuple):
    """A recipe with its steps and its T count, which is infinite if there is no such recipe."""

    t_count: float
    steps: float
    recipe: Recipe


@inlined
def no_recipe() -> Priced:
    never = Linear(inf, inf)
    return Priced(inf, inf, Recipe(never, never, never, never, never, inf, 0.0, 0.0, 0, 0.0))


@inlined
def t_count(recipe: Recipe, steps: float, synthesis: Synthesis, synthesis_budget: float) -> float:
    """All T gates, those of the rotations included."""
    return total(recipe.t, steps) + rotation_t_count(
        synthesis, total(recipe.rotations, steps), synthesis_budget
    )


@jitable
def least_t_count(problem: Problem, recipe: Recipe, steps: float) -> float:
    """A lower bound for a recipe that takes at least these steps: synthesis gets the whole budget."""
    return t_count(recipe, steps, problem.synthesis, problem.delta)


@jitable
def _t_count_on_what_is_left(problem: Problem, recipe: Recipe, steps: float) -> float:
    left = problem.delta - trotter_error(problem.trotter, steps) - total(recipe.error, steps)
    return t_count(recipe, steps, problem.synthesis, left) if left > 2 * LEAST_SHARE * problem.delta else inf


@jitable
def _falls(problem: Problem, recipe: Recipe, steps: float, tick: float) -> bool:
    """Whether the best number of steps lies above this one."""
    here = _t_count_on_what_is_left(problem, recipe, steps)
    if here < inf:
        return _t_count_on_what_is_left(problem, recipe, steps + tick) < here
    # Over budget: more steps help for as long as they lower the sum of the errors.
    return trotter_slope(problem.trotter, steps) > max(
        recipe.error.per_step * steps, LEAST_SHARE * problem.delta
    )


@jitable
def with_best_steps(problem: Problem, recipe: Recipe, fewest: float) -> Priced:
    """The recipe at its cheapest number of steps, no fewer than `fewest`; synthesis gets what is left.

    The T count is convex in the steps (docs/derivations.md), so its minimum is where it stops falling.
    """
    left = problem.delta - total(recipe.error, fewest)
    steps = max(fewest, trotter_steps(problem.trotter, left)) if left > 0 else inf
    if not steps < MAX_STEPS:
        return no_recipe()
    # One step, until there are so many that its effect would be lost in rounding.
    tick = float(np.ceil(steps * 2.0**-40))
    below, stride = steps - tick, tick
    while _falls(problem, recipe, steps, tick):
        below, steps, stride = steps, steps + stride, 2 * stride
    while steps - below > 1.5 * tick:
        middle = below + tick * ceil((steps - below) / (2 * tick) - 0.25)
        if _falls(problem, recipe, middle, tick):
            below = middle
        else:
            steps = middle
    return Priced(_t_count_on_what_is_left(problem, recipe, steps), steps, recipe)
