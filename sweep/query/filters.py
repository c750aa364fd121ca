"""Filters: `eta=4`, `formulation=sb,lsh`, `qubits<2000`, `0.1<=x<10`. They are parsed, never evaluated."""

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, unknown
from ..grid.axes import is_text, locate
from ..kernel import STATUS_NAMES

Where = str | Sequence[str] | Mapping[str, Any]
"""One filter, several, or a dict from names to the value or values that they must have."""

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISON = re.compile(r"\s*([^\W\d]\w*)\s*(<=|>=|!=|==?|<|>)\s*(\S.*?)\s*", re.DOTALL)
_INTERVAL = re.compile(r"([^<>=]+)(<=?)\s*([^\W\d]\w*)\s*(<=?)([^<>=]+)")
MAX_CHOICES_LISTED = 20


@dataclass(frozen=True)
class Filter:
    """`name sign values`. Only `=` and `!=` take several values."""

    name: str
    sign: str
    values: tuple[Any, ...]

    def __str__(self) -> str:
        return f"{self.name}{self.sign}{','.join(map(str, self.values))}"

    def on_axis(self, axis: np.ndarray) -> NDArray[np.bool_]:
        """The entries of an axis that pass. A value within rounding of an entry stands for that entry.

        >>> Filter("x", "<=", ("0.3",)).on_axis(np.array([0.1, 0.1 + 0.2, 0.5])).tolist()
        [True, True, False]
        """
        ordered = np.sort(axis)
        if is_text(axis):
            words = self._words(ordered.tolist())
            return self._compare(axis, words)
        numbers = self._numbers()
        for place, number in enumerate(numbers):
            if (index := locate(ordered, number)) >= 0:
                numbers[place] = ordered[index]
            elif self.sign not in _ORDERINGS:
                raise self._not_on_axis(number, ordered)
        return self._compare(axis, numbers)

    def of_variable(self) -> "Filter":
        """The same filter with its values as the numbers that are stored."""
        if self.name == "status":
            return Filter(self.name, self.sign, tuple(map(STATUS_NAMES.index, self._words(STATUS_NAMES))))
        return Filter(self.name, self.sign, tuple(map(float, self._numbers())))

    def on_variable(self, values: Any) -> Any:
        """The points that pass, of a NumPy or xarray array. NaN passes nothing."""
        with np.errstate(over="ignore"):
            return self._compare(values, self.values) & ~np.isnan(values)

    def _compare(self, array: Any, values: Sequence[Any]) -> Any:
        if self.sign in _ORDERINGS:
            return _ORDERINGS[self.sign](array, values[0])
        equal = array == values[0]
        for value in values[1:]:
            equal |= array == value
        return equal if self.sign == "=" else ~equal

    def _numbers(self) -> list[Any]:
        numbers = []
        for value in self.values:
            try:
                number = float(value)
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{self.name} takes numbers, got {str(value)!r} in {str(self)!r}") from None
            if not isfinite(number):
                raise InputError(f"{self.name} takes finite numbers, got {value}")
            if number.is_integer() and abs(number) < 2**63:  # integers are matched exactly
                number = int(value) if str(value).lstrip("-").isdecimal() else int(number)
            numbers.append(number)
        return numbers

    def _words(self, choices: Sequence[str]) -> list[str]:
        if self.sign in _ORDERINGS:
            raise InputError(f"{self.name} has words for values, so {str(self)!r} needs = or !=")
        words = [str(value) for value in self.values]
        if ",".join(words) in choices:
            return [",".join(words)]
        by_case = {choice.lower(): choice for choice in choices}
        found = [
            word if word in choices else by_case.get(word.strip().strip("'\"").lower()) for word in words
        ]
        if None in found:
            word = words[found.index(None)]
            place = max(0, int(np.searchsorted(choices, word)) - MAX_CHOICES_LISTED // 2)
            listed = choices if len(choices) <= MAX_CHOICES_LISTED else choices[place:][:MAX_CHOICES_LISTED]
            raise unknown(self.name, word, listed)
        return [word for word in found if word is not None]

    def _not_on_axis(self, number: float, ordered: np.ndarray) -> InputError:
        if ordered.size == 1:
            return InputError(
                f"{self.name}={number} is not in the cube, which has only {self.name}={ordered[0]}"
            )
        above = int(np.clip(np.searchsorted(ordered, number), 1, ordered.size - 1))
        nearest = f"the nearest values are {ordered[above - 1]} and {ordered[above]}"
        return InputError(f"{self.name}={number} is not on the axis; {nearest}")


def parse_filters(where: Where) -> Iterator[Filter]:
    """
    >>> [str(found) for found in parse_filters(["eta == 4", "0.1 <= x < 10"])]
    ['eta=4', 'x>=0.1', 'x<10']
    """
    if isinstance(where, Mapping):
        for name, values in where.items():
            if not np.size(values):
                raise InputError(f"the filter on {name} has no value")
            yield Filter(name, "=", tuple(np.ravel(values).tolist()))
        return
    for text in [where] if isinstance(where, str) else where:
        if interval := _INTERVAL.fullmatch(text):
            low, low_sign, name, high_sign, high = interval.groups()
            yield Filter(name, low_sign.replace("<", ">"), (low.strip(),))
            yield Filter(name, high_sign, (high.strip(),))
        elif comparison := _COMPARISON.fullmatch(text):
            name, sign, values = comparison.groups()
            parts = (values,) if sign in _ORDERINGS else tuple(values.split(","))
            yield Filter(name, sign.replace("==", "="), parts)
        else:
            raise InputError(
                f"cannot read the filter {text!r}; write NAME=VALUE, or use one of != < <= > >= "
                "(in quotes, in a shell)"
            )
