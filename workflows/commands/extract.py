"""`gaugescan extract`."""

from typing import Annotated

import typer

from .shared.options import Cube, Filters


def command(
    cube: Cube,
    out: Annotated[str, typer.Option("--out", metavar="CUBE2", help="The new cube.")],
    where: Filters = None,
) -> None:
    """Write part of a cube as a cube that can be resumed and grown.

    Example: gaugescan extract far.zarr --where eta=2,4 --where "x<10" --out part.zarr
    """
    from ...sweep.store.survey import status
    from ..analysis.extract import extract
    from .shared.text import status_lines

    extract(cube, out, where=where or (), progress=True)
    print("\n".join(status_lines(out, status(out))))
