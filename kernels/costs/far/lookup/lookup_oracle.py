"""The far-term algorithm that looks its angles up, and the choice of its precision and its circuits."""

from math import inf, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....formulation import FORMULATIONS
from ....jit import inlined, jitable
from ...steps import trotter_steps
from ..binary import bit_length, power_of_two
from ..newton.arithmetic import TOFFOLI
from ..newton.newton_error import MAX_BITS
from ..newton.routines import MASS
from ..pricing import (
    MAX_STEPS,
    Linear,
    Priced,
    Problem,
    Recipe,
    least_t_count,
    no_recipe,
    t_count,
    total,
    with_best_steps,
)
from . import lookup_routines as routines
from .parts import Gates

# The flags of a recipe's `variant`. Without its table, an electric or mass term is made of rotations.
ELECTRIC_TABLE, MASS_TABLE, FACTORED = 1, 2, 4

_HOPPING = 0
_MASS_ROTATIONS = MASS.rotations
_SLOTS = 32


class LookupOracle(NamedTuple):
    """One formulation and η, and the costs of the routines that were last asked for."""

    lsh: bool
    eta: int
    subterms: int
    phase_norm: float
    memo: NDArray[np.float64]


def lookup_oracle(*, formulation: str, eta: int) -> LookupOracle:
    """A fresh oracle. Its memo is written to, so threads do not share one."""
    theory = FORMULATIONS[formulation]
    memo = np.zeros((FACTORED + 1, _SLOTS, _SLOTS, 5))
    return LookupOracle(formulation == "lsh", int(eta), theory.hopping_subterms, theory.phase_norm, memo)


@jitable
def _link_or_site(oracle: LookupOracle, routine: int, word: int, bits: int, room: float) -> Gates:
    if routine == ELECTRIC_TABLE:
        return routines.electric_by_table(oracle.lsh, oracle.eta, bits, room)
    if routine == MASS_TABLE:
        return routines.mass_by_table(bits, room)
    if oracle.lsh:
        return routines.lsh_hopping(oracle.eta, word, bits, room)
    if routine == FACTORED:
        subterm = routines.sb_subterm_by_factors(oracle.eta, word, bits, room)
    else:
        subterm = routines.sb_subterm_by_table(oracle.eta, word, bits, room)
    return Gates(oracle.subterms * subterm.ands, subterm.ancillas)


@inlined
def _recalled(oracle: LookupOracle, routine: int, word: int, bits: int, room: float) -> Gates:
    """`_link_or_site`, which neighbouring points mostly ask the same of."""
    slot = oracle.memo[routine, word & (_SLOTS - 1), bits & (_SLOTS - 1)]
    if slot[0] != word or slot[1] != bits or slot[2] != room:
        slot[0], slot[1], slot[2] = word, bits, room
        slot[3], slot[4] = _link_or_site(oracle, routine, word, bits, room)
    return Gates(slot[3], slot[4])


@inlined
def _angle_error(oracle: LookupOracle, sites: float, variant: int, word: int) -> Linear:
    """The rounding of all angles, in units of the gradient."""
    hopping = routines.factored_error(oracle.eta, word) if variant & FACTORED else routines.TABLE_ERROR
    electric = routines.TABLE_ERROR if variant & ELECTRIC_TABLE else 0.0
    mass = routines.TABLE_ERROR if variant & MASS_TABLE else 0.0
    return _evolution(sites, oracle.subterms * hopping, electric, mass, 0.0)


@inlined
def _evolution(sites: float, hopping: float, electric: float, mass: float, start: float) -> Linear:
    """The sum over all steps. Electric and mass terms merge with those of the next half-step."""
    links, odd_sites = sites - 1, float(np.floor(sites / 2))
    return Linear(
        links * (2 * hopping + electric) + sites * mass, links * electric + odd_sites * mass + start
    )


@jitable
def lookup_recipe(oracle: LookupOracle, problem: Problem, variant: int, word: int, bits: int) -> Recipe:
    """The costs of one variant. Its T gates are infinite if it does not fit the room."""
    room, sites = problem.room - bits, problem.sites
    hopping = _recalled(oracle, FACTORED if variant & FACTORED else _HOPPING, word, bits, room)
    electric, electric_rotations = routines.flux(oracle.lsh, oracle.eta)[0], 0.0
    mass, mass_rotations = Gates(0.0, 0.0), 0.0
    if variant & ELECTRIC_TABLE:
        electric = _recalled(oracle, ELECTRIC_TABLE, 0, bits, room)
    else:
        electric_rotations = float(routines.electric_rotations(oracle.eta))
    if variant & MASS_TABLE:
        mass = _recalled(oracle, MASS_TABLE, 0, bits, room)
    else:
        mass_rotations = float(_MASS_ROTATIONS)
    ancillas = max(hopping.ancillas, electric.ancillas, mass.ancillas)
    t = _evolution(sites, TOFFOLI * hopping.ands, TOFFOLI * electric.ands, TOFFOLI * mass.ands, 0.0)
    error, unit = _angle_error(oracle, sites, variant, word), routines.unit(bits)
    return Recipe(
        t if ancillas <= room else Linear(inf, inf),
        _evolution(sites, 0.0, electric_rotations, mass_rotations, float(bits)),
        Linear(error.per_step * unit, error.once * unit),
        bits + ancillas,
        0.0,
        float(bits),
        variant,
        problem.room,
    )


@inlined
def hopping_word(phase_norm: float, hopping_angle: float, steps: float, bits: int) -> int:
    """The bits of the largest angle of one subterm in half a step."""
    return routines.word_bits(phase_norm * hopping_angle / (2 * steps), bits)


@jitable
def _variants(oracle: LookupOracle) -> range:
    return range(FACTORED if oracle.lsh else 2 * FACTORED)


@inlined
def _too_few_bits(oracle: LookupOracle, problem: Problem, variant: int, steps: float, budget: float) -> int:
    """A precision below which the rounding of angles is over budget, however short their words."""
    needed = 2 * pi * total(_angle_error(oracle, problem.sites, variant, 1), steps) / budget
    return max(bit_length(needed) - 1, 1)


@jitable
def cheapest(
    oracle: LookupOracle, problem: Problem, steps: float, function_budget: float, synthesis_budget: float
) -> Priced:
    """The variant and precision of least T count within both budgets."""
    best = no_recipe()
    for variant in _variants(oracle):
        for bits in range(_too_few_bits(oracle, problem, variant, steps, function_budget), MAX_BITS + 1):
            word = hopping_word(oracle.phase_norm, problem.hopping_angle, steps, bits)
            error = total(_angle_error(oracle, problem.sites, variant, word), steps)
            if error * routines.unit(bits) <= function_budget:
                recipe = lookup_recipe(oracle, problem, variant, word, bits)
                cost = t_count(recipe, steps, problem.synthesis, synthesis_budget)
                if cost < best.t_count and word <= MAX_BITS:
                    best = Priced(cost, steps, recipe)
                break
    return best


@jitable
def _steps_for_word(oracle: LookupOracle, problem: Problem, word: int, bits: int) -> float:
    """The fewest steps whose hopping angles fit the word."""
    largest = (power_of_two(word) - 0.5) * routines.unit(bits)
    steps = max(float(np.ceil(oracle.phase_norm * problem.hopping_angle / (2 * largest))), 1.0)
    while steps < MAX_STEPS and hopping_word(oracle.phase_norm, problem.hopping_angle, steps, bits) > word:
        steps += np.ceil(steps * 2.0**-50)
    return steps


@jitable
def optimum(oracle: LookupOracle, problem: Problem) -> Priced:
    """The steps, variant and precision of least T count, however they split the budget."""
    best = no_recipe()
    fewest = trotter_steps(problem.one_step, problem.delta)
    for variant in _variants(oracle):
        for bits in range(_too_few_bits(oracle, problem, variant, fewest, problem.delta), MAX_BITS + 1):
            hopeful = False
            leanest = lookup_recipe(oracle, problem, variant, 1, bits)
            # More steps make the angles smaller, so they can pay for themselves with a shorter word.
            longest = hopping_word(oracle.phase_norm, problem.hopping_angle, fewest, bits)
            for word in range(min(longest, MAX_BITS), 0, -1):
                steps = max(fewest, _steps_for_word(oracle, problem, word, bits))
                if not least_t_count(problem, leanest, steps) < best.t_count:
                    break
                if total(leanest.error, steps) >= problem.delta:
                    hopeful = True
                    break
                recipe = lookup_recipe(oracle, problem, variant, word, bits)
                if least_t_count(problem, recipe, steps) < best.t_count:
                    hopeful = True
                    found = with_best_steps(problem, recipe, steps)
                    if found.t_count < best.t_count:
                        best = found
            # Every one of those lower bounds grows with the precision.
            if not hopeful:
                break
    return best
