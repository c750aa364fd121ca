"""`gaugescan optimize`."""

from typing import Annotated

import typer

from .shared.options import Cluster, Cube, Filters, Workers, optional_client


def command(
    cube: Cube,
    out: Annotated[str, typer.Option("--out", metavar="CUBE2", help="The new cube.")],
    minimize: Annotated[
        str | None,
        typer.Option("--min", metavar="VAR", help="What to minimise; by default the T or CNOT count."),
    ] = None,
    where: Filters = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Reduce a cube over its fraction axes to a new cube of the best error splits."""
    from ...sweep.store.survey import status
    from ..analysis.optimize import optimize
    from .shared.text import status_lines

    with optional_client(cluster, workers) as client:
        best = optimize(cube, out, minimize=minimize, where=where or (), client=client)
    found = status(out)
    print("\n".join([*status_lines(out, found), f"Each point has the {best.attrs['question']}."]))
    if found["failed"]:
        raise typer.Exit(1)
