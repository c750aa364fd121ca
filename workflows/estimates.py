"""A few points of a workflow, computed on the spot, as flat dicts."""

from collections.abc import Mapping
from math import prod
from typing import TYPE_CHECKING, Any

from ..sweep.errors import InputError
from ..sweep.kernel import DONE, INFEASIBLE, STATUS_NAMES
from .notes import explained, say, say_unanswered

if TYPE_CHECKING:
    from .specs.spec import Scan

MAX_POINTS = 10**5


class PointFailed(RuntimeError):
    """The kernel raised at the one point that was asked for."""


def _points(scan: "Scan") -> list[dict[str, Any]]:
    """Each with its `status`, and with its `cause` if it has no answer."""
    from ..sweep.function.results import FIRST_CAUSE
    from ..sweep.running.memory import evaluate_points

    if (count := prod(scan.points.shape)) > MAX_POINTS:
        raise InputError(
            f"{count:,} points are too many for estimate (limit {MAX_POINTS:,}); scan them with run"
        )
    kernel, points = scan.workflow.kernel, []
    results = evaluate_points(kernel, scan.points)
    columns = {variable.name: results.array(variable).ravel().tolist() for variable in kernel.variables}
    for index, outcome in enumerate(results.outcome.ravel().tolist()):
        point = {"workflow": kernel.name, **scan.points.at(index)}
        if outcome != DONE:
            status, cause = results.causes[outcome - FIRST_CAUSE]
            points.append(point | dict.fromkeys(columns) | {"status": STATUS_NAMES[status], "cause": cause})
            continue
        values = {name: _plain(column[index]) for name, column in columns.items()}
        points.append({**point, **values, **scan.workflow.words(values), "status": STATUS_NAMES[DONE]})
    return points


def _plain(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def estimate(workflow: str, /, **parameters: Any) -> Any:
    """One point, as a flat dict of its parameters and results. A point with no answer raises InputError.

    If any parameter has several values, the result is a list with such a dict for each combination. Each then
    has a `status` too, and one with no answer has its `cause`, and None for its results.
    """
    from .specs.spec import make_scan, with_parameter_names
    from .specs.workflow import for_one_point

    parameters = with_parameter_names(workflow, parameters)
    scan = make_scan(for_one_point(workflow, parameters), parameters)
    points, defaults = _points(scan), scan.workflow.defaults(beside=parameters)
    if len(points) > 1:
        causes = [point["cause"] for point in points if "cause" in point]
        say(scan.workflow.caveats(scan.points.parameters))
        say_unanswered({cause: causes.count(cause) for cause in dict.fromkeys(causes)}, len(points), defaults)
        return points
    (point,) = points
    if (status := point.pop("status")) == STATUS_NAMES[INFEASIBLE]:
        raise InputError(f"this point is infeasible: {explained(point['cause'], defaults)}")
    if status != STATUS_NAMES[DONE]:
        raise PointFailed(f"this point failed: {point['cause']}")
    say(scan.workflow.caveats(scan.points.parameters))
    return point


def as_list(found: Mapping[str, Any] | list[dict[str, Any]]) -> list[Any]:
    return found if isinstance(found, list) else [found]
