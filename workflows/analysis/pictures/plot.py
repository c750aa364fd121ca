"""A picture of a cube: lines, a heat map, the error-split triangle or Pareto fronts."""

import re
from collections.abc import Mapping, Sequence
from math import ceil
from os import PathLike

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from ....sweep.errors import InputError
from ....sweep.grid.axes import is_text
from ....sweep.query.answers import Objective
from ....sweep.query.api import Query
from ....sweep.query.filters import Where
from ....sweep.query.reader import LeftOut
from ....sweep.query.selection import CubeLike, Names, listed
from ...notes import say
from ..conventions import natural_scale, usual_picture
from ..drawable import for_picture, real_names
from ..query import select
from . import draw
from .style import SYMBOLS, axis_label, literal, picture_path, save, set_scale, setting
from .view import View, choose_view, nothing_to_draw, scales

PANEL_INCHES = (4.6, 3.9)
PANELS_PER_ROW = 3
LEGEND_ROWS = 20
CAPTION_CHARACTERS_PER_INCH = 14


def plot(
    cube: CubeLike,
    out: str | PathLike[str] | None = None,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: Names | None = None,
    z: str | None = None,
    by: Names | None = None,
    panels: Names | None = None,
    where: Where = (),
    over: Names | None = None,
    log: Names | None = None,
    linear: Names | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a cube, save the picture if `out` names a PNG, SVG or PDF file, and return the figure.

    `kind` is "lines" (the variables `y` along the axis `x`), "heatmap" (the variable `z` over the axes `x`
    and `y`), "triangle" (`z` over the splits of the error budget) or "pareto" (the front of `x` and `y`).
    By default it follows from the names given. `by` names axes with a line per value, `panels` axes with a
    panel per value, and `over` axes along which the least value is taken; by default the fraction axes are
    at their best split. Any other axis is held at one value, which `where` chooses and the caption states.
    `log` and `linear` name quantities whose scale is not to be chosen by their range.
    """
    path = None if out is None else picture_path(out)
    selection = select(cube, where)
    grouped = [*listed(by), *listed(panels), *listed(over)]
    if not (kind or y or z):
        usual = usual_picture(selection, grouped=grouped)
        if not (x and (x not in selection.parameters or "x" in usual)) and not (by and "z" in usual):
            x, y, z = usual.get("x", x), usual.get("y"), usual.get("z")
    y = real_names(selection, listed(y), ("real", "imag")) or None
    z = z and real_names(selection, [z], ("abs",))[0]
    drawn = [Objective.parse(name).name for name in (x, *(y or ()), z) if name]
    is_front = kind == "pareto" or (bool(x) and drawn[0] in selection.cube.data_vars)
    selection = for_picture(selection, drawn=drawn, grouped=grouped, is_front=is_front)
    asked_scales = scales(selection, log=log, linear=linear)
    view = choose_view(selection, kind=kind, x=x, y=y, z=z, by=by, panels=panels, over=over)
    figure, grid = _frame(view)
    notes = (_draw_fronts if view.kind == "pareto" else _draw_grid)(figure, grid, view, asked_scales)
    if title:
        figure.suptitle(literal(title), fontsize=13)
    figure.supxlabel(_caption(view, inches=figure.get_figwidth()), fontsize=8.5, color="#444444")
    if path:
        save(figure, path)
    say([*selection.notes(), *view.notes, *notes])
    return figure


def _frame(view: View) -> tuple[Figure, list[Axes]]:
    titles = [setting(group) for group in view.groups(view.panels)]
    columns = 2 if len(titles) == 4 else min(len(titles), PANELS_PER_ROW)
    rows = ceil(len(titles) / columns)
    size = max(PANEL_INCHES[0] * columns + 0.8, 6.6), PANEL_INCHES[1] * rows + 1.1
    figure = Figure(figsize=size, layout="constrained")
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in grid[len(titles) :]:
        spare.remove()
    for axes, text in zip(grid, titles, strict=False):
        axes.set_title(text, fontsize=11)
    return figure, grid[: len(titles)]


def _printed_length(text: str) -> int:
    return len(re.sub(r"\\[a-z]+|[${}]", "", text))


def _caption(view: View, *, inches: float) -> str:
    """All that was held fixed, filtered or searched, so that the picture stands alone."""
    drawn = (*(Objective.parse(name).name for name in (view.x, view.y)), *view.by, *view.panels)
    parts = [
        setting({name: value})
        for name, value in view.selection.constants().items()
        if name not in (*drawn, *view.selection.columns)
    ]
    parts += [literal(entry) for entry in view.selection.filters if entry.name != "status"]
    searched = view.over
    if view.kind == "pareto":
        searched = [name for name, size in view.selection.sizes.items() if size > 1 and name not in drawn]
    if searched:
        what = "front" if view.kind == "pareto" else f"least {literal(view.objective)}"
        parts.append(f"{what} over {', '.join(SYMBOLS.get(name) or literal(name) for name in searched)}")
    rows = [""]
    for part in parts:
        width = _printed_length(rows[-1] + part)
        if rows[-1] and width > inches * CAPTION_CHARACTERS_PER_INCH:
            rows.append("")
        rows[-1] += f"{part};  "
    return "\n".join(row.rstrip() for row in rows).removesuffix(";")


def _label_axes(
    grid: Sequence[Axes], direction: str, array: xr.DataArray, *, values: np.ndarray, scale: str
) -> None:
    set_scale(grid[0], direction, values, scale)  # the panels share their axes
    for axes in grid:
        spec = axes.get_subplotspec()
        if direction == "x":
            axes.set_xlabel(axis_label(array))
            axes.tick_params("x", which="both", labelbottom=True)
        elif spec and spec.is_first_col():
            axes.set_ylabel(axis_label(array))


def _legend(figure: Figure, view: View, lines: Sequence[Line2D]) -> None:
    if not view.by and not view.also:
        return
    words = [name for name in view.by if is_text(view.selection.axes[name]) and name != "formulation"]
    title, labels = literal(", ".join(words)), [str(line.get_label()) for line in lines]
    columns = ceil(len(lines) / LEGEND_ROWS)
    inches = max(columns * (0.95 + 0.07 * max(map(_printed_length, labels))), 0.07 * len(title))
    figure.set_figwidth(figure.get_figwidth() + inches - 0.8)
    legend = figure.legend(
        lines, [""] * len(lines), loc="outside right center", frameon=False, fontsize=9, ncols=columns,
        title=title, title_fontsize=9, alignment="left", handlelength=4,
    )  # fmt: skip
    # Set afterwards, since some versions of matplotlib drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _draw_grid(figure: Figure, grid: Sequence[Axes], view: View, asked: Mapping[str, str]) -> list[str]:
    array, notes = view.grid()
    if array.isnull().all():
        raise nothing_to_draw()
    if not view.over and (gaps := _count_gaps(array, kind=view.kind)):
        notes.append(f"{gaps:,} of {array.size:,} points are not done or fail a filter, and are left blank.")
    parts = [array.sel(group) for group in view.groups(view.panels)]
    shown = {
        name: array[name] if name in array.dims else array for name in filter(None, (view.x, view.y, view.z))
    }
    scale = {
        name: asked.get(name) or natural_scale(name, part.values.ravel(), is_axis=part is not array)
        for name, part in shown.items()
    }
    if view.kind == "triangle":
        _draw_triangles(figure, grid, parts)
        return notes
    for direction, name in (("x", view.x), ("y", view.y)):
        _label_axes(grid, direction, shown[name], values=shown[name].values, scale=scale[name])
    if view.z is None:
        drawn = [draw.lines(axes, part) for axes, part in zip(grid, parts, strict=True)]
        _legend(figure, view, drawn[0])
        return notes
    least, greatest = float(array.min()), float(array.max())
    norm = (LogNorm if scale[view.z] == "log" and least > 0 else Normalize)(least, greatest)
    pairs = zip(grid, parts, strict=True)
    meshes = [
        draw.heatmap(axes, part, scales=(scale[view.x], scale[view.y]), norm=norm) for axes, part in pairs
    ]
    figure.colorbar(meshes[0], ax=list(grid), label=axis_label(array))
    return notes


def _count_gaps(array: xr.DataArray, *, kind: str) -> int:
    """The points with no value, leaving aside those that lie outside a triangle or on its edge."""
    gaps = array.isnull()
    if kind == "triangle":
        newton, trotter = (array[name] for name in array.dims[-2:])
        gaps = gaps & (trotter > 0) & (newton > 0) & (trotter + newton < 1 - 1e-9)
    return int(gaps.sum())


def _draw_triangles(figure: Figure, grid: Sequence[Axes], parts: Sequence[xr.DataArray]) -> None:
    if any((part <= 0).any() for part in parts):
        raise InputError(f"the triangle shows ratios, and {parts[0].name} is not positive; draw a heat map")
    norm = LogNorm(1, np.nanmax([1.01, *(float(part.max() / part.min()) for part in parts)]))
    meshes = [draw.triangle(axes, part, norm=norm) for axes, part in zip(grid, parts, strict=True)]
    label = f"{axis_label(parts[0])}, relative to the best"
    ticks = LogLocator(subs=(1, 1.2, 1.5, 2, 3, 5, 7) if (norm.vmax or 1) < 30 else (1,))
    bar = figure.colorbar(meshes[0], ax=list(grid), label=label, shrink=0.8, ticks=ticks, format="%.3g")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def _draw_fronts(figure: Figure, grid: Sequence[Axes], view: View, asked: Mapping[str, str]) -> list[str]:
    names = [Objective.parse(name).name for name in (view.x, view.y)]
    variables = [name for name in names if name in view.selection.variables]
    styles = draw.line_styles({name: view.selection.values(name) for name in view.by})
    fronts, lines, left_out = [], [], LeftOut()
    for axes, panel in zip(grid, view.groups(view.panels), strict=True):
        lines = []
        for group, style in zip(view.groups(view.by), styles, strict=True):
            part = view.selection.where({**panel, **group})
            question = Query.of(part, pareto=[view.x, view.y], variables=variables)
            front = question.dataset()
            left_out.add(question.left_out.counts)
            fronts.append([np.broadcast_to(front[name].values, front.sizes["point"]) for name in names])
            lines += draw.front(axes, *fronts[-1], style=style)
    for direction, name, pieces in zip("xy", names, zip(*fronts, strict=True), strict=True):
        if not (values := np.concatenate(pieces)).size:
            raise nothing_to_draw()
        scale = asked.get(name) or natural_scale(name, values, is_axis=False)
        _label_axes(grid, direction, view.selection.cube[name], values=values, scale=scale)
    _legend(figure, view, lines)
    return left_out.notes()
