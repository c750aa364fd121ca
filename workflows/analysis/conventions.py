"""What analysis knows about the names in a cube: which are shares of the budget, and which is the cost."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...sweep.errors import InputError
from ...sweep.grid.axes import is_text
from ...sweep.query.selection import Selection, listed
from ..specs.workflow import Workflow, find_workflow, workflow_names

FRACTIONS = ("alpha_trot", "alpha_newt")
COSTS = ("t_count", "cnot_count")


def cost_of(selection: Selection) -> str | None:
    return next((name for name in COSTS if name in selection.variables), None)


def workflow_of(selection: Selection) -> Workflow | None:
    attrs = selection.cube.attrs
    name = attrs.get("source_workflow", attrs.get("workflow"))
    return find_workflow(name) if name in workflow_names() else None


def usual_picture(selection: Selection, *, grouped: Sequence[str]) -> Mapping[str, Any]:
    """What its workflow would draw, if the cube has the variables. The `grouped` axes are taken.

    Beside `x`, `y` and `z`, a workflow may propose axes for `by` and `panels`, a `title`, `share_y=False`,
    and under `at` a function that picks the value of an axis that is held. An axis that is not scanned
    is passed over.
    """
    scanned = {name for name, size in selection.sizes.items() if size > 1 and name not in grouped}
    roles = dict(workflow.picture(scanned)) if (workflow := workflow_of(selection)) else {}
    if roles.get("x") not in scanned:
        roles.pop("x", None)
    names = {*listed(roles.get("y")), *listed(roles.get("z"))}
    return roles if names <= {*scanned, *selection.variables} else {}


def main_variable(selection: Selection) -> str:
    """The result that the scan was most likely run for."""
    headline = workflow.headline if (workflow := workflow_of(selection)) else ()
    for name in (*headline, *COSTS):
        if name in selection.variables and name not in FRACTIONS:
            return name
    if not selection.variables:
        raise InputError("the cube has no variable")
    return selection.variables[0]


def natural_scale(name: str, values: np.ndarray, *, is_axis: bool) -> str:
    """Logarithmic where the values span a wide range, unless they are a short, evenly spaced axis.

    >>> natural_scale("eta", np.arange(1, 17), is_axis=True)
    'linear'
    >>> natural_scale("x", np.array([1, 3, 10]), is_axis=True)
    'log'
    """
    if is_text(values):
        return "linear"
    positive = values[values > 0]
    if not positive.size or (values < 0).any():
        return "linear"
    span = positive.max() / positive.min()
    if is_axis and values.size > 2 and np.allclose(np.diff(values, 2), 0, atol=1e-9 * positive.max()):
        wide = span >= 100 and name not in FRACTIONS and not (values == 0).any()
    else:
        wide = span >= (2 if name in COSTS else 10)
    return "log" if wide else "linear"


def thinned(length: int, count: int) -> np.ndarray:
    """At most `count` evenly spread positions along an axis, with both ends if there is room.

    >>> thinned(10, 4).tolist()
    [0, 3, 6, 9]
    """
    return np.unique(np.linspace(0, length - 1, min(count, length)).round().astype(np.intp))


def write_output(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
