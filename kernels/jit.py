"""Functions that Python calls as they are, and that compiled code takes in as its own."""

import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from .compiled import compiled_with

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

# Nothing here allocates, so reference counting would only cost time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_CALLED: Any = {**OPTIONS, "no_cfunc_wrapper": True}
INLINE: Any = {**_CALLED, "forceinline": True}


def jitable(function: F) -> F:
    """Let compiled code call a function."""
    return cast(F, register_jitable(**_CALLED)(function))


def inlined(function: F) -> F:
    """The same for a function on the path of every point, whose body is copied into its callers."""
    return cast(F, register_jitable(**INLINE)(function))


class Loop(Generic[R]):
    """A compiled loop over points that runs as plain Python while there is next to nothing to do.

    Loading compiled code takes half a second and compiling it ten or more, which one estimate does not repay.
    Both ways give the same values to the last bit.
    """

    FEW_POINTS = 4
    PATIENCE_SECONDS = 3.0

    def __init__(self, function: Callable[..., R]) -> None:
        self.plain, self.compiled = function, compiled_with(**OPTIONS)(function)
        self._spent = 0.0

    def __call__(self, points: int, *arguments: Any) -> R:
        if points > self.FEW_POINTS or self._spent > self.PATIENCE_SECONDS:
            return self.compiled(*arguments)
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            result = self.plain(*arguments)
        self._spent += time.perf_counter() - start
        return result
