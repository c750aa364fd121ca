"""The engine: a kernel and axes in, a Zarr cube out. It knows no physics.

Only the names in `__all__` are public. Those that need xarray load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import Infeasible, InputError, RunError
from .kernel import Kernel, Stage, Variable

if TYPE_CHECKING:
    from .api import sweep
    from .store.dataset import open_cube
    from .store.survey import status

_HOMES = {"open_cube": "store.dataset", "sweep": "api", "status": "store.survey"}
__all__ = [
    "Infeasible",
    "InputError",
    "Kernel",
    "RunError",
    "Stage",
    "Variable",
    "open_cube",
    "status",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
