"""Specs: a workflow and the values of its parameters."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.running.request import Request
from .textfile import read_toml
from .values import RANGE_KEYS, check_values
from .workflow import Axes, Workflow, find_workflow, workflow_names

Spec = str | PathLike[str] | Mapping[str, Any]
LONGEST_LIST = 200


@dataclass(frozen=True)
class Scan:
    """A checked spec, with its defaults filled in."""

    workflow: Workflow
    grid: Mapping[str, np.ndarray]
    """In the workflow's order. A fixed parameter is a 0-d array."""
    ranges: Mapping[str, Mapping[str, Any]]
    """The axes that were written as ranges."""

    @cached_property
    def axes(self) -> Axes:
        return _as_axes(self.grid)

    @property
    def labels(self) -> dict[str, str]:
        return {parameter.name: parameter.long_name for parameter in self.workflow.parameters}

    def attrs(self, grid: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """For a cube over `grid`, which is this scan's or has grown from it."""
        self.workflow.check(_as_axes(grid))
        lines = [f"{name} = {self._written(name, axis)}" for name, axis in grid.items()]
        return {
            "workflow": self.workflow.name,
            "spec": "\n".join([f'workflow = "{self.workflow.name}"', "", "[axes]", *lines, ""]),
            "notes": list(self.workflow.notes(_as_axes(grid))),
        }

    def _written(self, name: str, axis: np.ndarray) -> str:
        if name not in self.ranges or axis.size <= LONGEST_LIST or axis.size != self.grid[name].size:
            return json.dumps(axis.tolist())
        table = self.ranges[name]
        plain = {key: table[key].lower() if key == "scale" else float(table[key]) for key in table}
        return (
            "{ " + ", ".join(f"{key} = {json.dumps(plain[key])}" for key in RANGE_KEYS if key in table) + " }"
        )


def _as_axes(grid: Mapping[str, np.ndarray]) -> Axes:
    return {name: np.atleast_1d(axis) for name, axis in grid.items()}


def make_scan(workflow: str | Workflow, values: Mapping[str, Any]) -> Scan:
    if isinstance(workflow, str):
        workflow = find_workflow(workflow)
    names = [parameter.name for parameter in workflow.parameters]
    for name in values:
        if name not in names:
            raise unknown(f"{workflow.name} parameter", name, names)
    grid, missing = {}, []
    for parameter in workflow.parameters:
        if parameter.instead_of in names:
            continue
        others = [other for other in workflow.parameters if other.instead_of == parameter.name]
        given = [choice for choice in (parameter, *others) if choice.name in values]
        if len(given) > 1:
            raise InputError(f"both {given[0].name} and {given[1].name} are given; keep one of them")
        if given:
            grid[given[0].name] = check_values(given[0], values[given[0].name])
        elif parameter.default is not None:
            grid[parameter.name] = check_values(parameter, parameter.default)
        elif not parameter.optional:
            either = " or ".join(choice.name for choice in (parameter, *others))
            missing.append(f"{either} ({parameter.long_name})")
    if missing:
        raise InputError(f"missing parameter: {workflow.name} needs a value for {', '.join(missing)}")
    workflow.check(_as_axes(grid))
    return Scan(workflow, grid, {name: raw for name, raw in values.items() if isinstance(raw, Mapping)})


def load_spec(spec: Spec) -> Scan:
    """The scan that a spec file, or a dict of the same form, asks for."""
    table = spec if isinstance(spec, Mapping) else read_toml(spec)
    name, axes = table.get("workflow"), table.get("axes")
    for key in table:
        if key in ("workflow", "axes"):
            continue
        if isinstance(name, str) and any(key == known.name for known in find_workflow(name).parameters):
            raise InputError(f"the parameter {key} must stand below the line [axes]")
        raise unknown("key", key, ("workflow", "axes"))
    if not isinstance(name, str):
        raise InputError(
            f'the spec needs a first line workflow = "NAME", one of {", ".join(workflow_names())}'
        )
    if not isinstance(axes, Mapping):
        raise InputError("the spec needs a table [axes] with the parameters' values")
    return make_scan(name, axes)


def read_request(spec: Spec, out: str | PathLike[str], *, retry_failed: bool) -> Request:
    scan = load_spec(spec)
    return Request(
        kernel=scan.workflow.kernel,
        axes=scan.grid,
        out=out,
        retry_failed=retry_failed,
        describe=scan.attrs,
        defaults=scan.workflow.defaults(),
        labels=scan.labels,
        headline=scan.workflow.headline,
    )
