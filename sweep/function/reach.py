"""All that a user's function can reach, and a digest of it that is the same in every process.

Like the hashes of Dask and joblib, it takes any object apart as pickle would, so it needs no list of types.
Unlike them it goes into the user's functions, classes and modules, and leaves out file names, line numbers,
the order of sets and which equal objects are one object. What is installed counts by its name alone.
"""

import copyreg
import dis
import hashlib
import os
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec, resolve_name
from itertools import takewhile
from pathlib import Path
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from ..kernel import Kernel
from .numba_functions import numba_state, outdated_globals
from .origin import is_installed, is_users, library_name

ATOMS = {type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented)}
GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
# What Python itself puts in a class or a module, some of it only on first use.
BOOKKEEPING = {"_abc_impl"} | {
    f"__{name}__"
    for names in (
        "dict weakref module doc qualname slotnames firstlineno orig_bases parameters",
        "annotations annotate annotate_func annotations_cache dataclass_fields dataclass_params",
        "name file path package spec loader cached builtins warningregistry",
    )
    for name in names.split()
}
READS_GLOBALS = {"globals", "eval", "exec"}
FINDS_MODULES = {"import_module", "__import__", "modules"}
HEAP_TYPE = 512
DRAWN_SEED = 2**96
"""A larger seed came from the operating system, and is no part of the function."""


@dataclass
class Reach:
    digest: str = ""
    modules: dict[ModuleType, dict[str, Any]] = field(default_factory=dict)
    """The user's modules, with those of their members that are reached."""
    opaque: list[str] = field(default_factory=list)
    """What could not be taken apart. A change in it would go unnoticed."""
    generators: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)
    """The variables that it names. They travel with it, but are no part of the digest."""
    outdated: list[str] = field(default_factory=list)
    """Where numba has compiled in a global that has since changed."""
    uses_numba: bool = False
    has_state: bool = False
    """Whether it reaches more than functions, plain values and what they hold."""

    @classmethod
    def of(cls, kernel: Kernel) -> "Reach":
        walk = _Walk(reach := cls())
        stages = [
            (stage.name, stage.function, stage.parts, list(stage.parameters)) for stage in kernel.stages
        ]
        try:
            reach.digest = walk.digest([kernel.function, stages], "the function").hex()[:16]
        except RecursionError:
            reach.opaque.append("objects that are nested too deeply")
        return reach


class _Walk:
    def __init__(self, reach: Reach) -> None:
        self.reach = reach
        self.known: dict[int, tuple[Any, bytes]] = {}  # holds each object, so that its id is not used again
        self.open: dict[int, int] = {}

    def digest(self, thing: Any, name: str) -> bytes:
        """`name` is the last name on the way here, for messages."""
        if type(thing) in ATOMS:
            text = thing if type(thing) is bytes else (hex if type(thing) is int else ascii)(thing).encode()
            return hashlib.sha256(type(thing).__name__.encode() + text).digest()
        if id(thing) in self.open:
            return b"cycle %d" % (len(self.open) - self.open[id(thing)])
        if id(thing) not in self.known:
            self.open[id(thing)] = len(self.open)
            total = hashlib.sha256(type(thing).__qualname__.encode())
            try:
                for label, part in self._parts(thing, name):
                    total.update(self.digest(part, label))
            except RecursionError:
                raise
            except Exception:
                self.reach.opaque.append(f"{name} (a {type(thing).__name__})")
            del self.open[id(thing)]
            self.known[id(thing)] = thing, total.digest()
        return self.known[id(thing)][1]

    def _parts(self, thing: Any, name: str) -> Iterator[tuple[str, Any]]:
        kind = type(thing)
        if kind is FunctionType:
            yield from self._function(thing)
        elif isinstance(thing, type):
            yield from self._class(thing)
        elif is_users(thing):
            yield from self._members(thing, [key for key in sorted(vars(thing)) if key not in BOOKKEEPING])
        elif kind is dict:
            for key, value in thing.items():
                yield from ((name, key), (key if isinstance(key, str) else name, value))
        else:
            yield from ((name, part) for part in self._plain_parts(thing, name))

    def _plain_parts(self, thing: Any, name: str) -> Any:
        kind = type(thing)
        if kind in (list, tuple):
            return [ascii(thing)] if len(thing) > 100 and set(map(type, thing)) <= {float, str} else thing
        if kind in (set, frozenset):
            return sorted(self.digest(member, name) for member in thing)
        if kind is CodeType:
            keys = ("code", "names", "varnames", "freevars", "argcount", "kwonlyargcount", "exceptiontable")
            return [*(getattr(thing, f"co_{key}") for key in keys), thing.co_consts]
        if isinstance(thing, ModuleType):
            file = getattr(thing, "__file__", None)  # a library, or the user's compiled extension
            is_own = file and not is_installed(file) and not thing.__name__.startswith("gaugescan")
            return [thing.__name__, Path(file).read_bytes() if file and is_own else None]
        if kind in (MemberDescriptorType, GetSetDescriptorType, TypeVar):
            return [thing.__name__]
        if kind in (MethodType, BuiltinFunctionType):
            return [getattr(thing, "__func__", thing.__name__), thing.__self__]
        if isinstance(thing, GENERATORS):
            return self._generator(thing, name)
        if state := numba_state(thing):
            self.reach.uses_numba = True
            self.reach.outdated += outdated_globals(thing)
            return [
                str(value) if key in ("sigs", "siglist", "typesigs", "locals") else value
                for key, value in state.items()
            ]
        if kind is np.ndarray and thing.dtype.kind not in "OT" and not thing.dtype.hasobject:
            content = hashlib.sha256(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data)
            return [str(thing.dtype), thing.shape, content.digest()]
        return self._reduced(thing)

    def _reduced(self, thing: Any) -> list[Any]:
        if (reducer := cloudpickle.Pickler.dispatch_table.get(type(thing))) is not None:
            reduced = reducer(thing)
        elif type(thing).__name__ == "cached_property":
            return [thing.func]
        else:
            reduced = thing.__reduce_ex__(4)
        if isinstance(reduced, str):  # pickle would go by its name
            members = getattr(thing, "__dict__", {})
            if "__wrapped__" in members or is_users(sys.modules.get(getattr(thing, "__module__", ""))):
                return [type(thing), _without_bookkeeping(members)]
            pickle.dumps(thing)  # raises unless a library has it under that name
            return [reduced]
        self.reach.has_state = True
        padded: list[Any] = [*reduced, None, None, None]
        make, arguments, state, items, pairs = padded[:5]
        is_plain = make in (copyreg.__newobj__, copyreg._reconstructor)  # pyright: ignore
        return [
            type(thing),
            None if is_plain else make,
            arguments,
            state,
            list(items or ()),
            list(pairs or ()),
        ]

    def _generator(self, generator: Any, name: str) -> list[Any]:
        """It counts by its seed, since its state moves with every draw."""
        self.reach.generators.append(name)
        seeds = getattr(getattr(generator, "bit_generator", generator), "seed_seq", None)
        if isinstance(seeds, np.random.SeedSequence):
            drawn = isinstance(seeds.entropy, int) and seeds.entropy >= DRAWN_SEED
            return [None if drawn else seeds.entropy, seeds.spawn_key]
        is_global = generator in (random.random.__self__, np.random.rand.__self__)  # pyright: ignore
        return [] if is_global or isinstance(generator, random.SystemRandom) else self._reduced(generator)

    def _class(self, kind: type) -> Iterator[tuple[str, Any]]:
        module = sys.modules.get(kind.__module__)
        if (
            module is not None
            and not is_users(module)
            and (library_name(kind) or not kind.__flags__ & HEAP_TYPE)
        ):
            yield kind.__name__, kind.__qualname__  # libraries move classes between their private modules
            yield kind.__name__, kind.__module__.partition(".")[0]
            return
        self.reach.has_state = True
        if module is not None and is_users(module):
            self.reach.modules.setdefault(module, {})
        yield from ((kind.__name__, part) for part in (kind.__name__, type(kind), kind.__bases__))
        yield kind.__name__, _without_bookkeeping(vars(kind))

    def _members(self, module: ModuleType, names: list[str]) -> Iterator[tuple[str, Any]]:
        for name in names:
            yield from ((name, name), (f"{module.__name__}.{name}", self._member(module, name)))

    def _member(self, module: ModuleType, name: str) -> Any:
        self.reach.has_state = True
        value = self.reach.modules.setdefault(module, {})[name] = getattr(module, name)
        return value

    def _function(self, function: FunctionType) -> Iterator[tuple[str, Any]]:
        code, name = function.__code__, function.__name__
        if found := library_name(function):
            yield name, f"{found.partition('.')[0]}.{function.__qualname__}"
            return
        yield from ((name, part) for part in (function.__defaults__, function.__kwdefaults__, vars(function)))
        cells = {}
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet bound
                cells[variable] = cell.cell_contents
        yield name, cells
        if is_installed(code.co_filename):  # a library's wrapper
            yield name, code.co_qualname
            return
        if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
            code = code.replace(co_consts=(None, *code.co_consts[1:]))
        yield name, code
        if is_users(home := sys.modules.get(function.__globals__.get("__name__", ""))):
            self.reach.modules.setdefault(home, {})  # pyright: ignore[reportArgumentType]
        yield from self._named_in(code, function.__globals__)

    def _named_in(self, code: CodeType, space: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in space:
                later = (steps[after] for after in range(place + 1, len(steps)))
                chain = takewhile(lambda step: step.opname in ("LOAD_ATTR", "LOAD_METHOD"), later)
                yield self._follow(step.argval, space[step.argval], [step.argval for step in chain], code)
            elif step.opname == "IMPORT_NAME":
                level, names = (earlier.argval for earlier in steps[place - 2 : place])
                yield from self._imported("." * level + step.argval, names, space.get("__package__"))
        if READS_GLOBALS & {step.argval for step in steps if step.opname == "LOAD_GLOBAL"} - space.keys():
            yield "globals()", _without_bookkeeping(space)
            if is_users(home := sys.modules.get(space.get("__name__", ""))):
                self.reach.modules[home].update(_without_bookkeeping(space))  # pyright: ignore
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield from self._named_in(constant, space)
            elif isinstance(constant, str) and {"environ", "getenv"} & set(code.co_names):
                self.reach.environment |= {key: value for key, value in os.environ.items() if key == constant}
            elif isinstance(constant, str) and FINDS_MODULES & set(code.co_names) and constant in sys.modules:
                yield from self._imported(constant, None, None)

    def _follow(self, name: str, value: Any, attributes: list[str], code: CodeType) -> tuple[str, Any]:
        """Of a module that is only asked for a member, that member alone is reached."""
        while (
            attributes and is_users(value) and hasattr(value, attributes[0]) and attributes[0] != "__dict__"
        ):
            name, value = f"{name}.{attributes[0]}", self._member(value, attributes.pop(0))
        drawn = value
        for attribute in attributes:
            drawn = vars(drawn).get(attribute) if isinstance(drawn, ModuleType) else drawn
        if isinstance(getattr(drawn, "__self__", None), GENERATORS) and "seed" not in code.co_names:
            self.reach.generators.append(".".join([name, *attributes]))
        return name, None if name in ("__name__", "__file__") else value

    def _imported(
        self, name: str, members: tuple[str, ...] | None, package: str | None
    ) -> Iterator[tuple[str, Any]]:
        """An import inside a function. The user's own module is imported now, as a call would."""
        with suppress(ImportError, ValueError):
            name = resolve_name(name, package)
            if (top := name.partition(".")[0]) not in sys.modules:
                spec = find_spec(top)
                places = spec and [
                    spec.origin if spec.has_location else None,
                    *(spec.submodule_search_locations or ()),
                ]
                if not any(place and not is_installed(place) for place in places or ()):
                    return
            if not is_users(import_module(top)):
                return
            module = __import__(name, fromlist=members or ["__name__"])
            parent = module
            while (above := parent.__name__.rpartition("."))[0]:
                self._member(parent := sys.modules[above[0]], above[2])
            if not members or not is_users(module):
                yield name, module
            else:
                yield from self._members(module, [member for member in members if hasattr(module, member)])


def _without_bookkeeping(members: Any) -> dict[str, Any]:
    return {name: members[name] for name in sorted(members) if name not in BOOKKEEPING}
