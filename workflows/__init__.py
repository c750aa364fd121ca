"""Named scans of the cost of simulating SU(2) lattice gauge theory. Each command has a twin here.

Only the names in `__all__` are public. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..sweep.query.api import query
    from ..sweep.store.survey import status
    from .analysis.hardware import hardware, logical_counts
    from .analysis.optimize import optimize
    from .analysis.pictures.plot import plot
    from .analysis.report import report
    from .analysis.reproduce import reproduce
    from .api import dry_run, estimate, evaluate, examples, run, run_kernel
    from .circuits import build_circuit, circuit
    from .notes import Caveat
    from .term_scan import truncation_scan

_HOMES = {
    "Caveat": ".notes",
    "build_circuit": ".circuits",
    "circuit": ".circuits",
    "dry_run": ".api",
    "estimate": ".api",
    "evaluate": ".api",
    "examples": ".api",
    "hardware": ".analysis.hardware",
    "logical_counts": ".analysis.hardware",
    "optimize": ".analysis.optimize",
    "plot": ".analysis.pictures.plot",
    "query": "..sweep.query.api",
    "report": ".analysis.report",
    "reproduce": ".analysis.reproduce",
    "run": ".api",
    "run_kernel": ".api",
    "status": "..sweep.store.survey",
    "truncation_scan": ".term_scan",
}
__all__ = [
    "Caveat",
    "build_circuit",
    "circuit",
    "dry_run",
    "estimate",
    "evaluate",
    "examples",
    "hardware",
    "logical_counts",
    "optimize",
    "plot",
    "query",
    "report",
    "reproduce",
    "run",
    "run_kernel",
    "status",
    "truncation_scan",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
