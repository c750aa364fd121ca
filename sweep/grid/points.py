"""The points of a scan: the product of its axes, of which one may run over cases.

A case is a row of values that go together. Cases keep the order in which they came, and the axis `case`
numbers them, so new ones move no old point.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError
from .axes import MAX_AXES, as_values, check_name, distinct, locate, make_axis, merge

CASE = "case"
Cases = Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""A list of values for each parameter, or a dict for each case."""


@dataclass(frozen=True)
class Points:
    axes: Mapping[str, np.ndarray]
    """A 0-d array is a fixed parameter."""
    cases: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A column for each parameter that the axis `case` stands for."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The values of each parameter that a kernel gets, in one dimension."""
        axes = {
            name: np.atleast_1d(axis) for name, axis in self.axes.items() if not (self.cases and name == CASE)
        }
        return {**axes, **self.cases}

    @property
    def names(self) -> list[str]:
        return list(self.parameters)

    def part(self, region: Sequence[slice]) -> "Points":
        parts = dict(zip(self.axes, region, strict=True))
        return Points(
            {name: np.atleast_1d(axis)[parts[name]] for name, axis in self.axes.items()},
            {name: column[parts[CASE]] for name, column in self.cases.items()},
        )

    def columns(self, flat: np.ndarray, names: Sequence[str]) -> list[np.ndarray]:
        """The values of these parameters at some points, each given by its flat index."""
        places, values = (
            dict(zip(self.axes, np.unravel_index(flat, self.shape), strict=True)),
            self.parameters,
        )
        return [values[name][places[CASE if name in self.cases else name]] for name in names]

    def at(self, flat: int) -> dict[str, Any]:
        columns = self.columns(np.array([flat]), self.names)
        return {name: column.tolist()[0] for name, column in zip(self.names, columns, strict=True)}

    def combinations(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Each set of values that those of `names` which are parameters take together."""
        values = self.parameters
        tied, free = (
            [name for name in names if name in values and (name in self.cases) == way] for way in (1, 0)
        )
        rows = dict.fromkeys(zip(*(values[name].tolist() for name in tied), strict=True)) if tied else [()]
        for row, *rest in product(rows, *(values[name].tolist() for name in free)):
            yield dict(zip([*tied, *free], [*row, *rest], strict=True))


def case_columns(cases: Cases) -> dict[str, Any]:
    """A list of values for each parameter, from either form, all of one length."""
    if hasattr(cases, "columns"):  # a table of pandas
        cases = {name: cases[name].to_numpy() for name in cases.columns}  # pyright: ignore
    if not isinstance(cases, Mapping):
        rows = list(cases) if isinstance(cases, Sequence | Iterator) else [cases]
        if not all(isinstance(row, Mapping) for row in rows):
            raise InputError("cases must be a list of values for each parameter, or a list of dicts")
        for number, row in enumerate(rows):
            if row.keys() != rows[0].keys():
                raise InputError(f"case {number} has {', '.join(row)}, but case 0 has {', '.join(rows[0])}")
        cases = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    if not cases:
        raise InputError("there are no cases; give at least one, or leave them out")
    for name, column in cases.items():
        if (
            isinstance(column, str | Mapping)
            or not hasattr(column, "__len__")
            or not getattr(column, "ndim", 1)
        ):
            raise InputError(f"the cases need a list for {name}; one value or a range belongs with the axes")
    if len({len(column) for column in cases.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in cases.items())
        raise InputError(f"the columns of cases must have one length, but {lengths}")
    return dict(cases)


def make_points(axes: Mapping[str, Any], cases: Cases | None = None) -> Points:
    """Without an axis `case` to show their place, the cases come first."""
    columns = {} if cases is None else case_columns(cases)
    if not 1 <= len(axes) + len(columns) <= MAX_AXES:
        raise InputError(f"a scan has 1 to {MAX_AXES} parameters, got {len(axes) + len(columns)}")
    for name in (*axes, *columns):
        check_name(name)
    if not columns:
        return Points({name: make_axis(name, values) for name, values in axes.items()})
    if CASE in columns or axes.get(CASE) is not None:
        raise InputError(f"{CASE!r} cannot name a parameter beside cases, which it numbers")
    if both := axes.keys() & columns.keys():
        raise InputError(f"{min(both)} is both an axis and a column of the cases; keep one")
    columns = {name: as_values(name, column) for name, column in columns.items()}
    labels = {name: distinct(column) for name, column in columns.items()}
    _, kept = join_cases({name: column[:0] for name, column in columns.items()}, columns, labels)
    numbers = np.arange(len(next(iter(kept.values()))))
    ordered = axes if CASE in axes else {CASE: None, **axes}
    return Points(
        {name: numbers if name == CASE else make_axis(name, ordered[name]) for name in ordered}, kept
    )


def join_cases(
    old: Mapping[str, np.ndarray],
    new: Mapping[str, np.ndarray],
    labels: Mapping[str, np.ndarray] | None = None,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Which rows of `new` are not there yet, and the columns with those rows at their end."""
    labels = labels or {name: merge(name, distinct(old[name]), distinct(new[name])) for name in old}
    places = [np.concatenate([locate(labels[name], rows[name]) for rows in (old, new)]) for name in old]
    first = np.sort(np.unique(np.transpose(places), axis=0, return_index=True)[1])
    count = len(next(iter(old.values())))
    kept = np.concatenate([np.arange(count), first[first >= count]])
    return kept[count:] - count, {
        name: labels[name][found[kept]] for name, found in zip(old, places, strict=True)
    }
