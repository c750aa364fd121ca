"""`gaugescan estimate`."""

import json
import sys
from typing import Annotated

import typer


def command(
    workflow: Annotated[str, typer.Argument(help="cheapest, near-term, far-term, budget, ...")],
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", show_default=False)
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one flat object, at full precision.")
    ] = False,
) -> None:
    """Compute one point of a workflow."""
    from ...sweep.grid.axes import number
    from ..api import PointFailed, estimate
    from ..specs.values import parse_assignments
    from ..specs.workflow import for_one_point

    given = parse_assignments(parameters or [])
    try:
        point = estimate(workflow, **given)
    except PointFailed as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    if as_json:
        print(json.dumps(point))
        return
    chosen = for_one_point(workflow, given)
    values = (f"{entry.name}={point[entry.name]}" for entry in chosen.parameters if entry.name in point)
    print(f"{chosen.name} at {' '.join(values)}")
    for name, word in chosen.words(point).items():
        print(f"  {name} = {word}")
    width = max(len(variable.name) for variable in chosen.kernel.variables)
    for variable in chosen.kernel.variables:
        print(f"  {variable.name:{width}}  {number(point[variable.name]):>13}  {variable.long_name}")
