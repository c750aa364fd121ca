"""The T gates and qubits of the fault-tolerant algorithm, for a given split of the error budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...kernels.costs.far.grid import far_term_costs
from ...kernels.costs.far.model import splits_budget
from ...kernels.trotter.bound import rho
from ...sweep.kernel import Kernel
from ..specs.parameters import time_and_mass
from ..specs.workflow import Workflow
from .shared import far_model


def far_term(
    *,
    bound: Mapping[str, np.ndarray],
    x: np.ndarray,
    L: np.ndarray,
    delta: np.ndarray,
    alpha_trot: np.ndarray,
    alpha_newt: np.ndarray,
    T: Any = None,
    t_over_as: Any = None,
    m_over_g: Any = None,
    mu: Any = None,
    **choices: Any,
) -> dict[str, Any]:
    times = {"T": T} if t_over_as is None else {"t_over_as": t_over_as}
    masses = {"m_over_g": m_over_g} if mu is None else {"mu": mu}
    column = x.reshape(-1, 1)
    with np.errstate(over="ignore", invalid="ignore"):
        rows = {name: values.reshape(1, -1) for name, values in (times | masses).items()}
        time, mass = time_and_mass(x=column, **rows)
        coefficient = rho(bound, x=column, mu=mass)
    costs, unanswered = far_term_costs(
        far_model.cost_model(**choices),
        rho=coefficient, x=x, L=L, T=time, delta=delta, alpha_trot=alpha_trot, alpha_newt=alpha_newt,
    )  # fmt: skip
    mesh = (x, L, *times.values(), *masses.values(), delta, alpha_trot, alpha_newt)
    results: dict[str, Any] = {name: _on(mesh, values) for name, values in costs._asdict().items()}
    if unanswered:
        sound = splits_budget(alpha_trot, alpha_newt)
        results["infeasible"] = {far_model.NO_SHARE: ~sound}
        if unanswered > np.count_nonzero(~sound) * (costs.t_count.size // sound.size):
            results["infeasible"][far_model.no_circuit(choices)] = np.isnan(results["t_count"]) & sound
    return results


def _on(mesh: tuple[np.ndarray, ...], values: np.ndarray) -> np.ndarray:
    """Values with a dimension for each axis in turn, laid along the dimensions that those axes have."""
    dimensions = [np.argmax(axis.shape) for axis in mesh if axis.size > 1]
    return values.squeeze().transpose(np.argsort(dimensions)).reshape(np.broadcast(*mesh).shape)


WORKFLOW = Workflow(
    parameters=(*far_model.MODEL, *far_model.PROBLEM, *far_model.SHARES),
    kernel=Kernel(
        far_term,
        variables=far_model.COSTS,
        vectorised=[parameter.name for parameter in (*far_model.PROBLEM, *far_model.SHARES)],
        stages=[far_model.BOUND],
        seconds_per_point=lambda axes: 3e-7 if "lookup" in axes["phase_oracle"] else 2e-8,
        name="far-term",
        version="1",
    ),
    headline=("t_count", "qubits", "trotter_steps"),
    notes=far_model.notes,
)
