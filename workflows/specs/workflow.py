"""A workflow binds a kernel to named, checked parameters. Each is one file in `catalog/`."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ...sweep.errors import unknown
from ...sweep.kernel import Kernel
from ...sweep.spelling import spelled
from .parameters import BREAKDOWN, DELTA, Parameter, Value

if TYPE_CHECKING:
    from ...sweep.grid.layout import Layout

Axes = Mapping[str, np.ndarray]
"""Each given or defaulted parameter's values: one-dimensional, sorted and distinct."""


@dataclass(frozen=True, kw_only=True)
class Workflow:
    """A named scan. The name is the kernel's, and the file's with hyphens for underscores."""

    parameters: Sequence[Parameter]
    """In the order of the cube's dimensions. Those that the kernel does not vectorise come first."""
    kernel: Kernel
    """Raise its `version` whenever a result changes, so that old cubes are not extended with new numbers."""
    headline: Sequence[str]
    """The variables that the summary of a run shows."""
    check: Callable[[Axes], None] = lambda axes: None
    """Raises `InputError` for a grid past the workflow's limits, before any work starts."""
    limits: Sequence[str] = ()
    """What `check` and the kernel refuse, in words, from the same constants."""
    notes: Callable[[Axes], Sequence[str]] = lambda axes: ()
    """Caveats on the results over this grid, said once on standard error and kept in the cube."""
    words: Callable[[Mapping[str, Any]], Mapping[str, str]] = lambda results: {}
    """Names for what one point's results hold as numbers."""
    picture: Callable[[Container[str]], Mapping[str, Any]] = lambda scanned: {}
    """What `plot` draws if it is told nothing, given the axes that have several values."""
    instead: "Callable[[Container[str]], Workflow | None]" = lambda given: None
    """Another workflow of the same name, if the parameters that are given call for it."""

    @property
    def name(self) -> str:
        return self.kernel.name

    def caveats(self, axes: Axes) -> list[str]:
        found = list(self.notes(axes))
        if DELTA.name in axes and axes[DELTA.name].max() > 2:
            found.append("A delta above 2 means nothing: any two evolutions are within 2 of each other.")
        return found

    def defaults(self, *, beside: Container[Any] = ()) -> dict[str, Value]:
        """Of the parameters that have one, but for those that are `beside` them already, in either form."""
        given = {entry.instead_of or entry.name for entry in self.parameters if entry.name in beside}
        return {
            entry.name: entry.default
            for entry in self.parameters
            if entry.default is not None and entry.name not in given
        }


def workflow_names() -> list[str]:
    modules = iter_modules([str(Path(__file__).parent.with_name("catalog"))])
    return sorted(module.name.replace("_", "-") for module in modules if not module.ispkg)


def module_of(name: str) -> ModuleType:
    key = spelled(name, workflow_names())
    if key not in workflow_names():
        raise unknown("workflow", name, workflow_names())
    return import_module(f"..catalog.{key.replace('-', '_')}", __package__)


def find_workflow(name: str, given: Container[Any] | None = None) -> Workflow:
    """The workflow of this name, in the form that suits the `given` parameters, if those are known."""
    workflow = module_of(name).WORKFLOW
    return workflow if given is None else workflow.instead(given) or workflow


def for_one_point(name: str, given: Iterable[str]) -> Workflow:
    """One point has every result, also those that a scan stores on request only."""
    return find_workflow(name, {*given, BREAKDOWN.name})


def defaults_in(layout: "Layout") -> dict[str, Value]:
    """The parameters that a workflow's cube holds at their defaults."""
    defaults = find_workflow(layout.name, {*layout.axes, *layout.cases}).defaults()
    return {
        name: value for name, value in defaults.items() if np.array_equal(layout.axes.get(name, ()), value)
    }
