"""The split of the near-term error budget, between Trotter error and truncation, with the fewest CNOTs."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.costs.near.budget import cheapest_rungs
from ...kernels.costs.near.cnots import cnot_count
from ...kernels.costs.steps import trotter_error, trotter_steps
from ...sweep.kernel import Variable
from ..specs.parameters import TRUNCATION
from .near_term import WORKFLOW as NEAR_TERM, Evolutions


def _best_share(evolutions: Evolutions) -> Any:
    one_step, weight, delta = np.broadcast_arrays(evolutions.one_step, evolutions.weight, evolutions.delta)
    errors = np.minimum.accumulate(evolutions.curve["errors"])
    walks = evolutions.curve["cnots"]
    prices = cnot_count(formulation=evolutions.formulation, eta=evolutions.eta, L=2, steps=1, walk=walks)
    rungs = cheapest_rungs(errors, prices, one_step.flatten(), weight.flatten(), delta.flatten())
    spent = weight * errors[rungs].reshape(delta.shape)
    # Every share between these two gives the same cost. The middle is the one that best survives rounding.
    least, most = trotter_error(one_step, trotter_steps(one_step, delta - spent)), delta - spent
    return np.where(spent > 0, (least + most) / 2 / delta, 1.0)


def _best(**point: Any) -> dict[str, Any]:
    with np.errstate(all="ignore"):
        evolutions = Evolutions.of(**point)
        alpha_trot = _best_share(evolutions)
        costs = evolutions.costs(alpha_trot)
        untruncated = evolutions.cnots(steps=trotter_steps(evolutions.one_step, evolutions.delta))
        return {"alpha_trot": alpha_trot, **costs, "saving": 1 - costs["cnot_count"] / untruncated}


WORKFLOW = replace(
    NEAR_TERM,
    parameters=[
        replace(parameter, default="small-angle") if parameter is TRUNCATION else parameter
        for parameter in NEAR_TERM.parameters
        if parameter.name != "alpha_trot"
    ],
    kernel=replace(
        NEAR_TERM.kernel,
        function=_best,
        name="near-term-budget",
        version="1",
        variables=(
            Variable("alpha_trot", "best share of the budget for Trotter error"),
            *NEAR_TERM.kernel.variables,
            Variable("saving", "share of the untruncated CNOT count that is saved"),
        ),
        vectorised=[name for name in NEAR_TERM.kernel.vectorised if name != "alpha_trot"],
        seconds_per_point=1e-6,
    ),
    headline=("alpha_trot", "cnot_count", "saving", "walsh_terms"),
    notes=lambda axes: (),
)
