"""The paper's far-term algorithm, and the choice of its Newton iterations n and precision m."""

from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....formulation import FORMULATIONS
from ....jit import inlined, jitable
from ..binary import EXPONENTS, exponent_field
from ..pricing import Priced, Problem, Recipe, least_t_count, no_recipe, t_count, with_best_steps
from ..schedule import Linear, applications, trotter_steps
from .arithmetic import Cost
from .newton_error import MAX_BITS, MAX_ITERATIONS, NEWTON_BOUNDS
from .routines import MASS, routines

_MASS_ROTATIONS = MASS.rotations

# More than any synthesis method takes for one more rotation, at any precision that a float can hold.
_DEAREST_ROTATION = 4000.0


class Design(NamedTuple):
    """One (n, m), and its costs on one link in half a step. Arrays hold designs along their last axis."""

    error: Any
    """Of all the subterms, per unit of x·T."""
    t: Any
    rotations: Any
    ancillas: Any
    iterations: Any
    bits: Any


class NewtonOracle(NamedTuple):
    """Every design, and an index from a tolerance to the few that can be the best for it.

    The designs' errors cut the tolerances into cells, numbered from the loosest.
    """

    designs: NDArray[np.float64]
    """Indexed by n − 1 and m − 1."""
    floors: NDArray[np.float64]
    """The least tolerance of each cell. The last cell has no design."""
    first_cell: NDArray[np.int64]
    """For each binary exponent, the first cell that holds a tolerance with it."""
    starts: NDArray[np.int64]
    """Where each cell's designs begin in `candidates`."""
    candidates: NDArray[np.float64]
    electric_t: float
    electric_rotations: float
    """The electric term's part in every design."""


@lru_cache(maxsize=128)
def newton_oracle(*, formulation: str, eta: int, newton_bound: str) -> NewtonOracle:
    """The designs for one formulation and η."""
    n, m = np.ogrid[1 : MAX_ITERATIONS + 1, 1 : MAX_BITS + 1]
    parts = routines(formulation=formulation, eta=eta, iterations=n, bits=m)
    subterms = FORMULATIONS[formulation].hopping_subterms
    link = parts.electric + parts.subterm.times(subterms)
    error = subterms * NEWTON_BOUNDS[newton_bound](formulation=formulation, eta=eta, iterations=n, bits=m)
    ancillas = np.maximum(parts.electric.ancillas, parts.subterm.ancillas)
    designs = np.stack(np.broadcast_arrays(error, link.t, link.rotations, ancillas, n, m), axis=-1)
    return indexed(designs, parts.electric)


def _contenders(designs: NDArray[np.float64], floors: NDArray[np.float64]) -> NDArray[np.int64]:
    """For each cell and n, the index of the least m that is precise enough, or −1 if that cannot win."""
    contenders = np.full((len(floors), len(designs)), -1)
    rival = np.full((len(Design._fields), len(floors)), inf)
    for n, row in enumerate(designs):
        least = np.searchsorted(-row[:, 0], -floors)
        new = row[np.minimum(least, len(row) - 1)].T
        ours, theirs = Design(*new), Design(*rival)
        rotations_saved = np.maximum(theirs.rotations - ours.rotations, 0)
        cheaper = ours.t < theirs.t + _DEAREST_ROTATION * rotations_saved
        contends = (least < len(row)) & (cheaper | (ours.ancillas < theirs.ancillas))
        contenders[contends, n] = least[contends]
        rival = np.where(contends, new, rival)
    return contenders


def indexed(designs: NDArray[np.float64], electric: Cost) -> NewtonOracle:
    """The oracle with these designs, whose errors fall along each row."""
    floors = np.append(np.sort(designs[..., 0], axis=None)[::-1], -inf)
    contenders = _contenders(designs, floors)
    last_alike = np.append(np.any(contenders[1:] != contenders[:-1], axis=1), True)
    floors, contenders = floors[last_alike], contenders[last_alike]
    cell, n = np.nonzero(contenders >= 0)
    starts = np.searchsorted(cell, np.arange(len(floors) + 1))
    ceilings = np.append(np.ldexp(1.0, np.arange(EXPONENTS - 2) - 1022), [inf, inf])
    first_cell = np.searchsorted(-floors, -ceilings)
    listed = designs[n, contenders[cell, n]]
    return NewtonOracle(
        designs, floors, first_cell, starts, listed, float(electric.t), float(electric.rotations)
    )


@inlined
def design_at(row: NDArray[np.float64]) -> Design:
    return Design(row[0], row[1], row[2], row[3], row[4], row[5])


@inlined
def _hopping_time(problem: Problem) -> float:
    """Times x, and summed over the links."""
    return problem.hopping_angle * (problem.sites - 1) * problem.schedule.distance


@inlined
def newton_recipe(oracle: NewtonOracle, design: Design, problem: Problem) -> Recipe:
    passes, electric, mass = applications(problem.schedule, problem.sites, False)
    # A design counts an electric term with each pass.
    fewer, t, rotations = passes.per_step - electric.per_step, oracle.electric_t, oracle.electric_rotations
    return Recipe(
        Linear(passes.per_step * design.t - fewer * t, electric.once * t),
        Linear(electric.per_step * t, electric.once * t),
        Linear(0.0, 0.0),
        Linear(
            passes.per_step * design.rotations - fewer * rotations + mass.per_step * _MASS_ROTATIONS,
            electric.once * rotations + mass.once * _MASS_ROTATIONS,
        ),
        Linear(0.0, _hopping_time(problem) * design.error),
        design.ancillas,
        design.iterations,
        design.bits,
        0,
        problem.room,
    )


@inlined
def tolerance(problem: Problem, function_budget: float) -> float:
    """The largest `Design.error` that is within the budget."""
    return function_budget / _hopping_time(problem)


@inlined
def candidates(oracle: NewtonOracle, tolerance: float) -> tuple[int, int]:
    """Where the designs for a tolerance begin and end in `oracle.candidates`."""
    # Unsigned indices spare the test for negative ones.
    cell, one = np.uint64(oracle.first_cell[exponent_field(tolerance)]), np.uint64(1)
    # A power of two mostly holds one floor, on either side at random, so this step must not be a branch.
    cell += np.uint64(oracle.floors[cell] > tolerance)
    while oracle.floors[cell] > tolerance:
        cell += one
    return oracle.starts[cell], oracle.starts[cell + one]


@inlined
def cheapest(
    oracle: NewtonOracle, problem: Problem, steps: float, function_budget: float, synthesis_budget: float
) -> Priced:
    """The (n, m) of least T count within both budgets."""
    best = no_recipe()
    start, end = candidates(oracle, tolerance(problem, function_budget))
    for index in range(start, end):
        recipe = newton_recipe(oracle, design_at(oracle.candidates[index]), problem)
        cost = t_count(recipe, steps, problem.synthesis, synthesis_budget)
        if cost < best.t_count and recipe.ancillas <= problem.room:
            best = Priced(cost, steps, recipe)
    return best


@jitable
def optimum(oracle: NewtonOracle, problem: Problem, ceiling: float) -> Priced:
    """The (s, n, m) of least T count below the ceiling, however they split the budget."""
    best = no_recipe()
    for n in range(oracle.designs.shape[0]):
        left = problem.delta - newton_recipe(oracle, design_at(oracle.designs[n, -1]), problem).error.once
        if not left > 0:
            continue
        fewest = trotter_steps(problem.trotter, left)
        for m in range(oracle.designs.shape[1]):
            recipe = newton_recipe(oracle, design_at(oracle.designs[n, m]), problem)
            if recipe.error.once >= problem.delta:
                continue
            # Both only grow with m.
            if recipe.ancillas > problem.room or least_t_count(problem, recipe, fewest) >= ceiling:
                break
            found = with_best_steps(problem, recipe, fewest)
            if found.t_count < ceiling:
                best, ceiling = found, found.t_count
    return best
