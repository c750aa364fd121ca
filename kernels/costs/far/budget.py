"""The split of the error budget that needs the fewest T gates."""

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...jit import Loop, jitable
from .grid import Floats, empty_costs
from .model import Costs, Model, costs_at, no_costs, optimum, pose
from .pricing import Problem
from .schedule import total, trotter_error

PAPER_SPLIT = (0.9, 0.09)

# Each share is a little above the error that it covers, so that rounding cannot cost a step or a bit.
_SLACK = 1 + 4e-15
_TINIEST_SHARE = 1e-300


class Split(NamedTuple):
    """The best shares at one point, or arrays of them, and what they save over `PAPER_SPLIT`."""

    alpha_trot: Any
    alpha_newt: Any
    saving: Any


@jitable
def best_split(model: Model, problem: Problem, ceiling: float) -> tuple[Split, Costs]:
    """The best shares, and the costs that they give, if those are below the ceiling."""
    t_count, steps, recipe = optimum(model.oracle, problem, ceiling)
    if not t_count < inf:
        return Split(nan, nan, nan), no_costs()
    alpha_trot = max(trotter_error(problem.trotter, steps) / problem.delta * _SLACK, _TINIEST_SHARE)
    alpha_newt = max(total(recipe.error, steps) / problem.delta * _SLACK, _TINIEST_SHARE)
    costs = costs_at(model, problem, alpha_trot, alpha_newt)
    usual = costs_at(model, problem, PAPER_SPLIT[0], PAPER_SPLIT[1]).t_count
    # Under a qubit limit the paper's split may have no circuit at all.
    saving = max(1 - costs.t_count / usual, 0.0) if usual < inf else 1.0
    return Split(alpha_trot, alpha_newt, saving if costs.t_count < inf else nan), costs


@jitable
def _store(arrays: Costs, index: int, costs: Costs) -> None:
    arrays.trotter_steps[index] = costs.trotter_steps
    arrays.newton_iterations[index] = costs.newton_iterations
    arrays.precision_bits[index] = costs.precision_bits
    arrays.rz_count[index] = costs.rz_count
    arrays.arithmetic_t_count[index] = costs.arithmetic_t_count
    arrays.t_count[index] = costs.t_count
    arrays.qubits[index] = costs.qubits
    arrays.error_bound[index] = costs.error_bound
    arrays.hopping_t_count[index] = costs.hopping_t_count
    arrays.electric_t_count[index] = costs.electric_t_count
    arrays.mass_t_count[index] = costs.mass_t_count
    arrays.synthesis_t_count[index] = costs.synthesis_t_count


@Loop
def _fill(model: Model, points: Floats, splits: Split, out: Costs) -> None:
    for i in range(points.shape[1]):
        problem = pose(model, points[0, i], points[1, i], points[2, i], points[3, i], points[4, i])
        split, costs = best_split(model, problem, points[5, i])
        splits.alpha_trot[i], splits.alpha_newt[i], splits.saving[i] = split
        _store(out, i, costs)


def stacked(*arrays: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """The arrays broadcast against each other, each flattened into a row, and their shape."""
    points = np.stack(np.broadcast_arrays(*arrays), dtype=float)
    return np.ascontiguousarray(points.reshape(len(arrays), -1)), points.shape[1:]


def best_splits(
    model: Model,
    *,
    rho: ArrayLike,
    x: ArrayLike,
    L: ArrayLike,
    T: ArrayLike,
    delta: ArrayLike,
    ceiling: ArrayLike = inf,
) -> tuple[Split, Costs]:
    """The exact optimum over the integers at each point. The arguments broadcast.

    A search that cannot get below the `ceiling` on the T count ends early, with no answer.
    """
    points, shape = stacked(rho, x, L, T, delta, ceiling)
    splits, out = Split(*np.empty((3, points.shape[1]))), empty_costs(points.shape[1])
    _fill(points.shape[1], model, points, splits, out)
    return Split(*(a.reshape(shape) for a in splits)), Costs(*(a.reshape(shape) for a in out))
