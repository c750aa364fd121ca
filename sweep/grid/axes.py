"""Axes: sorted, distinct values of one parameter. Floats that differ only by rounding are one value."""

import sys
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

RELATIVE_TOLERANCE = 1e-12
MAX_AXIS_LENGTH = 10**7
MAX_AXES = 30
EXACT_INTEGERS = 2**53
VALUES_SHOWN = 6
PRINTED_DIGITS = 6


def _same(a: np.ndarray, b: np.ndarray) -> NDArray[np.bool_]:
    if "f" not in (a.dtype.kind, b.dtype.kind):
        return a == b
    size = np.maximum(np.abs(a), np.abs(b))
    counts = (a == np.rint(a)) & (b == np.rint(b)) & (size <= EXACT_INTEGERS)  # no rounding made them differ
    return np.where(counts, a == b, np.abs(a - b) <= RELATIVE_TOLERANCE * size)


def is_text(values: np.ndarray) -> bool:
    return values.dtype.kind in "UTO"


def are_same(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two lists of labels agree up to rounding, as they do when two processors compute them."""
    if a.shape != b.shape or is_text(a) or is_text(b):
        return a.tolist() == b.tolist()
    return bool(_same(a, b).all())


def has_mask(values: Any) -> bool:
    """Whether any entry is masked. It does not load `numpy.ma`, which would slow every short command."""
    return "numpy.ma" in sys.modules and bool(np.ma.is_masked(values))


def check_length(name: str, length: int) -> None:
    if length == 0:
        raise InputError(f"the axis {name!r} is empty; give it at least one value")
    if length > MAX_AXIS_LENGTH:
        raise InputError(f"the axis {name!r} has {length:,} values; the limit is {MAX_AXIS_LENGTH:,}")


def check_name(name: Any) -> None:
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(f"{name!r} cannot name a parameter")


def make_axis(name: str, values: Any) -> np.ndarray:
    """The axis with these values. A bare value gives a 0-d array, a fixed parameter.

    >>> make_axis("x", [0.1 + 0.2, 0.1, 0.3]).tolist()
    [0.1, 0.3]
    """
    array = as_values(name, values)
    return distinct(array) if array.ndim else array


def as_values(name: str, values: Any) -> np.ndarray:
    """The values as int64, float64 or text, in their order. What those cannot hold as it is, is refused."""
    if isinstance(values, range | list | tuple):
        check_length(name, len(values))
    if isinstance(values, range) and max(abs(values.start), abs(values.stop)) < EXACT_INTEGERS:
        return values.start + np.arange(len(values)) * (values.step if len(values) > 1 else 0)
    if has_mask(values):
        raise InputError(f"the axis {name!r} has masked entries; leave them out")
    if not hasattr(values, "__array__") or np.asarray(values).dtype.kind in "OT":
        is_flat = isinstance(values, range | list | tuple) or np.ndim(values) == 1
        values = (
            list(values)
            if is_flat
            else np.asarray(values).tolist()
            if hasattr(values, "__array__")
            else values
        )
        _check_items(name, values if is_flat else [values])
    array = np.asarray(values)
    if array.dtype.kind == "b":
        raise InputError(f"the axis {name!r} holds True or False; write 0 and 1, or words")
    if array.ndim > 1 or array.dtype.kind not in "iufU":
        raise InputError(f"the axis {name!r} must be one number or word, or a flat list of them")
    check_length(name, array.size)
    if array.dtype.kind == "f":
        if not np.isfinite(array).all():
            raise InputError(
                f"the axis {name!r} holds {array[~np.isfinite(array)][0]}; values must be finite"
            )
        if (rounded := array.astype(np.float64) != array).any():
            raise InputError(
                f"the axis {name!r} holds {array[rounded][0]}, which has more digits than a float64"
            )
        return np.asarray(array.astype(np.float64) + 0.0)  # adding zero turns -0.0 into 0.0
    if array.dtype.kind != "U":
        _check_integer(name, int(array.max()))
        return array.astype(np.int64)
    return array


def _check_items(name: str, items: Any) -> None:
    """Before NumPy finds one type for them all, in silence."""
    if set(map(type, items)) == {float}:
        return
    items = [item[()] if isinstance(item, np.ndarray) and not item.ndim else item for item in items]
    kinds = set(map(type, items))
    if kinds & {bool, np.bool_}:
        raise InputError(f"the axis {name!r} holds True or False; write 0 and 1, or words")
    for kind in kinds:
        if issubclass(kind, Enum) or not issubclass(kind, int | float | str | np.integer | np.floating):
            raise InputError(
                f"the axis {name!r} must be one number or word, or a flat list of them, not a {kind.__name__}"
            )
    if len({issubclass(kind, str) for kind in kinds}) > 1:
        raise InputError(f"the axis {name!r} mixes text and numbers")
    for item in items:
        if isinstance(item, str) and item.endswith("\0"):
            raise InputError(f"the axis {name!r} holds {item!r}, which ends in a null character")
        if isinstance(item, int | np.integer) and not -EXACT_INTEGERS <= item <= EXACT_INTEGERS:
            _check_integer(name, int(item))
            if len(kinds) > 1 and float(item) != int(item):
                raise InputError(f"the axis {name!r} holds {item} beside other types, which would round it")


def _check_integer(name: str, value: int) -> None:
    if not -(2**63) <= value < 2**63:
        raise InputError(f"the axis {name!r} holds {value}, past 64-bit integers; use floats, or text")


def distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values)
    values = values[np.concatenate([[True], values[1:] != values[:-1]])]
    repeats = np.flatnonzero(_same(values[1:], values[:-1]))
    for index in repeats:
        # The last of a run of twins survives, so hand it the shortest spelling.
        values[index + 1] = min(values[index : index + 2].tolist(), key=lambda value: len(repr(value)))
    return np.delete(values, repeats)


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
    for integers, other in ((old, new), (new, old)):
        if integers.dtype.kind == "i" and other.dtype.kind == "f" and np.abs(integers).max() > EXACT_INTEGERS:
            raise InputError(
                f"the axis {name!r} would mix floats with integers past 2^53, which would round them"
            )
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
    return (
        str(int(value)) if float(value).is_integer() and abs(value) < 1e9 else f"{value:.{PRINTED_DIGITS}g}"
    )


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return text if text.isprintable() else repr(text)


def show_values(axis: np.ndarray) -> str:
    """
    >>> show_values(np.array([0.5, 2])), show_values(np.arange(10))
    ('0.5, 2', '0 to 9 (10 values)')
    """

    def show(value: Any) -> str:
        return printable(value) if isinstance(value, str) else number(value)

    if axis.size <= VALUES_SHOWN:
        return ", ".join(map(show, np.atleast_1d(axis).tolist()))
    return f"{show(axis[0].item())} to {show(axis[-1].item())} ({axis.size:,} values)"


def show_point(point: Mapping[str, Any]) -> str:
    """
    >>> show_point({"s": "a", "x": 0.1, "n": 3})
    's=a, x=0.1, n=3'
    """
    return ", ".join(f"{name}={printable(str(value))}" for name, value in point.items())
