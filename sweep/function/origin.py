"""Which code is the user's own, and which is an installed library's."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_OURS = [Path(__file__).resolve().parents[2] / name for name in ("kernels", "sweep", "cluster", "workflows")]


@cache
def is_installed(file: str) -> bool:
    if file.startswith("<"):
        return file.startswith("<frozen")
    path = Path(file).resolve()
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages(), *_OURS]
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(
        path.is_relative_to(Path(home).resolve()) for home in homes
    )


def is_users(module: Any) -> bool:
    """Whether this is a module of the user's, in Python. A script and a notebook are."""
    if not isinstance(module, ModuleType):
        return False
    found = vars(module)
    name, file = str(found.get("__name__")), found.get("__file__")
    if name == "__main__":
        return True
    if name.partition(".")[0] in ("gaugescan", *sys.stdlib_module_names) and (
        not file or "gaugescan" in name
    ):
        return False
    if isinstance(file, str):
        return file.endswith(".py") and not is_installed(file)
    if folders := list(found.get("__path__") or ()):
        return not any(map(is_installed, folders))
    parent = sys.modules.get(name.rpartition(".")[0])
    return (
        is_users(parent) if parent else found.get("__spec__") is None and name not in sys.builtin_module_names
    )


def library_name(thing: Any) -> str | None:
    """The name under which an installed library offers this function or class, if one does."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", "")
    found = sys.modules.get(module) if isinstance(module, str) else None
    if found is None or is_users(found):
        return None
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{module}.{name}" if found is thing else None
