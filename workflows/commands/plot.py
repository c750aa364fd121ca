"""`gaugescan plot`."""

from pathlib import Path
from typing import Annotated

import typer

from .shared.options import Cube, Filters

AXES = "AXIS,..."


def command(
    cube: Cube,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="A .png, .svg or .pdf file.")],
    kind: Annotated[
        str | None,
        typer.Option(help="lines, heatmap, triangle or pareto; by default it follows from x, y and z."),
    ] = None,
    x: Annotated[
        str | None, typer.Option(metavar="NAME", help="Across: an axis, or a front's variable.")
    ] = None,
    y: Annotated[
        str | None, typer.Option(metavar="NAME", help="Up: variables, or a heat map's axis.")
    ] = None,
    z: Annotated[
        str | None, typer.Option(metavar="VAR", help="The colour of a heat map or triangle.")
    ] = None,
    by: Annotated[list[str] | None, typer.Option(metavar=AXES, help="A line per value.")] = None,
    panels: Annotated[list[str] | None, typer.Option(metavar=AXES, help="A panel per value.")] = None,
    where: Filters = None,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar=AXES, help="Take the least along these; by default the best split."),
    ] = None,
    log: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="Force logarithmic scales.")
    ] = None,
    linear: Annotated[list[str] | None, typer.Option(metavar="NAME,...", help="Force linear scales.")] = None,
    title: Annotated[str | None, typer.Option(help="A title above the picture.")] = None,
    size: Annotated[
        list[str] | None,
        typer.Option(metavar="WxH", help="In inches, such as 3.4x2.6; or column (3.4x2.6) or page (7x3)."),
    ] = None,
    no_caption: Annotated[
        bool, typer.Option("--no-caption", help="Drop the line that states the values that are held.")
    ] = False,
) -> None:
    """Draw lines, a heat map, the error-split triangle or Pareto fronts.

    Whatever is left open is chosen from the cube, and stated in the picture's caption. Your matplotlibrc
    is followed.
    """
    from ..analysis.pictures.plot import plot

    plot(
        cube, out, kind=kind, x=x, y=y, z=z, by=by, panels=panels, where=where or (), over=over, log=log,
        linear=linear, title=title, size=size or None, caption=not no_caption,
    )  # fmt: skip
    print(out)
