"""The far-term costs of one model at the best split of the budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....kernels.costs.far.budget import best_splits
from ....kernels.trotter.bound import rho
from ...specs.parameters import time_and_mass
from . import far_model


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
