"""From what a user wrote for one parameter to its checked values."""

import re
from collections.abc import Iterable, Mapping
from math import floor, isfinite
from numbers import Real
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.grid.axes import check_length, has_mask, make_axis
from ...sweep.spelling import as_one_number, number_advice, read_number, spelled, split_list, split_numbers
from .logarithmic import OLD_ERROR, log_range
from .parameters import Parameter

RANGE_KEYS = ("start", "stop", "step", "num", "scale")
LARGEST_INTEGER = 2**53
POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
DECADES = np.array([float(f"1e{power}") for power in range(-12, 10)])


def parse_assignments(assignments: Iterable[str]) -> dict[str, str | list[str]]:
    """The words of a command line. Commas or spaces make a list, and a single value stays a string.

    >>> parse_assignments(["eta=4", "formulation=sb,lsh", "x", "=", "1", "L=10", "100"])
    {'eta': '4', 'formulation': ['sb', 'lsh'], 'x': '1', 'L': ['10', '100']}
    """
    line = re.sub(r"\s*=\s*", "=", " ".join(assignments)).strip()
    values: dict[str, str | list[str]] = {}
    for assignment in re.split(r"[\s,;]+(?=[^\s,;=]+=)", line) if line else ():
        name, _, text = assignment.partition("=")
        if not name or "=" in text or not split_list(text):
            raise InputError(f"expected name=value, got {assignment!r}")
        if name in values:
            raise InputError(f"{name} is given twice; write several values as {name}=A,B")
        try:
            items = split_numbers(text)
        except ValueError as error:
            raise InputError(f"cannot read {assignment}: {error}") from None
        if has_inner_commas(text):
            raise InputError(
                f"cannot tell the values of {assignment} apart: write numbers as in 1500 or 1.5, "
                "and separate them all in the same way"
            )
        values[name] = items if len(items) > 1 else items[0]
    return values


def has_inner_commas(text: str) -> bool:
    """Whether a list is spaced as if some of its commas lay within numbers.

    >>> [has_inner_commas(text) for text in ("1,500, 2,500", "[0,5 1]", "1,2,3", "1, 2", "1,2,3, 4")]
    [True, True, False, False, False]
    """
    groups = [group.strip(",") for group in text.strip("[](){}, ").split()]
    tight = [group for group in groups if "," in group]
    return len(groups) > 1 and bool(tight) and all(map(as_one_number, tight))


def renamed(table: Mapping[Any, Any], names: Iterable[str]) -> dict[str, Any]:
    """The table with each key in the spelling of `names`. Other keys stay as they are."""
    names, typed = list(names), {}
    for key in table:
        if (name := spelled(key, names)) in typed:
            raise InputError(f"{name} is given twice, as {typed[name]} and as {key}; keep one")
        typed[name] = key
    return {name: table[key] for name, key in typed.items()}


def check_values(parameter: Parameter, raw: Any) -> np.ndarray:
    """The axis for one value (a 0-d array), a list or a range."""
    return make_axis(parameter.name, checked_values(parameter, raw))


def checked_values(parameter: Parameter, raw: Any) -> np.ndarray:
    """The values in the order in which they were written."""
    name = parameter.name
    if has_mask(raw):
        raise InputError(f"{name} has masked entries; leave them out")
    if hasattr(raw, "__array__"):
        raw = np.asarray(raw).tolist()
    if isinstance(raw, list | tuple | range):
        check_length(name, len(raw))
    if parameter.kind is str:
        if isinstance(raw, str) and "," in raw:
            raw = split_list(raw)
        many = isinstance(raw, list | tuple)
        return np.array([_word(parameter, value) for value in raw] if many else _word(parameter, raw))
    if isinstance(raw, Mapping):
        values = _expand(parameter, renamed(raw, RANGE_KEYS))
    elif isinstance(raw, list | tuple | range):
        values = np.array([_number(name, value) for value in raw])
    else:
        values = np.array(_number(name, raw))

    def refuse(wrong: Any, rule: str) -> None:
        if np.any(wrong):
            got = repr(float(values[wrong][0])).removesuffix(".0")
            raise InputError(f"{name} must be {rule}, got {got}{_if_one_number(parameter, raw)}")

    if parameter.kind is int:
        # Powers and logarithms, as in numpy.geomspace, miss an integer by their rounding.
        whole = np.asarray(np.rint(values))
        refuse(np.abs(values - whole) > np.minimum(OLD_ERROR * np.abs(whole), 0.01), "an integer")
        values = whole
    if parameter.minimum is not None:
        refuse(values < parameter.minimum, f"at least {parameter.minimum:.15g}")
    if parameter.above is not None:
        refuse(values <= parameter.above, f"above {parameter.above:.15g}")
    if parameter.maximum is not None:
        refuse(values > parameter.maximum, f"at most {parameter.maximum:.15g}")
    if parameter.kind is int:
        refuse(np.abs(values) >= LARGEST_INTEGER, "below 2^53")
    return values.astype(np.int64) if parameter.kind is int else values


def _if_one_number(parameter: Parameter, raw: Any) -> str:
    """Advice for 0,5 or 1,500, which were read as two values."""
    fixed = isinstance(raw, list) and len(raw) == 2 and as_one_number(f"{raw[0]},{raw[1]}")
    if fixed and parameter.kind is int:
        fixed = next((form for form in fixed.split() if form.isdecimal()), None)
    return f"; commas separate values, so if this is one number, write {fixed}" if fixed else ""


def _word(parameter: Parameter, raw: Any) -> str:
    word = spelled(raw, parameter.choices) if isinstance(raw, str) else None
    if word not in parameter.choices:
        raise unknown(parameter.name, raw, parameter.choices)
    return word


def _number(name: str, raw: Any) -> float:
    try:
        if isinstance(raw, bool) or not isinstance(raw, Real | str):
            raise ValueError
        number = read_number(raw) if isinstance(raw, str) else float(raw)
    except (ValueError, OverflowError):
        advice = number_advice(raw) if isinstance(raw, str) else ""
        raise InputError(f"{name} must be a number, got {raw!r}{advice}") from None
    if not isfinite(number):
        raise InputError(f"{name} must be a finite number, got {'NaN' if number != number else number}")
    return number


def _expand(parameter: Parameter, table: Mapping[str, Any]) -> np.ndarray:
    name = parameter.name
    for key in table:
        if key not in RANGE_KEYS:
            raise InputError(f"in the range of {name}: {unknown('key', key, RANGE_KEYS)}")
    if "start" not in table or "stop" not in table:
        raise InputError(f"the range of {name} needs both start and stop")
    numbers = {key: _number(f"{key} of {name}", value) for key, value in table.items() if key != "scale"}
    start, stop = numbers["start"], numbers["stop"]
    scale = _word(
        Parameter(f"scale of {name}", "", str, choices=("linear", "log")), table.get("scale", "linear")
    )
    if "num" in numbers and "step" in numbers:
        raise InputError(f"the range of {name} has both num and step; keep one")
    if "num" not in numbers:
        if scale == "log" or not ("step" in numbers or (start.is_integer() and stop.is_integer())):
            raise InputError(f"the range of {name} needs num, the number of values")
        return _tidy(_stepped(name, start, stop, numbers.get("step", 1)))
    if not numbers["num"].is_integer() or numbers["num"] < 0:
        raise InputError(f"num of {name} must be a positive integer, got {numbers['num']:.15g}")
    check_length(name, count := int(numbers["num"]))
    if scale == "linear":
        return _tidy(np.linspace(start, stop, count))
    if min(start, stop) <= 0:
        raise InputError(f"the log range of {name} must be positive, got {start:.15g} to {stop:.15g}")
    # Only the rounding of the ends, as in 1/3, is left to tidy away.
    values = _tidy(log_range(start, stop, count), within=3e-16)
    return np.rint(values) if parameter.kind is int and start.is_integer() and stop.is_integer() else values


def _stepped(name: str, start: float, stop: float, step: float) -> np.ndarray:
    if step == 0:
        raise InputError(f"step of {name} must not be 0")
    steps = (stop - start) / step
    if steps < 0:
        raise InputError(f"the axis {name!r} is empty: steps of {step:g} from {start:g} never reach {stop:g}")
    # The margin lets a stop that is a whole number of steps away count, whichever way the division rounded.
    check_length(name, count := floor(min(steps, 1e18) * (1 + 1e-13)) + 1)
    return start + step * np.arange(count)


def _tidy(values: np.ndarray, within: float = 1e-14) -> np.ndarray:
    """Replace what is a short decimal but for rounding by that decimal, so that `sel(x=0.3)` finds it."""
    with np.errstate(all="ignore"):
        # Ten digits, by tables, since NumPy's logarithms and powers depend on the processor.
        scale = POWERS_OF_TEN[DECADES.size - np.searchsorted(DECADES, np.abs(values), side="right")]
        short = np.rint(values * scale) / scale
        return np.where(np.abs(short - values) <= within * np.abs(values), short, values)
