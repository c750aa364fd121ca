"""Specs: a workflow and the values of its parameters."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.grid.points import CASE, Cases, Points, case_columns, make_points
from ...sweep.running.request import Request
from ...sweep.store.cube import Cube
from ...sweep.store.location import cube_path
from .logarithmic import OLD_ERROR, as_stored
from .textfile import read_toml
from .values import RANGE_KEYS, check_values, checked_values
from .workflow import Axes, Workflow, find_workflow, workflow_names

Spec = str | PathLike[str] | Mapping[str, Any]
LONGEST_LIST = 200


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
        plain = {key: table[key].lower() if key == "scale" else float(table[key]) for key in table}
        return (
            "{ " + ", ".join(f"{key} = {json.dumps(plain[key])}" for key in RANGE_KEYS if key in table) + " }"
        )


def _grids(points: Points) -> Iterator[Axes]:
    """One for each case, since the product of the columns has points that nobody asked for."""
    axes = points.parameters
    for row in range(points.axes[CASE].size if points.cases else 1):
        yield {**axes, **{name: column[row : row + 1] for name, column in points.cases.items()}}


def _check(workflow: Workflow, points: Points) -> None:
    for axes in _grids(points):
        workflow.check(axes)


def make_scan(workflow: str | Workflow, values: Mapping[str, Any], cases: Cases | None = None) -> Scan:
    columns = {} if cases is None else case_columns(cases)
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
    return Scan(workflow, points, {name: raw for name, raw in values.items() if isinstance(raw, Mapping)})


def load_spec(spec: Spec) -> Scan:
    """The scan that a spec file, or a dict of the same form, asks for."""
    table = spec if isinstance(spec, Mapping) else read_toml(spec)
    name, axes = table.get("workflow"), table.get("axes", {} if "cases" in table else None)
    for key in table:
        if key in ("workflow", "axes", "cases"):
            continue
        if isinstance(name, str) and any(key == known.name for known in find_workflow(name).parameters):
            raise InputError(f"the parameter {key} must stand below the line [axes]")
        raise unknown("key", key, ("workflow", "axes", "cases"))
    if not isinstance(name, str):
        raise InputError(
            f'the spec needs a first line workflow = "NAME", one of {", ".join(workflow_names())}'
        )
    if not isinstance(axes, Mapping):
        raise InputError("the spec needs a table [axes] with the parameters' values")
    return make_scan(name, axes, table.get("cases"))


def _with_stored_labels(scan: Scan, out: str | PathLike[str]) -> Scan:
    """Older cubes have other last bits in a log range, which between whole numbers make a new value."""
    axes = dict(scan.points.axes)
    large = [
        name
        for name, table in scan.ranges.items()
        if table.get("scale", "").strip().lower() == "log" and axes[name][-1] >= 1 / OLD_ERROR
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
