"""The far-term algorithm that looks its angles up, and the choice of its precision and its circuits."""

from math import inf, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....formulation import FORMULATIONS
from ....jit import inlined, jitable
from ..binary import bit_length, power_of_two
from ..link import sb_routines
from ..link.link_routines import LEAST_BITS
from ..newton.arithmetic import TOFFOLI
from ..newton.newton_error import MAX_BITS
from ..newton.routines import MASS
from ..pricing import (
    Priced,
    Problem,
    Recipe,
    least_t_count,
    no_recipe,
    t_count,
    with_best_steps,
)
from ..schedule import MAX_STEPS, Applications, Linear, applications, plus, scaled, total, trotter_steps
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
    whole: bool
    """Whether it takes SB links whole, and not by their subterms."""
    eta: int
    subterms: int
    phase_norm: float
    levels: float
    memo: NDArray[np.float64]


def lookup_oracle(*, formulation: str, eta: int, whole: bool = False, levels: float = inf) -> LookupOracle:
    """A fresh oracle. Its memo is written to, so threads do not share one."""
    theory = FORMULATIONS[formulation]
    memo = np.zeros((FACTORED + 1, _SLOTS, _SLOTS, 5))
    # A whole link is taken in one pass, by twice the angle.
    shape = (1, 2.0) if whole else (theory.hopping_subterms, theory.phase_norm)
    return LookupOracle(formulation == "lsh", whole, int(eta), *shape, float(levels), memo)


@jitable
def _link_or_site(oracle: LookupOracle, routine: int, word: int, bits: int, room: float) -> Gates:
    if routine == ELECTRIC_TABLE:
        return routines.electric_by_table(oracle.lsh, oracle.eta, bits, room, oracle.levels)
    if routine == MASS_TABLE:
        return routines.mass_by_table(bits, room)
    if oracle.whole:
        return sb_routines.whole_link(oracle.eta, word, bits, room, oracle.levels)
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
def _angle_error(oracle: LookupOracle, problem: Problem, variant: int, word: int) -> Linear:
    """The rounding of all angles, in units of the gradient."""
    hopping = routines.factored_error(oracle.eta, word) if variant & FACTORED else routines.TABLE_ERROR
    hopping = sb_routines.ERROR if oracle.whole else hopping
    electric = routines.TABLE_ERROR if variant & ELECTRIC_TABLE else 0.0
    mass = routines.TABLE_ERROR if variant & MASS_TABLE else 0.0
    return _evolution(_applications(oracle, problem), oracle.subterms * hopping, electric, mass)


@inlined
def _applications(oracle: LookupOracle, problem: Problem) -> Applications:
    passes, electric, mass = applications(problem.schedule, problem.sites, True)
    if problem.schedule.alternates and oracle.whole:
        # Like the electric terms, they merge from step to step, but on the other links.
        passes = Linear(electric.per_step, problem.sites - 1 - electric.once)
    return Applications(passes, electric, mass)


@inlined
def _evolution(times: Applications, hopping: float, electric: float, mass: float) -> Linear:
    """The sum over all steps."""
    diagonal = plus(scaled(times.electric, electric), scaled(times.mass, mass))
    return plus(scaled(times.passes, hopping), diagonal)


class Terms(NamedTuple):
    """The costs of one pass over a link's subterms, and of one electric and one mass term."""

    hopping: Gates
    electric: Gates
    mass: Gates


@inlined
def terms(oracle: LookupOracle, variant: int, word: int, bits: int, room: float) -> Terms:
    """With this `room` for the gradient and all else."""
    electric, mass = routines.flux(oracle.lsh, oracle.eta)[0], Gates(0.0, 0.0)
    if variant & ELECTRIC_TABLE:
        electric = _recalled(oracle, ELECTRIC_TABLE, 0, bits, room - bits)
    if variant & MASS_TABLE:
        mass = _recalled(oracle, MASS_TABLE, 0, bits, room - bits)
    hopping = _recalled(oracle, FACTORED if variant & FACTORED else _HOPPING, word, bits, room - bits)
    return Terms(hopping, electric, mass)


@jitable
def lookup_recipe(oracle: LookupOracle, problem: Problem, variant: int, word: int, bits: int) -> Recipe:
    """The costs of one variant. Its T gates are infinite if it does not fit the room."""
    return recipe_from(terms(oracle, variant, word, bits, problem.room), oracle, problem, variant, word, bits)


@inlined
def recipe_from(
    costs: Terms, oracle: LookupOracle, problem: Problem, variant: int, word: int, bits: int
) -> Recipe:
    (hopping, electric, mass), room, times = costs, problem.room - bits, _applications(oracle, problem)
    electric_rotations = 0.0 if variant & ELECTRIC_TABLE else float(routines.electric_rotations(oracle.eta))
    mass_rotations = 0.0 if variant & MASS_TABLE else float(_MASS_ROTATIONS)
    ancillas = max(hopping.ancillas, electric.ancillas, mass.ancillas)
    t = _evolution(times, TOFFOLI * hopping.ands, TOFFOLI * electric.ands, TOFFOLI * mass.ands)
    return Recipe(
        t if ancillas <= room else Linear(inf, inf),
        scaled(times.electric, TOFFOLI * electric.ands),
        scaled(times.mass, TOFFOLI * mass.ands),
        plus(_evolution(times, 0.0, electric_rotations, mass_rotations), Linear(0.0, float(bits))),
        scaled(_angle_error(oracle, problem, variant, word), routines.unit(bits)),
        bits + ancillas,
        0.0,
        float(bits),
        variant,
        problem.room,
    )


@inlined
def _largest_angle(oracle: LookupOracle, problem: Problem) -> float:
    """Of one subterm in one pass, if there were one step."""
    return oracle.phase_norm * problem.hopping_angle * problem.schedule.longest / 2


@inlined
def hopping_word(oracle: LookupOracle, problem: Problem, steps: float, bits: int) -> int:
    """The bits of the largest angle."""
    return routines.word_bits(_largest_angle(oracle, problem) / steps, bits)


@jitable
def _variants(oracle: LookupOracle) -> range:
    return range(FACTORED if oracle.lsh or oracle.whole else 2 * FACTORED)


@inlined
def too_few_bits(oracle: LookupOracle, problem: Problem, variant: int, steps: float, budget: float) -> int:
    """A precision below which the rounding of angles is over budget, however short their words."""
    needed = 2 * pi * total(_angle_error(oracle, problem, variant, 1), steps) / budget
    return max(bit_length(needed) - 1, LEAST_BITS if oracle.whole else 1)


@inlined
def suffice(
    oracle: LookupOracle, problem: Problem, variant: int, steps: float, budget: float, bits: int
) -> bool:
    """Whether so many bits keep the rounding of angles within the budget."""
    word = hopping_word(oracle, problem, steps, bits) if variant & FACTORED else 1
    return total(_angle_error(oracle, problem, variant, word), steps) * routines.unit(bits) <= budget


@jitable
def cheapest(
    oracle: LookupOracle, problem: Problem, steps: float, function_budget: float, synthesis_budget: float
) -> Priced:
    """The variant and precision of least T count within both budgets."""
    best = no_recipe()
    for variant in _variants(oracle):
        for bits in range(too_few_bits(oracle, problem, variant, steps, function_budget), MAX_BITS + 1):
            if suffice(oracle, problem, variant, steps, function_budget, bits):
                word = hopping_word(oracle, problem, steps, bits)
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
    steps = max(float(np.ceil(_largest_angle(oracle, problem) / largest)), 1.0)
    while steps < MAX_STEPS and hopping_word(oracle, problem, steps, bits) > word:
        steps += np.ceil(steps * 2.0**-50)
    # A share of the budget fixes the steps to 15 digits only, and slightly fewer would need a longer word.
    return steps + float(np.floor(steps * 2.0**-45))


@jitable
def optimum(oracle: LookupOracle, problem: Problem, ceiling: float) -> Priced:
    """The steps, variant and precision of least T count below the ceiling, however they split the budget."""
    best = no_recipe()
    fewest = trotter_steps(problem.trotter, problem.delta)
    for variant in _variants(oracle):
        for bits in range(too_few_bits(oracle, problem, variant, fewest, problem.delta), MAX_BITS + 1):
            hopeful = False
            leanest = lookup_recipe(oracle, problem, variant, 1, bits)
            # More steps make the angles smaller, so they can pay for themselves with a shorter word.
            longest = hopping_word(oracle, problem, fewest, bits)
            for word in range(min(longest, MAX_BITS), 0, -1):
                steps = max(fewest, _steps_for_word(oracle, problem, word, bits))
                if not least_t_count(problem, leanest, steps) < ceiling:
                    break
                if total(leanest.error, steps) >= problem.delta:
                    hopeful = True
                    break
                recipe = lookup_recipe(oracle, problem, variant, word, bits)
                if least_t_count(problem, recipe, steps) < ceiling:
                    hopeful = True
                    found = with_best_steps(problem, recipe, steps)
                    if found.t_count < ceiling:
                        best, ceiling = found, found.t_count
            # Every one of those lower bounds grows with the precision.
            if not hopeful:
                break
    return best
