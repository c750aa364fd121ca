"""The far-term costs at the best split of the budget, and the workflows that ask the inverse question."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ....kernels.costs.far.budget import best_splits
from ....kernels.costs.far.inverse import UNKNOWNS, limits
from ....kernels.trotter.bound import rho
from ....sweep.kernel import Kernel, Variable
from ...specs.parameters import DELTA, SITES, TIME, Parameter, mass, time_and_mass
from ...specs.workflow import Workflow
from . import far_model

MAX_T_COUNT = Parameter("max_t_count", "most T gates", float, above=0)

_SOLVED_FOR = {"L": (SITES,), "T": TIME, "delta": (DELTA,)}


def at_best_split(
    *,
    bound: Mapping[str, np.ndarray],
    x: Any,
    L: Any,
    delta: Any,
    T: Any = None,
    t_over_as: Any = None,
    m_over_g: Any = None,
    mu: Any = None,
    **choices: Any,
) -> dict[str, Any]:
    """The kernel of `budget`."""
    with np.errstate(over="ignore", invalid="ignore"):
        time, mu = time_and_mass(x=x, T=T, t_over_as=t_over_as, m_over_g=m_over_g, mu=mu)
        coefficient = rho(bound, x=x, mu=mu)
    split, costs = best_splits(
        far_model.cost_model(**choices), rho=coefficient, x=x, L=L, T=time, delta=delta
    )
    return {
        **split._asdict(),
        "alpha_synth": 1 - split.alpha_trot - split.alpha_newt,
        **costs._asdict(),
        "infeasible": {far_model.no_circuit(choices): np.isnan(costs.t_count)},
    }


def _at_limit(
    unknown: str, *, bound: Mapping[str, np.ndarray], max_t_count: Any, x: Any, **given: Any
) -> dict[str, Any]:
    choices = {p.name: given.pop(p.name) for p in far_model.MODEL if p.name in given}
    with np.errstate(over="ignore", invalid="ignore"):
        mu = mass(x=x, m_over_g=given.pop("m_over_g", None), mu=given.pop("mu", None))
        coefficient = rho(bound, x=x, mu=mu)
        if "t_over_as" in given:
            given["T"] = time_and_mass(x=x, mu=mu, t_over_as=given.pop("t_over_as"))[0]
    model = far_model.cost_model(**choices)
    found = limits(model, unknown=unknown, max_t_count=max_t_count, rho=coefficient, x=x, **given)
    _, cheapest, dearest = UNKNOWNS[unknown]
    answer = {unknown: np.where(np.isfinite(found), found, cheapest)}
    results = at_best_split(bound=bound, x=x, mu=mu, **given, **answer, **choices) | answer
    if unknown == "T":
        results["t_over_as"] = 2 * x * answer["T"]
    results["infeasible"] = {
        f"the T gates and qubits do not suffice even for {unknown} = {cheapest:g}": np.isnan(found),
        f"the T gates and qubits reach past {unknown} = {dearest:g}, where the search ends": np.isinf(found),
    }
    return results


def inverse_workflow(*, name: str, unknown: str) -> Workflow:
    """The workflow that solves for "L", "T" or "delta", given the other two and the resources."""
    solved = _SOLVED_FOR[unknown]
    given = [*(parameter for parameter in far_model.PROBLEM if parameter not in solved), MAX_T_COUNT]
    return Workflow(
        parameters=(*far_model.MODEL, *given),
        kernel=Kernel(
            partial(_at_limit, unknown),
            variables=(
                *(Variable(parameter.name, parameter.long_name) for parameter in solved),
                *far_model.BEST_SHARES,
                *far_model.COSTS,
            ),
            vectorised=[parameter.name for parameter in given],
            stages=[far_model.BOUND],
            seconds_per_point=5e-4,
            name=name,
            version="1",
        ),
        headline=(unknown, "t_count", "qubits"),
        notes=far_model.notes,
    )
