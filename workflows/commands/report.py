"""`gaugescan report`."""

from pathlib import Path
from typing import Annotated

import typer

from .shared.options import Cube, Filters, Variables


def command(
    cube: Cube,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
    where: Filters = None,
    show: Variables = None,
) -> None:
    """Write one HTML page on a cube: what was scanned, how complete it is, and plots to explore offline."""
    from ..analysis.report import report

    print(report(cube, out, where=where or (), variables=show))
