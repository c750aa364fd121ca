"""The least T count for a whole error budget, over the cutoff and every model whose bounds hold."""

from ...sweep.kernel import Kernel
from ..specs.workflow import Workflow
from .shared import best_model, far_model

WORKFLOW = Workflow(
    parameters=(*best_model.MODEL, *best_model.PROBLEM),
    kernel=Kernel(
        best_model.at_best_model,
        variables=best_model.VARIABLES,
        vectorised=[parameter.name for parameter in best_model.PROBLEM],
        seconds_per_point=2e-4,
        name="cheapest",
        version="1",
    ),
    headline=("t_count", "qubits", "flux_cutoff"),
    notes=far_model.synthesis_notes,
    words=best_model.words,
    picture=lambda scanned: {"by": ["delta", "x"], "panels": "formulation"} if "delta" in scanned else {},
)
