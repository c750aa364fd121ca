"""What the engine must know of a user's numba function, to fingerprint it and to copy it."""

import sys
from collections.abc import Iterator
from numbers import Number
from typing import Any

import numpy as np


def numba_state(thing: Any) -> dict[str, Any] | None:
    """What makes a numba function, without what it has compiled so far in this process."""
    if not (
        (serialize := sys.modules.get("numba.core.serialize")) and isinstance(thing, serialize.ReduceMixin)
    ):
        return None
    state = dict(thing._reduce_states())
    if "uuid" in state:
        state["uuid"] = None
    if state.get("frozen") is False:
        state["siglist"] = []
    return state


def outdated_globals(function: Any) -> Iterator[str]:
    """numba keeps a global as it was at the first call, so this process and a worker would disagree."""
    from numba.core import ir

    for compiled in getattr(function, "overloads", {}).values():
        for block in getattr(compiled.type_annotation, "blocks", {}).values():
            for read in (
                step.value for step in block.find_insts(ir.Assign) if isinstance(step.value, ir.Global)
            ):
                now = function.py_func.__globals__.get(read.name, read.value)
                is_data = isinstance(read.value, Number | str | tuple | np.ndarray)
                if is_data and now is not read.value and not np.array_equal(now, read.value):
                    yield f"{function.__name__} was compiled before {read.name} changed"
