"""`gaugescan estimate`."""

import json
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from .shared.options import Variables
from .shared.table_options import Digits, Format


def command(
    workflow: Annotated[
        str, typer.Argument(help="cheapest, far-term, ...; `gaugescan workflows` lists them.")
    ],
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", show_default=False)
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one flat object, or a list of them, at full precision.")
    ] = False,
    show: Variables = None,
    style: Format = "table",
    digits: Digits = None,
) -> None:
    """Compute one point of a workflow, or a table of several.

    Example: gaugescan estimate cheapest x=1 L=10,100,1000 t_over_as=1 delta=0.01
    """
    from ...sweep.query.tables import FITTING_DIGITS
    from ..analysis.table import Style
    from ..estimates import PointFailed, as_list, estimate
    from ..specs.values import parse_assignments

    chosen = Style.of("json" if as_json else style, digits)
    try:
        found = estimate(workflow, **parse_assignments(parameters or []))
    except PointFailed as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    if as_json and not (show or digits):
        print(json.dumps(found))
    elif chosen.format == "table" and isinstance(found, dict) and not show:
        print("\n".join(_described(found, digits)))
    else:
        if chosen.format == "table":
            chosen = Style("table", digits or FITTING_DIGITS)
        chosen.write_estimates(as_list(found), sys.stdout, variables=show)
    if any(point.get("status") == "failed" for point in as_list(found)):
        raise typer.Exit(1)


def _described(point: Mapping[str, Any], digits: int | None) -> Iterator[str]:
    import numpy as np

    from ...sweep.grid.axes import number
    from ...sweep.query.output import rounding
    from ...sweep.terminal import wrapped
    from ..specs.workflow import for_one_point

    chosen = for_one_point(point["workflow"], point)
    values = (f"{entry.name}={point[entry.name]}" for entry in chosen.parameters if entry.name in point)
    yield wrapped(f"{chosen.name} at {' '.join(values)}", indent=4)
    yield from (f"  {name} = {word}" for name, word in chosen.words(point).items())
    width = max(len(variable.name) for variable in chosen.kernel.variables)
    show = rounding(np.empty(0), digits) if digits else number
    for variable in chosen.kernel.variables:
        line = f"  {variable.name:{width}}  {show(point[variable.name]):>13}  {variable.long_name}"
        yield wrapped(line, indent=width + 19)
