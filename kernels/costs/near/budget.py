"""How the near-term error budget is split between Trotter error and Walsh truncation."""

from typing import Any

import numpy as np

from ...compiled import compiled
from ...formulation import FORMULATIONS
from ...walsh.phase import Floats, Integers
from ..steps import trotter_steps

MARGIN = 2.0**-44
"""The share of a budget that is left unspent, so that no rounding can carry the error past it."""


def truncation_weight(*, formulation: str, x: Any, L: Any, T: Any) -> Any:
    """x·T·ν·(L−1): times max |f − f_k|, it bounds truncation's error over the whole evolution."""
    return x * T * FORMULATIONS[formulation].hopping_subterms * (L - 1.0)


def hopping_tolerance(*, formulation: str, x: Any, L: Any, T: Any, delta: Any, alpha_trot: Any) -> Any:
    """The max |f − f_k| that the share 1 − alpha_trot of the budget pays for.

    >>> round(float(hopping_tolerance(formulation="sb", x=1, L=4, T=1, delta=0.1, alpha_trot=0.4)), 12)
    0.0025
    """
    weight = np.maximum(truncation_weight(formulation=formulation, x=x, L=L, T=T), np.finfo(float).tiny)
    return (delta - alpha_trot * delta) * (1 - MARGIN) / weight


@compiled
def _steps(one_step: float, delta: float, spent: float) -> float:
    """The steps for what truncation leaves of the budget, less a margin for the caller's rounding."""
    left = delta * (1 - 8 * MARGIN) - spent if spent > 0 else delta
    return trotter_steps(one_step, left) if left > 0 else np.inf


@compiled
def cheapest_rungs(
    errors: Floats, prices: Floats, one_step: Floats, weight: Floats, delta: Floats
) -> Integers:
    """For each point, the rung with the least price × steps, when Trotter error gets the rest of `delta`.

    Along the rungs the errors fall to 0 and the prices of a step rise, so a range of rungs costs at least its
    first price times its last steps. Ranges that cannot beat the best so far are skipped. Others are halved,
    and the half with the lower bound goes first, so that the best so far is soon a good one.
    """
    last = errors.size - 1
    chosen = np.full(delta.size, last)
    lows, highs, fewest = np.empty(64, np.int64), np.empty(64, np.int64), np.empty(64)
    for i in range(delta.size):
        lows[0], highs[0], fewest[0] = 0, last, _steps(one_step[i], delta[i], 0.0)
        best, depth = prices[last] * fewest[0], 1
        while depth:
            depth -= 1
            low, high, steps = lows[depth], highs[depth], fewest[depth]
            # The range's last rung has been tried.
            if low == high or not prices[low] * steps < best:
                continue
            middle = (low + high) // 2
            more = _steps(one_step[i], delta[i], weight[i] * errors[middle])
            if prices[middle] * more < best:
                best, chosen[i] = prices[middle] * more, middle
            lower_first = prices[low] * more < prices[middle + 1] * steps
            lower, upper = depth + lower_first, depth + (not lower_first)
            lows[lower], highs[lower], fewest[lower] = low, middle, more
            lows[upper], highs[upper], fewest[upper] = middle + 1, high, steps
            depth += 2
    return chosen
