"""`gaugescan hardware`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ...sweep.errors import InputError, RunError
from .shared.options import Filters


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
) -> None:
    """Physical qubits and run time of one far-term point, by Microsoft's QDK and by Qualtran.

    Example: gaugescan hardware far-term formulation=lsh eta=4 x=1 L=100 T=0.5 delta=0.01
    """
    from ..analysis.hardware import ESTIMATORS, NoLayout, duration, hardware
    from ..notes import say

    point = _point(source, [*(parameters or ()), *(where or ())])
    machine: dict[str, Any] = {
        "technology": technology, "physical_error": physical_error, "error_budget": error_budget
    }  # fmt: skip
    found, refusals = [], []
    for name in [estimator.lower()] if estimator else ESTIMATORS:
        try:
            found.append(hardware(point, estimator=name, **machine))
        except NoLayout as error:
            refusals.append(str(error))
    if not found:
        raise InputError("; and ".join(refusals))
    say(refusals)
    if as_json:
        print(json.dumps(found))
        return
    print(f"{found[0]['logical_qubits']:,} logical qubits and {found[0]['t_count']:.6g} T gates in all")
    print(f"on {technology} qubits, at error rate {physical_error:g} and error budget {error_budget:g}:")
    print(f"  {'estimator':9}  {'physical qubits':>15}  {'run time':>14}  code distance  factories")
    for row in found:
        print(
            f"  {row['estimator']:9}  {row['physical_qubits']:15,}  {duration(row['seconds']):>14}  "
            f"{row['code_distance']:13}  {row['factories']:9}"
        )


def _point(source: str, assignments: list[str]) -> Any:
    from ..api import PointFailed, estimate
    from ..notes import say
    from ..specs.values import parse_assignments
    from ..specs.workflow import workflow_names

    if source in workflow_names() and not Path(source, "zarr.json").exists():
        try:
            return estimate(source, **parse_assignments(assignments))
        except PointFailed as error:
            raise RunError(str(error)) from None
    from ...sweep.query.api import Query
    from ..analysis.query import select

    selection = select(source, assignments)
    if free := [name for name, size in selection.sizes.items() if size > 1]:
        raise InputError(
            f"a physical estimate takes one point; give one value of {', '.join(free)} as NAME=VALUE"
        )
    point = Query.of(selection).dataset().compute()
    if not point.get("within_filters", True):
        raise InputError(f"the point does not pass {', '.join(map(str, selection.filters))}")
    say(selection.notes())
    return point
