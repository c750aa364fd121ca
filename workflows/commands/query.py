"""`gaugescan query`."""

import sys
from typing import Annotated

import typer

from ...sweep.errors import InputError, unknown
from .shared.options import Cluster, Cube, Filters, Variables, Workers, optional_client

TABLE_ROWS = 200


def command(
    cube: Cube,
    more: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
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
    style: Annotated[
        str, typer.Option("--format", metavar="table|csv|json", help="All at full precision.")
    ] = "table",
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
    from ...sweep.query import output
    from ...sweep.query.api import Query
    from ..analysis.query import select, unused_parameters
    from ..notes import say

    writers = {"table": output.write_table, "csv": output.write_csv, "json": output.write_json}
    if (style := style.lower()) not in writers:
        raise unknown("format", style, writers)
    if more:
        # An option takes one word, so the other words of --over or --pareto arrive as arguments.
        if not (names := over or pareto) or any(mark in "".join(more) for mark in "<=>"):
            raise InputError(f"unexpected argument {more[0]!r}; put --where before each filter")
        names += more
    selection = select(cube, where or ())
    asked = Query.of(
        selection, minimize=minimize, maximize=maximize, over=over, pareto=pareto, variables=show
    )
    selection = asked.selection
    results = (name for variable in asked.variables for name in output.flat_names(selection, variable))
    columns = list(dict.fromkeys([*selection.parameters, *results, "status"]))
    if style == "csv":
        unused = unused_parameters(selection.cube)
        columns = [name for name in columns if name not in unused]
    if style == "table":
        limit = TABLE_ROWS if limit is None else limit
        if constants := selection.constants():
            print(f"at {output.assignments(constants)}")
        columns = [name for name in columns if name not in constants]
    with optional_client(cluster, workers) as client:
        rows = output.Rows(selection, asked.batches(client), limit=limit or None)
        writers[style](columns, rows, sys.stdout)
    sys.stdout.flush()
    say([*selection.notes(), *asked.notes(), *rows.notes()])
