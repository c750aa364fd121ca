"""A picture of a cube: lines, a heat map, the error-split triangle or Pareto fronts."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ....sweep.errors import InputError
from ....sweep.grid.axes import is_text
from ....sweep.query.answers import Objective
from ....sweep.query.api import Query
from ....sweep.query.filters import Where
from ....sweep.query.reader import LeftOut
from ....sweep.query.selection import CubeLike, Names, Selection, listed
from ...notes import say
from ..conventions import main_variable, natural_scale, usual_picture
from ..drawable import for_picture, real_names
from ..query import select
from . import draw
from .files import Size, avoid_type_3_fonts, inches_of, picture_path, save
from .frame import NARROW, Frame, listed_axes, styled_size
from .labels import axis_label, setting, shared_labels, short_name
from .style import look, set_scale
from .view import View, choose_view, nothing_to_draw, scales

WIDEST_IN_PRINT = 7.5
"""Inches. A figure that is given a size up to this is taken to be for a paper, and gets its small type."""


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
    size: Size | None = None,
    caption: bool | None = None,
    ax: Axes | Sequence[Axes] | np.ndarray | None = None,
) -> Figure:
    """Draw a cube, save the picture if `out` names a PNG, SVG or PDF file, and return the figure.

    `kind` is "lines" (the variables `y` along the axis `x`), "heatmap" (the variable `z` over the axes `x`
    and `y`), "triangle" (`z` over the splits of the error budget) or "pareto" (the front of `x` and `y`).
    By default it follows from the names given. `by` names axes with a line per value, `panels` axes with a
    panel per value, and `over` axes along which the least value is taken; by default the fraction axes are
    at their best split. Any other axis is held at one value, which `where` chooses and the caption states.
    `log` and `linear` name quantities whose scale is not to be chosen by their range.

    `size` is the width and height in inches, or "column" (3.4 by 2.6) or "page" (7 by 3); the file has
    exactly that size. `ax` draws on your own Axes instead, one for each panel, and then there is no caption
    unless you ask for one. `caption=False` drops it. Your matplotlib style is followed.
    """
    path = None if out is None else picture_path(out)
    if ax is not None and size is not None:
        raise InputError("give either ax or size: your Axes belong to a figure that has a size already")
    grid = None if ax is None else listed_axes(ax)
    inches = styled_size() if size is None else inches_of(size)
    selection = select(cube, where)
    x, z = (name and selection.spelled(name) for name in (x, z))
    y, by, panels, over, log, linear = (
        None if names is None else selection.listed(names) for names in (y, by, panels, over, log, linear)
    )
    grouped = [*listed(by), *listed(panels), *listed(over)]
    usual = {} if kind or y or z else _usual(selection, x=x, by=by, grouped=grouped)
    has_caption = not grid if caption is None else caption
    if title is None and has_caption and not (x or grouped):
        title = usual.get("title")
    x, y, z = x or usual.get("x"), usual.get("y", y), usual.get("z", z)
    y = real_names(selection, listed(y), ("real", "imag")) or None
    z = z and real_names(selection, [z], ("abs",))[0]
    drawn = [Objective.parse(name).name for name in (x, *(y or ()), z) if name]
    is_front = kind == "pareto" or (bool(x) and drawn[0] in selection.cube.data_vars)
    selection = for_picture(selection, drawn=drawn, grouped=grouped, is_front=is_front)
    asked_scales = scales(selection, log=log, linear=linear)
    view = choose_view(
        selection, kind=kind, x=x, y=y, z=z, by=by, panels=panels, over=over, usual=usual,
        one_panel=len(grid) == 1 if grid else bool(inches and inches[0] < NARROW),
    )  # fmt: skip
    titles = [setting(group) for group in view.groups(view.panels)]
    with look(in_print=not grid and inches is not None and inches[0] <= WIDEST_IN_PRINT):
        if grid:
            frame = Frame.borrowed(grid, view, len(titles))
        else:
            frame = Frame.new(len(titles), inches, share_y=usual.get("share_y", True))
        entries, notes = (_draw_fronts if view.kind == "pareto" else _draw_grid)(frame, view, asked_scales)
        frame.titles(titles, title)
        if has_caption:
            frame.caption(view)
        words = [name for name in view.by if is_text(selection.axes[name]) and name != "formulation"]
        frame.legend(entries, ", ".join(map(short_name, words)))
    avoid_type_3_fonts(frame.figure)
    if path:
        save(frame.figure, path, exact=size is not None)
    say([*selection.notes(), *view.notes, *notes])
    return frame.figure


def _usual(selection: Selection, *, x: str | None, by: Names | None, grouped: list[str]) -> Mapping[str, Any]:
    """The workflow's own picture, unless the axes that the user named ask for another."""
    usual = usual_picture(selection, grouped=grouped)
    if "z" in usual:
        return {} if x or by else usual
    shows_main = "y" not in usual or main_variable(selection) in listed(usual["y"])
    return usual if not (x or grouped) or (shows_main and (not x or x in selection.parameters)) else {}


def _set_axis(frame: Frame, direction: str, label: str, *, values: np.ndarray, scale: str) -> None:
    for axes in frame.grid:
        set_scale(axes, direction, values, scale)
    frame.label(direction, label)


def _draw_grid(frame: Frame, view: View, asked: Mapping[str, str]) -> tuple[list[draw.Entry], list[str]]:
    """Returns the legend's entries, and notes."""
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
    labels = {name: axis_label(part, is_ours=view.is_ours) for name, part in shown.items()}
    of_lines = [draw.value_labels(name, array[name].values) for name in view.by]
    if view.also:
        variables = [view.selection.cube[name] for name in (view.y, *view.also)]
        labels[view.y], of_variables = shared_labels(variables, is_ours=view.is_ours)
        of_lines.append(of_variables)
    if view.kind == "triangle":
        _draw_triangles(frame, parts)
        return [], notes
    for direction, name in (("x", view.x), ("y", view.y)):
        _set_axis(frame, direction, labels[name], values=shown[name].values, scale=scale[name])
    pairs = list(zip(frame.grid, parts, strict=True))
    if view.z is None:
        entries = [draw.lines(axes, part, of_lines) for axes, part in pairs]
        return entries[-1], notes
    least, greatest = float(array.min()), float(array.max())
    norm = (LogNorm if scale[view.z] == "log" and least > 0 else Normalize)(least, greatest)
    meshes = [
        draw.heatmap(axes, part, scales=(scale[view.x], scale[view.y]), norm=norm) for axes, part in pairs
    ]
    frame.colour_bar(meshes[0], labels[view.z])
    return [], notes


def _count_gaps(array: xr.DataArray, *, kind: str) -> int:
    """The points with no value, leaving aside those that lie outside a triangle or on its edge."""
    gaps = array.isnull()
    if kind == "triangle":
        newton, trotter = (array[name] for name in array.dims[-2:])
        gaps = gaps & (trotter > 0) & (newton > 0) & (trotter + newton < 1 - 1e-9)
    return int(gaps.sum())


def _draw_triangles(frame: Frame, parts: Sequence[xr.DataArray]) -> None:
    if any((part <= 0).any() for part in parts):
        raise InputError(f"the triangle shows ratios, and {parts[0].name} is not positive; draw a heat map")
    norm = LogNorm(1, np.nanmax([1.01, *(float(part.max() / part.min()) for part in parts)]))
    meshes = [draw.triangle(axes, part, norm=norm) for axes, part in zip(frame.grid, parts, strict=True)]
    label = f"{axis_label(parts[0])}, relative to the best"
    ticks = LogLocator(subs=(1, 1.2, 1.5, 2, 3, 5, 7) if (norm.vmax or 1) < 30 else (1,))
    bar = frame.colour_bar(meshes[0], label, shrink=0.8, ticks=ticks, format="%.3g")
    bar.yaxis.set_minor_formatter(NullFormatter())


def _draw_fronts(frame: Frame, view: View, asked: Mapping[str, str]) -> tuple[list[draw.Entry], list[str]]:
    names = [Objective.parse(name).name for name in (view.x, view.y)]
    variables = [name for name in names if name in view.selection.variables]
    left_out = LeftOut()

    def front_at(group: Mapping[str, object]) -> list[np.ndarray]:
        question = Query.of(view.selection.where(group), pareto=[view.x, view.y], variables=variables)
        front = question.dataset()
        left_out.add(question.left_out.counts)
        return [np.broadcast_to(front[name].values, front.sizes["point"]) for name in names]

    found = [[front_at(panel | line) for line in view.groups(view.by)] for panel in view.groups(view.panels)]
    for place, (direction, name) in enumerate(zip("xy", names, strict=True)):
        if not (values := np.concatenate([front[place] for fronts in found for front in fronts])).size:
            raise nothing_to_draw()
        scale = asked.get(name) or natural_scale(name, values, is_axis=False)
        label = axis_label(view.selection.cube[name], is_ours=view.is_ours)
        _set_axis(frame, direction, label, values=values, scale=scale)
    labels = [draw.value_labels(name, view.selection.values(name)) for name in view.by]
    entries = [draw.fronts(axes, fronts, labels) for axes, fronts in zip(frame.grid, found, strict=True)]
    return entries[-1], left_out.notes()
