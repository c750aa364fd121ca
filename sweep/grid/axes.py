"""Axes: sorted, distinct values of one parameter. Floats that differ only by rounding are one value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

RELATIVE_TOLERANCE = 1e-12
MAX_AXIS_LENGTH = 10**7
MAX_AXES = 30
VALUES_SHOWN = 6


def _same(a: np.ndarray, b: np.ndarray) -> NDArray[np.bool_]:
    if "f" not in (a.dtype.kind, b.dtype.kind):
        return a == b
    return np.abs(a - b) <= RELATIVE_TOLERANCE * np.maximum(np.abs(a), np.abs(b))


def is_text(values: np.ndarray) -> bool:
    return values.dtype.kind in "UTO"


def check_length(name: str, length: int) -> None:
    if length == 0:
        raise InputError(f"the axis {name!r} is empty; give it at least one value")
    if length > MAX_AXIS_LENGTH:
        raise InputError(f"the axis {name!r} has {length:,} values; the limit is {MAX_AXIS_LENGTH:,}")


def make_axis(name: str, values: Any) -> np.ndarray:
    """The axis with these values: int64, float64 or text. A bare value gives a 0-d array, a fixed parameter.

    >>> make_axis("x", [0.1 + 0.2, 0.1, 0.3]).tolist()
    [0.1, 0.3]
    """
    if isinstance(values, range | list | tuple):
        check_length(name, len(values))
    if isinstance(values, list | tuple) and len({isinstance(value, str) for value in values}) > 1:
        raise InputError(f"the axis {name!r} mixes text and numbers")
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind in "TO" and all(isinstance(value, str) for value in array.flat):
        array = np.array(array.tolist(), str)
    if array.ndim > 1 or array.dtype.kind not in "iufU":
        raise InputError(f"the axis {name!r} must be one number or word, or a flat list of them")
    check_length(name, array.size)
    if array.dtype.kind == "f":
        array = np.asarray(array.astype(np.float64) + 0.0)  # adding zero turns -0.0 into 0.0
        if not np.isfinite(array).all():
            raise InputError(
                f"the axis {name!r} holds {array[~np.isfinite(array)][0]}; values must be finite"
            )
    elif array.dtype.kind != "U":
        if array.max() > np.iinfo(np.int64).max:
            raise InputError(f"the axis {name!r} holds {array.max()}, past 64-bit integers; use floats")
        array = array.astype(np.int64)
    return _distinct(array) if array.ndim else array


def _distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values)
    values = values[np.concatenate([[True], values[1:] != values[:-1]])]
    repeats = np.flatnonzero(_same(values[1:], values[:-1]))
    for index in repeats:
        # The last of a run of twins survives, so hand it the shortest spelling.
        values[index + 1] = min(values[index : index + 2].tolist(), key=lambda value: len(repr(value)))
    return np.delete(values, repeats)


def make_axes(axes: Mapping[str, Any]) -> dict[str, np.ndarray]:
    if not 1 <= len(axes) <= MAX_AXES:
        raise InputError(f"a scan has 1 to {MAX_AXES} parameters, got {len(axes)}")
    for name in axes:
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"{name!r} cannot name a parameter")
    return {name: make_axis(name, values) for name, values in axes.items()}


def locate(axis: Any, wanted: Any) -> NDArray[np.intp]:
    """The index on a sorted axis of each wanted value, up to rounding, or -1 where there is none.

    >>> locate([0.1, 0.1 + 0.2], [0.3, 0.2]).tolist()
    [1, -1]
    """
    axis, wanted = np.atleast_1d(axis), np.asarray(wanted)
    if is_text(axis) != is_text(wanted):
        return np.full(wanted.shape, -1, np.intp)
    if is_text(axis):
        axis, wanted = np.array(axis.tolist(), str), np.array(wanted.tolist(), str)
    above = np.minimum(np.searchsorted(axis, wanted), axis.size - 1)
    below = np.maximum(above - 1, 0)
    found = np.where(_same(axis[above], wanted), above, np.where(_same(axis[below], wanted), below, -1))
    return found if is_text(axis) else np.where(np.isfinite(wanted), found, -1)


def merge(name: str, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The values of both axes. Old values keep their exact labels."""
    if is_text(old) != is_text(new):
        raise InputError(f"the axis {name!r} would mix text and numbers")
    added = np.atleast_1d(new)[locate(old, np.atleast_1d(new)) < 0]
    if not added.size:
        return np.atleast_1d(old) if new.ndim else old
    check_length(name, old.size + added.size)
    return np.sort(np.concatenate([np.atleast_1d(old), added]))


def number(value: float) -> str:
    """A value as it is printed.

    >>> number(2626.0), number(8.197131e11), number(0.00999999)
    ('2626', '8.19713e+11', '0.00999999')
    """
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e9 else f"{value:.6g}"


def show_values(axis: np.ndarray) -> str:
    """
    >>> show_values(np.array([0.5, 2])), show_values(np.arange(10))
    ('0.5, 2', '0 to 9 (10 values)')
    """

    def show(value: Any) -> str:
        return value if isinstance(value, str) else number(value)

    if axis.size <= VALUES_SHOWN:
        return ", ".join(map(show, np.atleast_1d(axis).tolist()))
    return f"{show(axis[0].item())} to {show(axis[-1].item())} ({axis.size:,} values)"
