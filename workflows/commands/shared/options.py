"""The options that the commands on cubes share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from distributed import Client

Cube = Annotated[str, typer.Argument(metavar="CUBE", help="The cube's folder.")]
Filters = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="EXPR...",
        help='Filters, such as eta=4, eta=2,4, "qubits<2000" or "1<=x<10".',
    ),
]
Variables = Annotated[
    list[str] | None, typer.Option("--show", metavar="VAR,...", help="The variables to show; by default all.")
]
Workers = Annotated[int | None, typer.Option(help="Read with this many local Dask workers.")]
Cluster = Annotated[Path | None, typer.Option(help="Read on the cluster that this file describes.")]


@contextmanager
def optional_client(cluster: Path | None, workers: int | None) -> Iterator["Client | None"]:
    """A Dask client if either option was given. Otherwise a query runs on threads of this process."""
    if cluster is None and workers is None:
        yield None
        return
    from ...running.clusters import connect

    with connect(cluster, workers) as client:
        yield client
