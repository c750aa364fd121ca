"""Specs: a workflow and the values of its parameters."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.grid.points import CASE, Cases, Points, case_columns, make_points
from ...sweep.running.request import Request
from ...sweep.spelling import fold, read_number, spelled
from ...sweep.store.cube import Cube
from ...sweep.store.location import cube_path
from .logarithmic import OLD_ERROR, as_stored
from .textfile import read_toml
from .values import RANGE_KEYS, check_values, checked_values, renamed
from .workflow import Axes, Workflow, find_workflow, workflow_names

Spec = str | PathLike[str] | Mapping[str, Any]
LONGEST_LIST = 200
KEYS = ("workflow", "axes", "cases")


@dataclass(frozen=True)
class Scan:
    """A checked spec, with its defaults filled in."""

    workflow: Workflow
    points: Points
    """With the axes in the workflow's order."""
    ranges: Mapping[str, Mapping[str, Any]]
    """The axes that were written as ranges."""

    @property
    def labels(self) -> dict[str, str]:
        return {parameter.name: parameter.long_name for parameter in self.workflow.parameters}

    def attrs(self, points: Points) -> dict[str, Any]:
        """For a cube over `points`, which are this scan's or have grown from them."""
        _check(self.workflow, points)
        lines = [f'workflow = "{self.workflow.name}"', "", "[axes]"]
        lines += [
            f"{name} = {self._written(name, axis)}" for name, axis in points.axes.items() if name != CASE
        ]
        if points.cases:
            lines += [
                "",
                "[cases]",
                *(f"{name} = {json.dumps(row.tolist())}" for name, row in points.cases.items()),
            ]
        notes = (note for axes in _grids(points) for note in self.workflow.caveats(axes))
        return {
            "workflow": self.workflow.name,
            "spec": "\n".join([*lines, ""]),
            "notes": list(dict.fromkeys(notes)),
        }

    def _written(self, name: str, axis: np.ndarray) -> str:
        if name not in self.ranges or axis.size <= LONGEST_LIST or axis.size != self.points.axes[name].size:
            return json.dumps(axis.tolist())
        table = self.ranges[name]
        plain = {key: fold(table[key]) if key == "scale" else _float(table[key]) for key in table}
        return (
            "{ " + ", ".join(f"{key} = {json.dumps(plain[key])}" for key in RANGE_KEYS if key in table) + " }"
        )


def _float(value: Any) -> float:
    return read_number(value) if isinstance(value, str) else float(value)


def _grids(points: Points) -> Iterator[Axes]:
    """One for each case, since the product of the columns has points that nobody asked for."""
    axes = points.parameters
    for row in range(points.axes[CASE].size if points.cases else 1):
        yield {**axes, **{name: column[row : row + 1] for name, column in points.cases.items()}}


def _check(workflow: Workflow, points: Points) -> None:
    for axes in _grids(points):
        workflow.check(axes)


class _AnySpelling:
    """Holds each name of which some spelling was typed."""

    def __init__(self, typed: Iterable[Any]) -> None:
        self._folded = set(map(fold, typed))

    def __contains__(self, name: object) -> bool:
        return fold(name) in self._folded


def _parameter_names(workflow: str | Workflow, typed: Iterable[Any]) -> list[str]:
    """Those of the workflow's usual form, and of the form that the typed names call for."""
    forms = (
        [find_workflow(workflow, given) for given in (None, _AnySpelling(typed))]
        if isinstance(workflow, str)
        else [workflow]
    )
    return [parameter.name for form in forms for parameter in form.parameters]


def with_parameter_names(workflow: str | Workflow, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values under the workflow's own names. Unknown names stay, for `make_scan` to refuse.

    The names decide a workflow's form, so this comes before `find_workflow` or `for_one_point`.

    >>> with_parameter_names("far-term", {"η": 4, "l": 10, "t/a_s": 1, "Breakdown": "parts"})
    {'eta': 4, 'L': 10, 't_over_as': 1, 'breakdown': 'parts'}
    """
    return renamed(values, _parameter_names(workflow, values))


def make_scan(workflow: str | Workflow, values: Mapping[str, Any], cases: Cases | None = None) -> Scan:
    """The names of the workflow and of its parameters may be in any spelling."""
    values = with_parameter_names(workflow, values)
    columns = {} if cases is None else with_parameter_names(workflow, case_columns(cases))
    if isinstance(workflow, str):
        workflow = find_workflow(workflow, {*values, *columns})
    names = [parameter.name for parameter in workflow.parameters]
    for name in (*values, *columns):
        if name not in names:
            raise unknown(f"{workflow.name} parameter", name, names)
    if both := values.keys() & columns.keys():
        raise InputError(f"{min(both)} is both an axis and a column of the cases; keep one")
    grid, rows, missing = {}, {}, []
    for parameter in workflow.parameters:
        if parameter.instead_of in names:
            continue
        others = [other for other in workflow.parameters if other.instead_of == parameter.name]
        given = [choice for choice in (parameter, *others) if choice.name in (*values, *columns)]
        if len(given) > 1:
            raise InputError(f"both {given[0].name} and {given[1].name} are given; keep one of them")
        if columns and (parameter.name in workflow.kernel.vectorised or (given and given[0].name in columns)):
            grid.setdefault(CASE, None)  # a kernel takes one case at a time, so they come before its meshes
        if given and given[0].name in columns:
            rows[given[0].name] = checked_values(given[0], columns[given[0].name])
        elif given:
            grid[given[0].name] = check_values(given[0], values[given[0].name])
        elif parameter.default is not None:
            grid[parameter.name] = check_values(parameter, parameter.default)
        elif not parameter.optional:
            either = " or ".join(choice.name for choice in (parameter, *others))
            missing.append(f"{either} ({parameter.long_name})")
    if missing:
        raise InputError(f"missing parameter: {workflow.name} needs a value for {', '.join(missing)}")
    _check(workflow, points := make_points(grid, rows or None))
    ranges = {name: renamed(raw, RANGE_KEYS) for name, raw in values.items() if isinstance(raw, Mapping)}
    return Scan(workflow, points, ranges)


def load_spec(spec: Spec) -> Scan:
    """The scan that a spec file, or a dict of the same form, asks for."""
    table = renamed(spec if isinstance(spec, Mapping) else read_toml(spec), KEYS)
    axes, cases = table.pop("axes", {}), table.pop("cases", None)
    if not isinstance(axes, Mapping):
        raise InputError("axes must be a table: the line [axes], and below it a line name = value for each")
    axes = renamed(axes, ["workflow"])
    if both := table.keys() & axes.keys():
        raise InputError(f"{min(both)} is given twice, above and below the line [axes]; keep one")
    values = {**table, **axes}
    if not isinstance(name := values.pop("workflow", None), str):
        raise InputError(
            f'the spec needs a first line workflow = "NAME", one of {", ".join(workflow_names())}'
        )
    names = _parameter_names(name, values)
    for key, value in table.items():
        is_table = isinstance(value[0] if isinstance(value, list) and value else value, Mapping)
        if is_table and spelled(key, names) not in names:
            raise unknown("table", key, [*KEYS[1:], *(names if "start" in value else ())])
    return make_scan(name, values, cases)


def _with_stored_labels(scan: Scan, out: str | PathLike[str]) -> Scan:
    """Older cubes have other last bits in a log range, which between whole numbers make a new value."""
    axes = dict(scan.points.axes)
    large = [
        name
        for name, table in scan.ranges.items()
        if fold(table.get("scale")) == "log" and axes[name][-1] >= 1 / OLD_ERROR
    ]
    if not large:
        return scan
    try:
        stored = Cube.load(cube_path(out)).layout.axes
    except InputError:  # there is none, or the plan will say what is wrong with it
        return scan
    for name in stored.keys() & large:
        axes[name] = as_stored(axes[name], np.atleast_1d(stored[name]))
    return replace(scan, points=replace(scan.points, axes=axes))


def read_request(spec: Spec, out: str | PathLike[str], *, retry_failed: bool) -> Request:
    scan = _with_stored_labels(load_spec(spec), out)
    return Request(
        kernel=scan.workflow.kernel,
        axes={name: None if name == CASE else axis for name, axis in scan.points.axes.items()},
        cases=scan.points.cases or None,
        out=out,
        retry_failed=retry_failed,
        describe=scan.attrs,
        defaults=scan.workflow.defaults(),
        labels=scan.labels,
        headline=scan.workflow.headline,
    )
