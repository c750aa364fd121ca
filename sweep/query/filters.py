"""Filters: `eta=4`, `formulation=sb,lsh`, `qubits<2000`, `0.1<=x<10`. They are parsed, never evaluated."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, say, unknown
from ..grid.axes import PRINTED_DIGITS, is_text, locate
from ..kernel import STATUS_NAMES
from ..spelling import QUOTES, number_advice, plain_number, read_number, spelled, split_list, split_numbers
from .rounded import digits_of, roughly, rounding_to

Where = str | Sequence[str] | Mapping[str, Any]
"""One filter, several, or a dict from names to the value or values that they must have."""

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN = r"<=|>=|!=|==?|<|>"
_NAME = r"[^\W\d][^\s<>=!,]*"
_COMPARISON = re.compile(rf"\s*({_NAME})\s*({_SIGN})\s*(\S.*?)\s*", re.DOTALL)
_INTERVAL = re.compile(rf"([^<>=]+)([<>]=?)({_NAME})([<>]=?)([^<>=]+)")
_BETWEEN_FILTERS = re.compile(rf"[\s,;&]+(?:and\s+)?(?=[^\s,;&<>=!]+(?:{_SIGN}))", re.IGNORECASE)
_OTHER_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "=<": "<=", "=>": ">=", "<>": "!="}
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
        return self._compare(axis, [self._entry(ordered, *typed) for typed in self._numbers()])

    def _entry(self, ordered: np.ndarray, text: str, number: float) -> Any:
        """What a number stands for: its entry of the axis, or the one entry that is printed so."""
        if (index := locate(ordered, number)) >= 0:
            return ordered[index]
        typed, is_bound = digits_of(text), self.sign in _ORDERINGS
        printed = rounded = ordered[:0]
        if typed and not (is_bound and (typed < 3 or ordered.dtype.kind != "f")):
            printed = rounding_to(ordered, number, max(typed, PRINTED_DIGITS))
            rounded = printed if printed.size else roughly(ordered, number, typed)
        if is_bound and printed.size != 1:
            if rounded.size == 1 and not self._compare(rounded, [number])[0] and "=" in self.sign:
                say([f"{self} leaves out {self.name}={rounded[0]}."])
            return number
        if rounded.size > 1:
            raise InputError(
                f"{self.name}={text} could be any of {rounded.size:,} values, from {rounded[0]} to "
                f"{rounded[-1]}; give more digits"
            )
        if not rounded.size:
            raise self._not_on_axis(number, ordered)
        if not printed.size or ordered.dtype.kind != "f":
            say([f"{self.name}={text} is taken as {self.name}={rounded[0]}."])
        return rounded[0]

    def of_variable(self) -> "Filter":
        """The same filter with its values as the numbers that are stored."""
        if self.name == "status":
            return Filter(self.name, self.sign, tuple(map(STATUS_NAMES.index, self._words(STATUS_NAMES))))
        return Filter(self.name, self.sign, tuple(float(number) for _, number in self._numbers()))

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

    def _numbers(self) -> list[tuple[str, Any]]:
        """Each as it was typed, and its value."""
        if self.sign in _ORDERINGS or not all(isinstance(value, str) for value in self.values):
            texts = [
                str(value + 0 if isinstance(value, bool) else value).removesuffix(".0")
                for value in self.values
            ]
        else:
            try:
                texts = split_numbers(",".join(self.values)) or [""]
            except ValueError as error:
                raise InputError(f"cannot read the filter {str(self)!r}: {error}") from None
        numbers = []
        for text in map(plain_number, texts):
            try:
                number = read_number(text)
            except ValueError:
                raise InputError(
                    f"{self.name} takes numbers, got {text!r} in {str(self)!r}{number_advice(text)}"
                ) from None
            if not isfinite(number):
                raise InputError(f"{self.name} takes finite numbers, got {text}")
            if number.is_integer() and abs(number) < 2**63:  # integers are matched exactly
                number = int(text) if text.lstrip("-").isdecimal() else int(number)
            numbers.append((text, number))
        return numbers

    def _words(self, choices: Sequence[str]) -> list[str]:
        if self.sign in _ORDERINGS:
            raise InputError(f"{self.name} has words for values, so {str(self)!r} needs = or !=")
        words = [str(value) for value in self.values]
        if ",".join(words) in choices:
            return [",".join(words)]
        found = [_choice(word, choices) for word in words]
        if None in found:
            # A value may have spaces in it, so they separate values only where that finds none.
            words = [
                part
                for word, choice in zip(words, found, strict=True)
                for part in (split_list(word.strip().strip("[]")) if choice is None else [choice])
            ] or words
            found = [_choice(word, choices) for word in words]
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


def _choice(word: str, choices: Sequence[str]) -> str | None:
    """Signs and digits tell values apart, so only words of letters may be in any spelling."""
    if word in choices:
        return word
    if (bare := word.strip().strip(QUOTES)) in choices:
        return bare
    if re.fullmatch(r"[^\W\d]+([- ][^\W\d]+)*", bare) and (found := spelled(bare, choices)) in choices:
        return found
    return next((choice for choice in reversed(choices) if choice.lower() == bare.lower()), None)


def parse_filters(where: Where, is_verbatim: Callable[[Filter], bool] = lambda _: False) -> Iterator[Filter]:
    """Commas and spaces separate both values and filters, however the shell has cut them into words.

    A text that `is_verbatim` as one filter is left whole, since a user's own labels may hold any sign.

    >>> [str(found) for found in parse_filters(["eta == 4, L=10", "100", "0.1 <= x < 10"])]
    ['eta=4', 'L=10 100', 'x>=0.1', 'x<10']
    """
    if isinstance(where, Mapping):
        for name, values in where.items():
            if not np.size(values):
                raise InputError(f"the filter on {name} has no value")
            yield Filter(name, "=", tuple(np.ravel(values).tolist()))
        return
    words: list[str] = []
    for text in [where] if isinstance(where, str) else where:
        if (whole := _comparison(text)) and is_verbatim(whole):
            yield from _filters_in(words)
            yield whole
            words = []
        else:
            words.append(text)
    yield from _filters_in(words)


def _comparison(text: str) -> Filter | None:
    if not (comparison := _COMPARISON.fullmatch(text)):
        return None
    name, sign, values = comparison.groups()
    return Filter(
        name, sign.replace("==", "="), (values,) if sign in _ORDERINGS else tuple(values.split(","))
    )


def _filters_in(words: Sequence[str]) -> Iterator[Filter]:
    # Quotes that the shell did not take for its own are still there.
    line = " ".join(word[1:-1] if re.fullmatch(f"[{QUOTES}].+[{QUOTES}]", word) else word for word in words)
    line = re.sub("|".join(_OTHER_SIGNS), lambda sign: _OTHER_SIGNS[sign[0]], line)
    line = re.sub(rf"\s*({_SIGN})\s*", r"\1", line).strip().strip(",;")
    for text in _BETWEEN_FILTERS.split(line) if words else ():
        if (interval := _INTERVAL.fullmatch(text)) and interval[2][0] == interval[4][0]:
            first, first_sign, name, last_sign, last = interval.groups()
            yield Filter(name, first_sign.translate(str.maketrans("<>", "><")), (first,))
            yield Filter(name, last_sign, (last,))
        elif comparison := _comparison(text):
            yield comparison
        else:
            raise InputError(
                f"cannot read the filter {text!r}; write NAME=VALUE, or use one of != < <= > >= "
                "(in quotes, in a shell)"
            )
