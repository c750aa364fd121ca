"""The T gates and qubits of the fault-tolerant algorithm, for a given split of the error budget."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...kernels.costs.far.grid import PARTS, far_term_costs
from ...kernels.costs.far.model import splits_budget
from ...kernels.trotter.bound import rho
from ...sweep.kernel import Kernel
from ..specs.parameters import BREAKDOWN, time_and_mass
from ..specs.workflow import Axes, Workflow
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
    parts: bool = False,
    breakdown: str | None = None,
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
        parts=parts,
    )  # fmt: skip
    mesh = (x, L, *times.values(), *masses.values(), delta, alpha_trot, alpha_newt)
    results: dict[str, Any] = {
        name: _on(mesh, values) for name, values in costs._asdict().items() if values is not None
    }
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


def _seconds_per_point(axes: Axes) -> float:
    if "link" in axes["phase_oracle"]:
        return 5e-6
    if axes["trotter_order"].max() > 2:
        return 5e-7
    return 1e-7 if "lookup" in axes["phase_oracle"] else 2e-8


_TOTALS = Workflow(
    parameters=(*far_model.MODEL, *far_model.PROBLEM, *far_model.SHARES),
    kernel=Kernel(
        far_term,
        variables=[variable for variable in far_model.COSTS if variable.name not in PARTS],
        vectorised=[parameter.name for parameter in (*far_model.PROBLEM, *far_model.SHARES)],
        stages=[far_model.BOUND],
        seconds_per_point=_seconds_per_point,
        name="far-term",
        version="1",
    ),
    headline=("t_count", "qubits", "trotter_steps"),
    check=far_model.check_order,
    limits=far_model.ORDERS,
    notes=far_model.notes,
)

# The parts make a cube half as large and slow again, so they are stored on request.
_WITH_PARTS = replace(
    _TOTALS,
    parameters=(BREAKDOWN, *_TOTALS.parameters),
    kernel=replace(_TOTALS.kernel, function=partial(far_term, parts=True), variables=far_model.COSTS),
)
WORKFLOW = replace(_TOTALS, instead=lambda given: _WITH_PARTS if BREAKDOWN.name in given else None)
