"""A kernel as bytes, so that a worker calls the code and the state that the driver sees.

The user's code travels by value, in modules that hold just what the function reaches. Where that cannot be
done the worker imports it, and makes sure that it reaches the same as in the driver.
"""

import io
import os
import secrets
import sys
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..errors import InputError, RunError
from ..kernel import Kernel
from .numba_functions import numba_state
from .reach import Reach

_CACHED = type(lru_cache(abs))


@dataclass(frozen=True, kw_only=True)
class Packed:
    by_value: bytes | None
    by_name: bytes | None
    digest: str | None
    """Of the function's reach. None for a workflow's kernel, which has no state."""
    import_first: bool = False
    """numba's extensions register themselves on import, which a copy would miss."""
    obstacle: str = ""
    """Why it cannot travel by value."""
    path: tuple[str, ...]
    folder: str
    environment: dict[str, str] = field(default_factory=dict)

    def unpack(self) -> Kernel:
        """A user's kernel takes over this process's folder, path and modules, so it needs its own."""
        if self.digest is not None:
            sys.path[:] = dict.fromkeys([*self.path, *sys.path])
            os.environ.update(self.environment)
            with suppress(OSError):
                os.chdir(self.folder)
        ways = [self._imported, self._copied] if self.import_first else [self._copied, self._imported]
        causes = [self.obstacle] * bool(self.obstacle)
        for way in ways:
            try:
                if kernel := way():
                    return kernel
            except Exception as error:
                causes.append(str(error) if isinstance(error, RunError) else repr(error))
        raise RunError(f"a worker cannot load the function: {'; and '.join(causes)}")

    def _copied(self) -> Kernel | None:
        return cloudpickle.loads(self.by_value)[-1] if self.by_value else None

    def _imported(self) -> Kernel | None:
        if not self.by_name:
            return None
        for name in [name for name, module in sys.modules.items() if isinstance(module, _Copy)]:
            del sys.modules[name]
        kernel = cloudpickle.loads(self.by_name)
        if self.digest is not None and Reach.of(kernel).digest != self.digest:
            raise RunError(
                "its files, imported afresh, give other code or other settings than the run was given"
            )
        return kernel


def pack(kernel: Kernel, reach: Reach | None) -> Packed:
    """With no `reach`, for a kernel of gaugescan's own."""
    place: dict[str, Any] = {
        "path": tuple(str(Path(entry).resolve()) for entry in sys.path),
        "folder": os.getcwd(),
    }
    if reach is None:
        return Packed(by_value=None, by_name=cloudpickle.dumps(kernel), digest=None, **place)
    kernel = replace(kernel, seconds_per_point=None)  # the driver's business, and outside the reach
    by_value = by_name = None
    obstacle = ""
    try:
        by_value = _by_value(kernel, reach)
    except Exception as error:
        obstacle = f"it reaches {reach.opaque[0]}, which cannot be sent" if reach.opaque else str(error)
    if by_value is None or any(module.__name__ != "__main__" for module in reach.modules):
        with suppress(Exception):
            by_name = cloudpickle.dumps(kernel)
    if not (by_value or by_name):
        raise InputError(f"the function cannot be sent to workers: {obstacle}; make that inside the function")
    return Packed(
        by_value=by_value, by_name=by_name, digest=reach.digest, import_first=reach.uses_numba,
        obstacle=obstacle, environment=reach.environment, **place,
    )  # fmt: skip


def _by_value(kernel: Kernel, reach: Reach) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for module in reach.modules
        if module.__name__ not in registered and sys.modules.get(module.__name__) is module
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        members = [
            _Call(setattr, module, name, value)
            for module, reached in reach.modules.items()
            for name, value in reached.items()
        ]
        _Pickler(content := io.BytesIO(), reach).dump((list(reach.modules), members, kernel))
        return content.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self.function, self.arguments = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Copy(ModuleType):
    """What a worker has of one of the user's modules."""


def _copy_of_module(name: str, attributes: dict[str, Any]) -> ModuleType:
    module = _Copy(name)
    vars(module).update(attributes, __spec__=ModuleSpec(name, None))
    if name != "__main__":
        sys.modules[name] = module  # for imports inside functions
    return module


def _compiled(kind: Any, state: dict[str, Any]) -> Any:
    """With an identity of its own: numba would hand out what it has compiled under the old one."""
    return kind._rebuild(**state | ({"uuid": secrets.token_hex()} if "uuid" in state else {}))


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, reach: Reach) -> None:
        super().__init__(file)
        self.modules = {id(vars(module)): module for module in reach.modules}

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType) and id(vars(obj)) in self.modules:
            kept = {key: vars(obj)[key] for key in ("__file__", "__package__") if key in vars(obj)}
            return _copy_of_module, (
                obj.__name__,
                kept | ({"__path__": list(obj.__path__)} if "__path__" in vars(obj) else {}),
            )
        if state := numba_state(obj):
            return _compiled, (type(obj), state)
        if type(obj) is _CACHED and id(getattr(obj.__wrapped__, "__globals__", None)) in self.modules:
            return _cached, (obj.__wrapped__, obj.cache_parameters())
        if type(obj) is cached_property:
            return cached_property, (obj.func,), {"attrname": obj.attrname}
        reduced: Any = super().reducer_override(obj)
        if (
            type(obj) is FunctionType
            and reduced is not NotImplemented
            and id(obj.__globals__) in self.modules
        ):
            # Its globals are its module's, so that a setting is one thing under either name.
            make, (code, _, *rest), *more = reduced
            return make, (code, _Call(vars, self.modules[id(obj.__globals__)]), *rest), *more
        return reduced


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
