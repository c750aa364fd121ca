"""Far-term points handed to Microsoft's QDK estimator and to Qualtran, for physical qubits and run time.

`t_count` already holds the T gates that synthesise the rotations, so both are given no rotation.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import ceil, isfinite
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.kernel import DONE, INFEASIBLE, STATUS_NAMES
from ..notes import say_unanswered
from ..specs.workflow import for_one_point, workflow_names
from .estimators import SECONDS_PER_YEAR, TECHNOLOGIES, NoLayout as NoLayout, by_qdk, by_qualtran, package

Point = Mapping[Any, Any]
"""What `estimate` returns, or a dataset of one point."""

ESTIMATORS = {"qdk": by_qdk, "qualtran": by_qualtran}
MAX_COUNT = 2**63
MAX_POINTS = 10**4
_RESULTS = ("logical_qubits", "t_count", "physical_qubits", "seconds", "code_distance", "factories")


def _size(point: Any) -> int:
    if not isinstance(point, Mapping) or "t_count" not in point or "qubits" not in point:
        raise InputError(
            "a physical estimate needs t_count and qubits, as cheapest, far-term and budget give them"
        )
    return np.size(point["t_count"])


def _status(point: Point) -> str:
    status = np.asarray(point.get("status", DONE)).item()
    return status if isinstance(status, str) else STATUS_NAMES[status]


def _counts(point: Point, estimator: str) -> tuple[int, int]:
    """Logical qubits and T gates. An expected T count is rounded up."""
    if (size := _size(point)) != 1:
        raise InputError(f"expected the counts of one point, got {size:,}; select one with filters")
    if (status := _status(point)) != STATUS_NAMES[DONE]:
        raise InputError(f"this point is {status}")
    counts = []
    for name in ("qubits", "t_count"):
        value = np.asarray(point[name]).item()
        if not isinstance(value, int | float) or not isfinite(value) or value <= 0:
            raise InputError(f"{name} must be a positive number, got {value!r}")
        if value >= MAX_COUNT:
            raise NoLayout(f"{name} is {value:.3g}, past 2^63; {estimator} counts in 64-bit integers")
        counts.append(ceil(value))
    return counts[0], counts[1]


def logical_counts(point: Point, *, estimator: str = "qdk") -> Any:
    """The point as a `qdk.estimator.LogicalCounts`, or a `qualtran.surface_code.AlgorithmSummary`.

    `qdk.qre.application.QSharpApplication` takes the first.
    """
    qubits, t_count = _counts(point, estimator)
    if estimator == "qdk":
        return package("qdk.estimator").LogicalCounts({"numQubits": qubits, "tCount": t_count})
    if estimator == "qualtran":
        gates = package("qualtran.resource_counting").GateCounts(t=t_count)
        return package("qualtran.surface_code").AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)
    raise unknown("estimator", estimator, ESTIMATORS)


def hardware(
    point: Point | Sequence[Point],
    *,
    estimator: str = "qdk",
    technology: str = "superconducting",
    physical_error: float = 1e-3,
    error_budget: float = 0.01,
) -> Any:
    """Physical qubits and run time on a surface code, by `"qdk"` or `"qualtran"`.

    `point` is what `estimate` returns, or a dataset. `error_budget` is the chance that the hardware spoils a
    run; it comes on top of the algorithm's `delta`.

    One point gives a dict. A list, or a dataset of several points, gives a list of dicts, which begin with
    the parameters that tell the points apart. Each then has a `status` too, and one with no answer has its
    `cause`, and None for its results.
    """
    if estimator not in ESTIMATORS:
        raise unknown("estimator", estimator, ESTIMATORS)
    if technology not in TECHNOLOGIES:
        raise unknown("technology", technology, TECHNOLOGIES)
    if not 0 < physical_error < 0.01:
        raise InputError(f"physical_error must lie between 0 and the threshold 0.01, got {physical_error}")
    if not 0 < error_budget < 1:
        raise InputError(f"error_budget must lie between 0 and 1, got {error_budget}")
    rates = {"physical_error": float(physical_error), "error_budget": float(error_budget)}
    given = {"estimator": estimator, "technology": technology, **rates}

    def machine(point: Any) -> dict[str, Any]:
        counts = logical_counts(point, estimator=estimator)
        qubits, t_count = _counts(point, estimator)
        found = ESTIMATORS[estimator](counts, technology=TECHNOLOGIES[technology], **rates)
        return {"logical_qubits": qubits, "t_count": t_count, **found}

    def row(point: Point) -> dict[str, Any]:
        if (status := _status(point)) != STATUS_NAMES[DONE]:
            cause = point.get("cause", f"the point is {status}")
        else:
            try:
                return machine(point) | {"status": status}
            except NoLayout as error:
                status, cause = STATUS_NAMES[INFEASIBLE], str(error)
        return dict.fromkeys(_RESULTS) | {"status": status, "cause": cause}

    is_list = isinstance(point, list | tuple)
    if (count := len(point) if is_list else _size(point)) > MAX_POINTS:
        raise InputError(
            f"{count:,} points are too many for physical estimates (limit {MAX_POINTS:,}); "
            "select fewer with query"
        )
    if not is_list and (count == 1 or not hasattr(point, "coords")):
        return given | machine(point)
    points, parameters = _listed(point) if is_list else _of_dataset(point)
    varying = [name for name in parameters if any(p.get(name) != points[0].get(name) for p in points)]
    rows = [{name: p.get(name) for name in varying} | given | row(p) for p in points]
    say_unanswered(Counter(str(found["cause"]) for found in rows if "cause" in found), len(rows), {})
    return rows


def _listed(points: Any) -> tuple[list[Point], list[str]]:
    """The points and their parameters. In a dict that no workflow made, every key but the counts is one."""
    plain, parameters = [], {}
    for point in points:
        if (size := _size(point)) != 1:
            raise InputError(f"each entry of a list must be one point, got {size:,}")
        names = point
        if hasattr(point, "coords"):
            (point,), names = _of_dataset(point, filtered=False)
        elif point.get("workflow") in workflow_names():
            entries = for_one_point(point["workflow"], point).parameters
            names = ["workflow", *(entry.name for entry in entries)]
        plain.append(point)
        parameters |= dict.fromkeys(names)
    return plain, [name for name in parameters if name not in ("qubits", "t_count", "status", "cause")]


def _of_dataset(dataset: Any, *, filtered: bool = True) -> tuple[list[Point], list[str]]:
    """Its points, but for those that a filter has blanked, and their parameters."""
    part = dataset[[name for name in ("t_count", "qubits", "status") if name in dataset]].compute()
    shape = part["t_count"]
    columns = {
        name: part[name].broadcast_like(shape).transpose(*shape.dims).values.ravel().tolist()
        for name in (*part.coords, *part.data_vars)
    }
    points: list[Any] = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    kept = [point for point in points if point.get("within_filters", True) or not filtered]
    return kept, [
        name for name in (*shape.dims, *part.coords) if name in part.coords and name != "within_filters"
    ]


def duration(seconds: float) -> str:
    """
    >>> duration(0.5), duration(7200), duration(1e9)
    ('0.5 seconds', '2 hours', '31.7 years')
    """
    units = (("years", SECONDS_PER_YEAR), ("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, length = next((entry for entry in units if seconds >= 2 * entry[1]), ("seconds", 1))
    return f"{float(f'{seconds / length:.3g}'):g} {unit}"
