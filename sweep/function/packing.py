"""A kernel as bytes, for workers."""

import sys
from contextlib import suppress
from types import ModuleType

import cloudpickle

from ..errors import InputError
from ..kernel import Kernel
from .identity import is_installed


def _users_modules(kernel: Kernel) -> list[ModuleType]:
    """The kernel's own module, and the loose Python files that the user has imported."""
    home = getattr(kernel.function, "__module__", None)
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and isinstance(file := vars(module).get("__file__"), str)
        and name == vars(module).get("__name__")
        and not name.startswith("gaugescan.")
        and (name == home or vars(module).get("__package__") == "")
        and file.endswith(".py")
        and not is_installed(file)
    ]


def pack_kernel(kernel: Kernel) -> bytes:
    """A user's code travels by value, so that an edit while jobs wait in the queue does not reach the run."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in _users_modules(kernel) if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):  # such as for a global that holds a lock; workers then import the module
            return cloudpickle.dumps(kernel)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(kernel)
    except Exception as error:
        raise InputError(f"the kernel cannot be sent to workers: {error}") from None
