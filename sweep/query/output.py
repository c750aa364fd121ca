"""Rows as CSV or JSON. Unless it is rounded on request, every number reads back as the one that is stored."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import isfinite
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from ..grid.axes import is_text, printable
from ..kernel import STATUS_NAMES

if TYPE_CHECKING:  # so that one estimate can be printed without xarray
    from .answers import Batch
    from .selection import Selection

Columns = Mapping[str, np.ndarray]
ROWS_AT_ONCE = 2**14


def number(value: float) -> str:
    """The shortest text that reads back exactly, with no ".0" on a count; empty for NaN.

    >>> [number(value) for value in (1319.0, 0.1 + 0.2, 3e25, float("nan"))]
    ['1319', '0.30000000000000004', '3e+25', '']
    """
    return repr(value).removesuffix(".0") if isfinite(value) else ""


def rounding(column: np.ndarray, digits: int | None, *, is_parameter: bool = False) -> Callable[[Any], str]:
    """How the numbers of a column are shown, to so many significant digits.

    Whole numbers are counts, and stay exact below a million. A parameter keeps what tells its values apart.

    >>> list(map(rounding(np.array([]), 3), [1319.0, 8.2e11, 0.5, 586.2]))
    ['1319', '8.20e+11', '0.500', '586']
    >>> list(map(rounding(values := np.array([0.1, 1.0001, 1.0002]), 3, is_parameter=True), values))
    ['0.1', '1.0001', '1.0002']
    """
    if digits is None or is_text(column):
        return number
    if is_parameter:
        values, digits = np.unique(column).tolist(), max(digits, 4)
        while digits < 17 and len({f"{value:.{digits}g}" for value in values}) < len(values):
            digits += 1
    style, exact_below = (f".{digits}g", 1e15) if is_parameter else (f"#.{digits}g", 1e6)

    def show(value: Any) -> str:
        if not isfinite(value) or (abs(value) < exact_below and value == int(value)):
            return number(value)
        return format(value, style).replace(".e", "e").removesuffix(".")

    return show


def csv_text(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula.

    >>> print(csv_text("=1+1"), csv_text("a, b"))
    '=1+1 "a, b"
    """
    if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def assignments(values: Mapping[str, Any]) -> str:
    """
    >>> assignments({"formulation": "sb", "x": 1.0})
    'formulation=sb, x=1'
    """
    return ", ".join(f"{name}={cells_of(np.ravel(value), printable)[0]}" for name, value in values.items())


def flat_names(selection: Selection, variable: str) -> list[str]:
    """A column for each entry of an array, and two for each complex number."""
    labels = product(*(selection.cube[name].values.tolist() for name in selection.inner(variable)))
    places = [",".join(text if isinstance(text, str) else number(text) for text in place) for place in labels]
    parts = ("_real", "_imag") if selection.cube[variable].dtype.kind == "c" else ("",)
    return [
        f"{variable}{part}[{place}]" if selection.inner(variable) else variable + part
        for place in places
        for part in parts
    ]


class Rows:
    """An answer's parameters, variables and status, some thousand rows at a time, up to `limit`."""

    def __init__(self, selection: Selection, batches: Iterable[Batch], *, limit: int | None = None) -> None:
        self._selection, self._batches, self._limit = selection, batches, limit
        self._count, self._is_cut = 0, False

    def _pieces(self) -> Iterator[Batch]:
        for batch in self._batches:
            if self._limit is not None and self._count + batch.places.size > self._limit:
                batch, self._is_cut = batch[: self._limit - self._count], True
            self._count += batch.places.size
            yield from (
                batch[start : start + ROWS_AT_ONCE] for start in range(0, batch.places.size, ROWS_AT_ONCE)
            )
            if self._is_cut:
                return

    def __iter__(self) -> Iterator[Columns]:
        """Short batches are joined, so that the columns of a table have one width."""
        held: list[Batch] = []
        for piece in self._pieces():
            held.append(piece)
            if sum(part.places.size for part in held) >= ROWS_AT_ONCE:
                yield self._columns(held)
                held = []
        if held:
            yield self._columns(held)

    def _columns(self, parts: Sequence[Batch]) -> Columns:
        values = {}
        for name in parts[0].values:
            table = np.concatenate([part.values[name] for part in parts])
            table = (table.view(np.real(table).dtype) if table.dtype.kind == "c" else table).reshape(
                len(table), -1
            )
            values |= zip(flat_names(self._selection, name), table.T, strict=True)
        return {
            **self._selection.parameters_at(np.concatenate([part.places for part in parts])),
            **values,
            "status": np.array(STATUS_NAMES)[np.concatenate([part.status for part in parts])],
        }

    def notes(self) -> list[str]:
        if self._is_cut:
            return [f"Stopped reading after {self._count:,} rows; --limit 0 prints all."]
        return [] if self._count else ["No selected point is both done and within the filters."]


def cells_of(
    column: np.ndarray, quote: Callable[[str], str], show: Callable[[Any], str] = number
) -> list[str]:
    # Formatting is the slow part, and most columns repeat a few values.
    distinct, index = np.unique(column, return_inverse=True)
    return np.array(list(map(quote if is_text(column) else show, distinct.tolist())), object)[index].tolist()


def _rows(
    names: Sequence[str], columns: Columns, quote: Callable[[str], str], blank: str, digits: Mapping[str, int]
) -> Iterator[tuple[str, ...]]:
    def cells(name: str) -> list[str]:
        show = rounding(columns[name], digits.get(name))
        return cells_of(columns[name], quote, lambda value: show(value) or blank)

    return zip(*map(cells, names), strict=True)


def write_csv(
    names: Sequence[str], parts: Iterable[Columns], out: TextIO, digits: Mapping[str, int] | None = None
) -> None:
    """The columns in `digits` are rounded."""
    out.write(",".join(map(csv_text, names)) + "\n")
    for columns in parts:
        out.write("".join(",".join(row) + "\n" for row in _rows(names, columns, csv_text, "", digits or {})))


def write_json(
    names: Sequence[str], parts: Iterable[Columns], out: TextIO, digits: Mapping[str, int] | None = None
) -> None:
    """A list with one object per row, and per line."""
    template = "{" + ", ".join(json.dumps(name).replace("%", "%%") + ": %s" for name in names) + "}"
    opening = "[\n"
    for columns in parts:
        rows = _rows(names, columns, json.dumps, "null", digits or {})
        out.write(opening + ",\n".join(template % row for row in rows))
        opening = ",\n"
    out.write("[]\n" if opening == "[\n" else "\n]\n")
