"""From what a function returned to the values of its variables, exactly or not at all."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from ..errors import Infeasible
from ..grid.axes import has_mask, show_point
from ..grid.points import Points
from ..kernel import FAILED, INFEASIBLE, Stage, Variable

MAX_CAUSE_LENGTH = 300
INFEASIBLE_KEY = "infeasible"
UNUSABLE = (TypeError, ValueError, OverflowError)


@dataclass(frozen=True)
class NoAnswer:
    """Why a call gave no result."""

    status: int
    cause: str

    @classmethod
    def of(cls, error: Exception) -> "NoAnswer":
        """Raises an interrupt that the error stands for, since the point is not at fault."""
        # numba wraps one that comes while a function runs which returns several arrays.
        wrapped: BaseException | None = error
        while isinstance(wrapped, SystemError):
            wrapped = wrapped.__cause__
        if isinstance(wrapped, KeyboardInterrupt):
            raise wrapped from None
        text = " ".join(str(error).split())[:MAX_CAUSE_LENGTH]
        if isinstance(error, Infeasible):
            return cls(INFEASIBLE, text or "no answer")
        return cls(FAILED, f"{type(error).__name__}: {text}".removesuffix(": "))

    @classmethod
    def at(cls, points: Points, index: int, how: str) -> "NoAnswer":
        """For a point that ends its process, which is rare enough to be named."""
        return cls(FAILED, f"{how} at {show_point(points.at(index))}")

    @classmethod
    def unusable(cls, error: Exception) -> "NoAnswer":
        return cls(FAILED, f"unusable result: {' '.join(str(error).split())[:MAX_CAUSE_LENGTH]}")


StageSource = Callable[[Stage, Mapping[str, Any]], Mapping[str, np.ndarray] | NoAnswer]


def fields_of(answer: Any) -> Mapping[Any, Any] | None:
    """The parts of an answer that names them."""
    if isinstance(answer, Mapping):
        return answer
    if isinstance(answer, tuple) and hasattr(answer, "_fields"):
        return dict(zip(answer._fields, answer, strict=True))  # pyright: ignore[reportAttributeAccessIssue]
    if dataclasses.is_dataclass(answer):
        return {entry.name: getattr(answer, entry.name) for entry in dataclasses.fields(answer)}
    if isinstance(answer, np.ndarray | np.void) and answer.dtype.names:
        return {name: answer[name] for name in answer.dtype.names}
    return None


def by_name(answer: Any, names: Sequence[str], notices: set[str]) -> Mapping[Any, Any]:
    """Every variable's part of an answer. A part that is no variable adds to `notices`."""
    fields = fields_of(answer)
    if fields is None or (isinstance(answer, tuple) and _is_by_position(list(fields), names)):
        parts = answer if isinstance(answer, tuple) else (answer,)
        if len(parts) != len(names):
            raise ValueError(f"got {len(parts)} values for the variables {', '.join(names)}")
        return dict(zip(names, parts, strict=True))
    if missing := [name for name in names if name not in fields]:
        raise ValueError(f"no value for {', '.join(missing)}; its fields are {', '.join(map(str, fields))}")
    if len(fields) > len(names):
        notices.update(str(key) for key in fields if key not in names and key != INFEASIBLE_KEY)
    return fields


def _is_by_position(fields: Sequence[str], names: Sequence[str]) -> bool:
    """A namedtuple with other names than the variables is a tuple, unless a name is out of its place."""
    pairs = zip(fields, names, strict=False)
    return len(fields) == len(names) and all(field == name or field not in names for field, name in pairs)


def screened(variable: Variable, value: Any) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The value in the variable's type, and the entries that are not what was returned, by cause.

    Only floats may be rounded, to a float32 that was asked for.
    """
    name, faults = variable.name, {}
    if has_mask(value):
        faults[f"{name} is masked"] = np.ma.getmaskarray(value)
    if isinstance(value, list | tuple):
        if any(map(has_mask, value)):
            raise ValueError(f"{name} is masked")
        value = np.array(value, object)  # NumPy would round integers beside floats
    given = np.asarray(value)
    kind = given.dtype.kind
    if kind == "O":
        given = np.where(np.equal(given, None), np.nan, given)  # pyright: ignore
        for item in given.flat:
            if not isinstance(item, Number | np.bool_) and (
                isinstance(item, str) or not hasattr(item, "__float__")
            ):
                raise TypeError(f"{name} is a {type(item).__name__}, not a number")
    elif kind not in "biufc":
        raise TypeError(f"{name} is a {type(value).__name__}, not a number")
    is_complex = kind == "c" or (kind == "O" and any(map(np.iscomplexobj, given.flat)))
    if is_complex and not variable.dtype.startswith("complex"):
        raise TypeError(f'{name} is complex; declare it as Variable("{name}", dtype="complex128")')
    array = given.astype(variable.dtype, copy=False)
    if kind in "iuO" or given.dtype.itemsize > (16 if kind == "c" else 8):
        cause = (
            f"{name} has more digits than a {array.dtype} holds; return float({name}) if it may be rounded"
        )
        faults[cause] = _rounded(given, array)
    return array, faults


def _rounded(given: np.ndarray, array: np.ndarray) -> np.ndarray:
    doubtful = np.array(np.isfinite(array))
    if given.dtype.kind in "iu":
        doubtful &= np.abs(array) >= 2 ** (np.finfo(array.dtype).nmant + 1)
    # As Python's integers, which are compared with a float exactly.
    exact = [int(value) if isinstance(value, np.integer) else value for value in given[doubtful]]
    pairs = zip(exact, array[doubtful].tolist(), strict=True)
    doubtful[doubtful] = [
        value != stored and not isinstance(value, float | complex) for value, stored in pairs
    ]
    return doubtful


def as_array(variable: Variable, value: Any) -> np.ndarray:
    """The value in the variable's type, if every entry is what was returned."""
    array, faults = screened(variable, value)
    for cause, wrong in faults.items():
        if wrong.any():
            raise ValueError(cause)
    return array
