"""The far-term costs at the split of the error budget that needs the fewest T gates."""

from collections.abc import Container
from typing import Any

from ...sweep.kernel import Kernel
from ..specs.workflow import Workflow
from .shared import far_model
from .shared.best_split import at_best_split


def picture(scanned: Container[str]) -> dict[str, Any]:
    """A scan over the oracles compares them, and has the paper's own model among its lines."""
    if "phase_oracle" not in scanned:
        return {}
    return {
        "x": "eta",
        "by": ["phase_oracle", "trotter_order"],
        "panels": ["trotter_bound", "formulation"],
        "at": {"newton_bound": "paper"},
    }


WORKFLOW = Workflow(
    parameters=(*far_model.MODEL, *far_model.PROBLEM),
    kernel=Kernel(
        at_best_split,
        variables=(*far_model.BEST_SHARES, far_model.SAVING, *far_model.COSTS),
        vectorised=[parameter.name for parameter in far_model.PROBLEM],
        stages=[far_model.BOUND],
        seconds_per_point=lambda axes: 3e-5 if {"lookup", "link"} & {*axes["phase_oracle"]} else 4e-6,
        name="budget",
        version="1",
    ),
    headline=("t_count", "qubits", "saving"),
    check=far_model.check_order,
    limits=far_model.ORDERS,
    notes=far_model.notes,
    picture=picture,
)
