"""A loop in compiled code over a numba function of one point."""

import ctypes
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import numpy as np

Loop = Callable[[Sequence[np.ndarray], float], tuple[int, Any]]
"""From a column per parameter and the seconds allowed, to the points done and their answer, in columns."""

# numba cannot unpack a tuple of arrays of different types, so the loop is written out.
SOURCE = """
def loop(columns, outputs, done, due):
    for i in range(len(columns[0])):
        answer = function({arguments})
        {stores}
        done[0] = i + 1
        if now(0) > due:
            break
"""


def compiled_loop(function: Callable[..., Any], dtypes: tuple[np.dtype, ...]) -> Loop | None:
    """None unless it is a numba function of numbers that returns a number or a tuple of them."""
    numba = sys.modules.get("numba.core.dispatcher")
    if numba and isinstance(function, numba.Dispatcher) and all(dtype.kind in "if" for dtype in dtypes):
        return _compile(function, dtypes)
    return None


@lru_cache(maxsize=8)
def _compile(function: Any, dtypes: tuple[np.dtype, ...]) -> Loop | None:
    import numba
    from numba.np.numpy_support import as_dtype

    now = ctypes.CDLL(None).time
    now.argtypes, now.restype = [ctypes.c_long], ctypes.c_long
    try:
        given = tuple(map(numba.from_dtype, dtypes))
        returned = function.typingctx.resolve_function_type(numba.typeof(function), given, {}).return_type
        is_tuple = bool(isinstance(returned, numba.types.BaseTuple))
        kinds = [as_dtype(kind) for kind in (returned if is_tuple else [returned])]
        space: dict[str, Any] = {"function": function, "now": now}
        arguments = ", ".join(f"columns[{place}][i]" for place in range(len(dtypes)))
        stores = "; ".join(
            f"outputs[{n}][i] = answer{f'[{n}]' if is_tuple else ''}" for n in range(len(kinds))
        )
        exec(SOURCE.format(arguments=arguments, stores=stores), space)
        compiled: Any = cast(Any, numba).njit(space["loop"])
        empty = [tuple(np.empty(0, kind) for kind in group) for group in (dtypes, kinds)]
        compiled(*empty, np.zeros(1, np.int64), 0.0)
    except Exception:  # Python then calls it point by point, and reports any error of its own
        return None

    def loop(columns: Sequence[np.ndarray], seconds: float) -> tuple[int, Any]:
        outputs, done = tuple(np.empty(len(columns[0]), kind) for kind in kinds), np.zeros(1, np.int64)
        with suppress(Exception):
            compiled(tuple(columns), outputs, done, time.time() + seconds)
        parts = tuple(output[: done[0]] for output in outputs)
        named = getattr(returned, "instance_class", None)
        return int(done[0]), named(*parts) if named else parts

    return loop
