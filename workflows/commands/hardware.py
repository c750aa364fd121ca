"""`gaugescan hardware`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...sweep.errors import InputError, RunError
from .shared.options import Filters, Variables
from .shared.table_options import Digits, Format

MAX_POINTS = 100


def command(
    source: Annotated[
        str, typer.Argument(metavar="CUBE|WORKFLOW", help="A cube, or cheapest, far-term or budget.")
    ],
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", show_default=False)
    ] = None,
    where: Filters = None,
    estimator: Annotated[str | None, typer.Option(metavar="qdk|qualtran", help="By default both.")] = None,
    technology: Annotated[
        str, typer.Option(metavar="superconducting|ion", help="Sets the times of gates and measurements.")
    ] = "superconducting",
    physical_error: Annotated[float, typer.Option(help="The error rate of each physical operation.")] = 1e-3,
    error_budget: Annotated[float, typer.Option(help="The chance that the hardware spoils a run.")] = 0.01,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a list with an object per estimator.")
    ] = False,
    show: Variables = None,
    style: Format = "table",
    digits: Digits = None,
) -> None:
    """Physical qubits and run time of far-term points, by Microsoft's QDK and by Qualtran.

    Example: gaugescan hardware cheapest x=1 L=100,1000 t_over_as=1 delta=0.01
    """
    from ...sweep.query.output import assignments
    from ..analysis.hardware import ESTIMATORS, NoLayout, hardware
    from ..analysis.table import Style
    from ..notes import say

    chosen = Style.of("json" if as_json else style, digits)
    points = _points(source, [*(parameters or []), *(where or [])], show)
    machine: dict[str, Any] = {
        "technology": technology, "physical_error": physical_error, "error_budget": error_budget
    }  # fmt: skip
    found, refusals = [], []
    for label, point in points:
        for name in [estimator.lower()] if estimator else ESTIMATORS:
            try:
                found.append({**label, **hardware(point, estimator=name, **machine)})
            except NoLayout as error:
                refusals.append(f"at {assignments(label)}, {error}" if label else str(error))
    if not found:
        raise InputError("; and ".join(refusals))
    say(refusals)
    if as_json and not (show or digits):
        print(json.dumps(found))
    elif chosen.format == "table" and not (points[0][0] or show or digits):
        _print_one(found)
    else:
        chosen = Style("table", digits or 4) if chosen.format == "table" else chosen
        keys = [*points[0][0], "estimator", *machine]
        chosen.write_points(found, sys.stdout, parameters=keys, variables=show)


def _print_one(found: list[dict[str, Any]]) -> None:
    from ..analysis.hardware import duration

    first = found[0]
    print(f"{first['logical_qubits']:,} logical qubits and {first['t_count']:.6g} T gates in all")
    print(
        f"on {first['technology']} qubits, at error rate {first['physical_error']:g} "
        f"and error budget {first['error_budget']:g}:"
    )
    print(f"  {'estimator':9}  {'physical qubits':>15}  {'run time':>14}  code distance  factories")
    for row in found:
        print(
            f"  {row['estimator']:9}  {row['physical_qubits']:15,}  {duration(row['seconds']):>14}  "
            f"{row['code_distance']:13}  {row['factories']:9}"
        )


def _points(source: str, filters: list[str], show: list[str] | None) -> list[tuple[dict[str, Any], Any]]:
    """Those that have an answer, each after the parameters that tell it from the others or are shown."""
    from ...sweep.query.selection import listed
    from ...sweep.spelling import spelled
    from ..specs.workflow import workflow_names

    is_workflow = (
        source.lower().replace("_", "-") in workflow_names() and not Path(source, "zarr.json").exists()
    )
    points, names = (_computed if is_workflow else _stored)(source, filters)
    if len(points) > MAX_POINTS:
        raise InputError(f"{len(points):,} points are too many for physical estimates (limit {MAX_POINTS})")
    varying = [name for name in names if len({point[name] for point in points}) > 1]
    if varying and not (points := [point for point in points if point["status"] == "done"]):
        raise InputError("none of these points has an answer")
    labels = {*varying, *(spelled(name, names) for name in listed(show))}
    return [({name: point[name] for name in names if name in labels}, point) for point in points]


def _computed(workflow: str, assignments: list[str]) -> tuple[list[dict[str, Any]], list[str]]:
    from ..estimates import PointFailed, as_list, estimate
    from ..specs.values import parse_assignments
    from ..specs.workflow import for_one_point

    try:
        points = as_list(estimate(workflow, **parse_assignments(assignments)))
    except PointFailed as error:
        raise RunError(str(error)) from None
    return points, [
        entry.name for entry in for_one_point(workflow, points[0]).parameters if entry.name in points[0]
    ]


def _stored(cube: str, filters: list[str]) -> tuple[list[dict[str, Any]], list[str]]:
    from ...sweep.query.api import Query
    from ...sweep.query.output import Rows
    from ..analysis.query import select
    from ..notes import say

    selection = select(cube, filters)
    if selection.points > MAX_POINTS and not selection.filters:
        free = ", ".join(name for name, size in selection.sizes.items() if size > 1)
        raise InputError(
            f"{selection.points:,} points are too many for physical estimates (limit {MAX_POINTS}); "
            f"give fewer values of {free} as NAME=VALUE"
        )
    points = [
        dict(zip(columns, row, strict=True))
        for columns in Rows(selection, Query.of(selection).batches(), limit=MAX_POINTS + 1)
        for row in zip(*(column.tolist() for column in columns.values()), strict=True)
    ]
    if not points:
        raise InputError(f"no point passes {', '.join(map(str, selection.filters))}")
    if lacking := len(points) > 1 and sum(point["status"] != "done" for point in points):
        say([f"Left out {lacking:,} points that are not done."])
    say(selection.notes())
    return points, list(selection.parameters)
