"""The `truncation` scan, for the diagonal function of a user's own term."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..kernels.circuits.general.diagonalise import diagonalise
from ..kernels.circuits.general.term import Term
from ..kernels.walsh.ladder import ladder
from ..kernels.walsh.unitary import UnitaryTruncation
from ..sweep.errors import InputError
from ..sweep.running.memory import in_memory
from .catalog.shared.walsh_limits import MOST_QUBITS
from .catalog.truncation import WORKFLOW, least_terms_over
from .specs.spec import make_scan
from .specs.workflow import Axes

if TYPE_CHECKING:
    import xarray as xr


def truncation_scan(term: Term, /, **parameters: Any) -> "xr.Dataset":
    """The fewest Walsh terms, and their CNOTs, that keep exp(−i·xt·(A + A†)) within each tolerance.

    The parameters are the `truncation` workflow's `truncation`, `xt` and `tolerance`.
    """
    found = diagonalise(term)
    qubits = sum(found.inputs.values())

    def check(axes: Axes) -> None:
        for name in map(str, axes["truncation"]):
            if qubits > MOST_QUBITS[name]:
                raise InputError(
                    f"{name} truncation handles {MOST_QUBITS[name]} qubits, and this function has {qubits}"
                )

    def least(*, truncation: str, xt: Any, tolerance: Any) -> dict[str, Any]:
        table = ladder(function, truncation=truncation, fewest="terms", part=0, parts=1)
        search = UnitaryTruncation(function, truncation=truncation, table=table)
        return least_terms_over(search, xt=xt, tolerance=tolerance)

    workflow = replace(
        WORKFLOW,
        parameters=[entry for entry in WORKFLOW.parameters if entry.name not in ("formulation", "eta")],
        kernel=replace(WORKFLOW.kernel, function=least, stages=()),
        check=check,
        notes=lambda _: (),
    )
    scan = make_scan(workflow, parameters)
    function = found.function()
    return in_memory(workflow.kernel, scan.points, attrs={}, labels=scan.labels)
