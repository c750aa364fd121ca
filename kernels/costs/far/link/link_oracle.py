"""The whole-link algorithm, and the choice of its circuits and their precision."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from ....jit import inlined, jitable
from ..binary import bit_length
from ..lookup.lookup_routines import unit
from ..newton.arithmetic import TOFFOLI
from ..newton.newton_error import MAX_BITS
from ..pricing import Priced, Problem, Recipe, least_t_count, no_recipe, t_count, with_best_steps
from ..schedule import Linear, plus, scaled, trotter_steps
from . import link_routines as routines
from .link_routines import HELD, LEAST_BITS, RELOADED, WALSH, Flux

MOST_ANCILLAS = 700.0
"""Unless one table needs more. Larger batches would multiply the qubits for a few per cent of the T gates."""


class LinkOracle(NamedTuple):
    flux: Flux


def link_oracle(*, eta: int, cutoff: int) -> LinkOracle:
    return LinkOracle(routines.flux_of(eta=int(eta), cutoff=int(cutoff)))


@inlined
def workspace(flux: Flux, sites: int, bits: int, room: float) -> float:
    """What a layer may use: ancillas, and the qubits that packing frees, less the gradient."""
    one_table = 4 * float(np.ceil(sqrt(flux.levels * bits))) + 6 * bits
    return min(room, max(MOST_ANCILLAS, one_table)) + routines.freed(flux.eta, sites) - bits


@inlined
def _angle_error(problem: Problem, bits: int) -> float:
    """An angle is off by half a unit at most, and the hopping term by 2x times that."""
    return problem.hopping_angle * problem.schedule.distance * (problem.sites - 1) * unit(bits)


@inlined
def _stages(layers: float, in_x: float, in_y: float) -> Linear:
    """The last X stage of a step merges with the first of the next."""
    return Linear(layers * (in_x + in_y), in_x)


@jitable
def link_recipe(oracle: LinkOracle, problem: Problem, variant: int, bits: int) -> Recipe:
    """The costs of one variant. Its T gates are infinite if it does not fit the room."""
    flux, eta, sites, layers = oracle.flux, oracle.flux.eta, int(problem.sites), problem.schedule.layers
    room, even, odd = workspace(flux, sites, bits, problem.room), sites // 2, (sites - 1) // 2
    hop_x = routines.hopping(flux, variant, bits, odd, room)
    hop_y = routines.hopping(flux, variant, bits, even, room)
    field_x, field_y = routines.electric(eta, even, room), routines.electric(eta, odd, room)
    mass, charge = routines.mass(sites // 2, room), routines.mass(sites, room)
    shuttle, packing = routines.shuttle(eta, sites), routines.packing(flux, sites)

    hopping_t = plus(
        _stages(layers, hop_x.ands, hop_y.ands), Linear(2 * layers * shuttle.ands, 2 * packing.ands)
    )
    electric_t = _stages(layers, field_x.ands, field_y.ands)
    mass_t = Linear(2 * layers * mass.ands, charge.ands)
    rotations = plus(
        _stages(layers, hop_x.rotations + field_x.rotations, hop_y.rotations + field_y.rotations),
        Linear(2 * layers * mass.rotations, charge.rotations + 2 * bits),
    )
    used = max(hop_x.ancillas, hop_y.ancillas, field_x.ancillas, field_y.ancillas)
    used = max(used, mass.ancillas, charge.ancillas, shuttle.ancillas)
    ancillas = max(packing.ancillas, bits + used - routines.freed(eta, sites))
    fits = ancillas <= problem.room and ancillas < inf
    return Recipe(
        scaled(plus(hopping_t, plus(electric_t, mass_t)), TOFFOLI) if fits else Linear(inf, inf),
        scaled(electric_t, TOFFOLI),
        scaled(mass_t, TOFFOLI),
        rotations,
        Linear(0.0, 0.0 if variant == WALSH else _angle_error(problem, bits)),
        ancillas,
        0.0,
        float(bits),
        variant,
        problem.room,
    )


@jitable
def _fewest_bits(problem: Problem, budget: float) -> int:
    """That keep the rounding of angles within the budget. It is above `MAX_BITS` if none do."""
    bits = max(bit_length(_angle_error(problem, 0) / budget) - 1, LEAST_BITS)
    while bits <= MAX_BITS and not _angle_error(problem, bits) <= budget:
        bits += 1
    return bits


@jitable
def cheapest(
    oracle: LinkOracle, problem: Problem, steps: float, function_budget: float, synthesis_budget: float
) -> Priced:
    """The variant and precision of least T count within both budgets."""
    best, fewest = no_recipe(), _fewest_bits(problem, function_budget)
    for variant in (WALSH, RELOADED, HELD):
        bits = 0 if variant == WALSH else fewest
        if bits <= MAX_BITS:
            recipe = link_recipe(oracle, problem, variant, bits)
            cost = t_count(recipe, steps, problem.synthesis, synthesis_budget)
            if cost < best.t_count:
                best = Priced(cost, steps, recipe)
    return best


@jitable
def optimum(oracle: LinkOracle, problem: Problem, ceiling: float) -> Priced:
    """The steps, variant and precision of least T count below the ceiling, however they split the budget."""
    best, least = no_recipe(), _fewest_bits(problem, problem.delta)
    fewest = trotter_steps(problem.trotter, problem.delta)
    for variant in (WALSH, RELOADED, HELD):
        for bits in range(1) if variant == WALSH else range(least, MAX_BITS + 1):
            recipe = link_recipe(oracle, problem, variant, bits)
            # This lower bound grows with the precision.
            if not least_t_count(problem, recipe, fewest) < ceiling:
                break
            found = with_best_steps(problem, recipe, fewest)
            if found.t_count < ceiling:
                best, ceiling = found, found.t_count
    return best
