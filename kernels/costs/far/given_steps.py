"""The cost of a circuit whose Trotter steps are given, and not taken from a bound."""

from math import inf

import numpy as np

from .model import Costs, Model, cheapest, costs_of, no_costs, pose
from .pricing import Priced, t_count
from .schedule import TrotterBound, total

_NO_ERROR = TrotterBound(False, 0.0, 1.0, (1.0, 0.0, 0.0, 0.0, 0.0, 0.0))
_FINEST_SHARE = 2.0**-16


class GivenSteps:
    """One model on one lattice, for one time."""

    def __init__(self, model: Model, *, x: float, L: int, T: float) -> None:
        self.model = model
        with np.errstate(all="ignore"):
            self.problem = pose(model, *np.array([1, x, L, T, 1], float))._replace(trotter=_NO_ERROR)

    @np.errstate(all="ignore")
    def _priced(self, steps: int, rounding: float, synthesis: float) -> Priced:
        return cheapest(self.model.oracle, self.problem, float(steps), rounding, synthesis)

    def least_t_count(self, steps: int, delta: float) -> float:
        """A lower bound that grows with the steps: rounding and synthesis each get all of delta."""
        return self._priced(steps, delta, delta).t_count

    def costs(self, steps: int, budget: float) -> Costs:
        """At the best split of the budget between those two. `error_bound` is their sum."""
        best, left, rounding = Priced(inf, steps, self._priced(steps, budget, budget).recipe), 0.0, budget
        while rounding > _FINEST_SHARE * budget:
            found = self._priced(steps, rounding, budget)
            rest = (budget - (used := total(found.recipe.error, steps))) * (1 - 1e-15)
            if not found.t_count < best.t_count:  # a finer circuit is no cheaper, whatever synthesis gets
                break
            if (
                rest > 0
                and (cost := t_count(found.recipe, steps, self.problem.synthesis, rest)) < best.t_count
            ):
                best, left = found._replace(t_count=cost), rest
            rounding = 0.99 * used
        return costs_of(self.model, self.problem, best, left) if best.t_count < inf else no_costs()
