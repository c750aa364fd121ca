"""How few Walsh terms of the paper's diagonal function D keep exp(−i·xt·D) within a tolerance."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.walsh.ladder import Ladder, ladder, ladder_parts
from ...kernels.walsh.phase import phase_function
from ...kernels.walsh.unitary import MOST_SEARCHED_QUBITS, UnitaryTruncation
from ...sweep.kernel import Kernel, Stage, Variable
from ..specs.parameters import ETA, FORMULATION, TRUNCATION, Parameter
from ..specs.workflow import Axes, Workflow
from .shared.walsh_limits import MOST_QUBITS, STIM_CHECKED, check_sizes, size_limits

VARIABLES = (
    Variable("walsh_terms", "Walsh terms kept"),
    Variable("error", "spectral-norm error of exp(−i·xt·D)"),
    Variable("cnot_count", "CNOT gates of the walk"),
    STIM_CHECKED,
)


def _has_ladder(formulation: str, eta: int, truncation: str) -> bool:
    return phase_function(formulation, eta).qubits <= MOST_QUBITS[truncation]


def _parts(*, formulation: str, eta: int, truncation: str) -> int:
    if not _has_ladder(formulation, eta, truncation):
        return 1
    return ladder_parts(phase_function(formulation, eta), truncation=truncation)


def _curve(*, formulation: str, eta: int, truncation: str, part: int, parts: int) -> Ladder:
    if not _has_ladder(formulation, eta, truncation):
        return {}
    return ladder(
        phase_function(formulation, eta), truncation=truncation, fewest="terms", part=part, parts=parts
    )


def least_terms_over(search: UnitaryTruncation, *, xt: Any, tolerance: Any) -> dict[str, Any]:
    """The workflow's variables over a mesh of angles and tolerances."""
    xt, tolerance = np.broadcast_arrays(xt, tolerance)
    results = np.empty((len(VARIABLES), *xt.shape))
    for angle in np.unique(xt):
        here = xt == angle
        results[:, here] = search.least(xt=float(angle), tolerances=tolerance[here])
    return {variable.name: result for variable, result in zip(VARIABLES, results, strict=True)}


def _least(*, formulation: str, eta: int, truncation: str, curve: Ladder, **mesh: Any) -> dict[str, Any]:
    search = UnitaryTruncation(phase_function(formulation, eta), truncation=truncation, table=curve or None)
    return least_terms_over(search, **mesh)


def _notes(axes: Axes) -> list[str]:
    if "refit" not in axes["truncation"] or "sb" not in axes["formulation"]:
        return []
    return [
        "With refit, the error of D^SB holds on the inputs reached under the Abelian Gauss law, not on all."
    ]


_MOST_QUBITS = MOST_QUBITS | {"small-angle": MOST_SEARCHED_QUBITS}
WORKFLOW = Workflow(
    parameters=(
        FORMULATION,
        ETA,
        replace(TRUNCATION, default="small-angle"),
        Parameter("xt", "hopping strength times time", float, default=1.0, minimum=1e-100, maximum=1e6),
        Parameter("tolerance", "spectral-norm tolerance", float, minimum=0),
    ),
    kernel=Kernel(
        _least,
        name="truncation",
        version="1",
        variables=VARIABLES,
        vectorised=("xt", "tolerance"),
        stages=(Stage("curve", _curve, parameters=("formulation", "eta", "truncation"), parts=_parts),),
        seconds_per_point=1e-3,
    ),
    headline=("walsh_terms", "cnot_count", "error"),
    check=lambda axes: check_sizes(axes, _MOST_QUBITS),
    limits=size_limits(_MOST_QUBITS),
    notes=_notes,
)
