"""The far-term costs at the split of the error budget that needs the fewest T gates."""

from collections.abc import Container
from typing import Any

from ...sweep.kernel import Kernel
from ..specs.workflow import Workflow
from .shared import far_model
from .shared.best_split import at_best_split


def picture(scanned: Container[str]) -> dict[str, Any]:
    """The oracles, if they are scanned. The synthesis moves the cost little, so there it is the saving."""
    if "phase_oracle" not in scanned:
        return {"y": "saving", "by": "synthesis", "panels": "formulation"} if "synthesis" in scanned else {}
    return {
        "x": "eta",
        "by": ["phase_oracle", "trotter_order"],
        "panels": ["trotter_bound", "formulation"],
        "at": {"newton_bound": lambda bounds: "paper"},
        "title": "The paper's circuits are newton and walsh, at order 2",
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
