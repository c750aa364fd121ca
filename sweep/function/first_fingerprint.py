"""The first release's fingerprint of a function, kept only to recognise the cubes that it wrote.

It misses most kinds of state. Never change it, and use `reach.py` for all else.
"""

import hashlib
import site
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..kernel import Kernel


def first_fingerprint(kernel: Kernel) -> str | None:
    digest, seen = hashlib.sha256(), {}
    try:
        for piece in _describe([kernel.function, *(stage.function for stage in kernel.stages)], seen):
            digest.update(piece + b"\0")
    except Exception:  # then that release wrote no cube of this function
        return None
    return f"code-{digest.hexdigest()[:16]}"


def _is_installed(file: str | None) -> bool:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return file is None or any(PurePath(file).is_relative_to(home) for home in homes)


def _describe(thing: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    if thing is None or isinstance(thing, str | bytes | int | float | complex | range | np.generic):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype.kind not in "OT":
        yield repr((thing.shape, thing.dtype)).encode() + thing.tobytes()
    elif id(thing) not in seen:
        seen[id(thing)] = thing  # keeps it alive, so that its id is not used again
        yield type(thing).__name__.encode()
        for part in _parts(thing):
            yield from _describe(part, seen)


def _parts(thing: Any) -> list[Any]:
    """Whatever of `thing` can change a result."""
    match thing:
        case list() | tuple():
            return list(thing)
        case set() | frozenset():
            return sorted(thing, key=repr)
        case dict():
            return [part for pair in thing.items() for part in pair]
        case CodeType():
            return [thing.co_code, *thing.co_names, *thing.co_consts]
        case partial():
            return [thing.func, *thing.args, thing.keywords]
        case MethodType():
            return [thing.__func__, thing.__self__]
        case FunctionType() if not _is_installed(thing.__code__.co_filename):
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_named_by(thing)]
        case ModuleType():
            return [thing.__name__]
        case type():
            return [member for member in vars(thing).values() if isinstance(member, FunctionType)]
    if inner := getattr(thing, "py_func", None) or getattr(thing, "__wrapped__", None):
        return [inner]
    methods = _parts(type(thing))
    if any(not _is_installed(method.__code__.co_filename) for method in methods):
        return [*methods, getattr(thing, "__dict__", None)]
    return [getattr(thing, "__name__", None)]


def _named_by(function: FunctionType) -> list[Any]:
    """The values in a function's closure, the globals that it names, and their like in the user's modules."""
    names = list(_names(function.__code__))
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [value for value in values if isinstance(value, ModuleType)]
    for module in modules:
        if not _is_installed(getattr(module, "__file__", None)):
            values += [vars(module)[name] for name in names if name in vars(module)]
    return values


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
