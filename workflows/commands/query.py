"""`gaugescan query`."""

import sys
from typing import Annotated

import typer

from .shared.options import Cluster, Cube, Filters, Variables, Workers, optional_client
from .shared.table_options import Digits, Format

TABLE_ROWS = 200


def command(
    cube: Cube,
    where: Filters = None,
    minimize: Annotated[
        str | None, typer.Option("--min", metavar="VAR", help="Find its least value.")
    ] = None,
    maximize: Annotated[
        str | None, typer.Option("--max", metavar="VAR", help="Find its greatest value.")
    ] = None,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="AXIS...", help="The axes that --min or --max search; by default all."),
    ] = None,
    pareto: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VAR VAR", help="The Pareto front of two variables; max:VAR prefers large values."
        ),
    ] = None,
    show: Variables = None,
    style: Format = "table",
    digits: Digits = None,
    limit: Annotated[
        int | None,
        typer.Option(min=0, help=f"The most rows to print; 0 for all. A table stops at {TABLE_ROWS}."),
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """List points of a cube, or find a minimum or a Pareto front.

    Example: gaugescan query far.zarr --where eta=4 --min t_count --over alpha_trot alpha_newt
    """
    from ...sweep.query.api import Query
    from ...sweep.query.output import Rows
    from ..analysis.query import select, unnamed_physics
    from ..analysis.table import Style
    from ..notes import say

    chosen = Style.of(style, digits)
    selection = select(cube, where or ())
    asked = Query.of(
        selection, minimize=minimize, maximize=maximize, over=over, pareto=pareto, variables=show
    )
    if limit is None and not chosen.is_for_programs:
        limit = TABLE_ROWS
    with optional_client(cluster, workers) as client:
        rows = Rows(asked.selection, asked.batches(client), limit=limit or None)
        chosen.write_answer(asked, rows, sys.stdout)
    sys.stdout.flush()
    say([*selection.notes(), *unnamed_physics(asked, over), *asked.notes(), *rows.notes()])
