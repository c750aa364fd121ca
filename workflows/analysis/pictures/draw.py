"""One panel of each kind of picture."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import prod, sqrt
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from ....sweep.grid.axes import is_text
from ...specs.parameters import ALPHA_NEWT
from .labels import literal, setting
from .style import COLOURS, DASHES, MARKERS, is_dark, is_unset

MAX_MARKED_POINTS = 25
PAPER_SPLIT = (0.9, ALPHA_NEWT.default)

Entry = tuple[Line2D, str]
"""Of a legend."""


def value_labels(name: str, values: np.ndarray) -> list[str]:
    return [setting({name: value}, bare_words=True) for value in values]


def _curves(
    axes: Axes, curves: Iterable[tuple[Any, Any, dict[str, Any]]], labels: Sequence[Sequence[str]]
) -> list[Entry]:
    """A curve for each combination of the labels. Of several lists, the last sets the dashes if it is short.

    Colours come from the cycle of the axes, so that a second picture on them goes on where the first ended.
    """
    sizes, cycle = list(map(len, labels)), rcParams["axes.prop_cycle"]
    dashes = sizes[-1] if prod(sizes[:-1]) > 1 and sizes[-1] <= len(DASHES) else 1
    count, drawn = prod(sizes) // dashes, []
    shades = np.linspace(*((0.3, 1) if is_dark() else (0, 0.92)), count)
    for place, (words, (across, up, own)) in enumerate(zip(product(*labels), curves, strict=True)):
        group, dash = divmod(place, dashes)
        style: dict[str, Any] = {"linestyle": DASHES[dash]} if dashes > 1 else {}
        if dash:
            style |= {"color": drawn[-1].get_color(), "marker": drawn[-1].get_marker()}
        elif count > len(cycle):
            style["color"] = colormaps[rcParams["image.cmap"]](shades[group])
        if "marker" not in cycle.keys and is_unset("lines.marker"):
            style["marker"] = MARKERS[group % len(MARKERS)]
        if is_unset("lines.markerfacecolor"):
            style["markerfacecolor"] = "none"  # so that lines that coincide can all be seen
        drawn += axes.plot(across, up, label=", ".join(words), **style | own)
    if dashes == 1 or drawn[0].get_linestyle() == "None":
        return [(line, str(line.get_label())) for line in drawn if labels]
    colours = zip(drawn[::dashes], map(", ".join, product(*labels[:-1])), strict=True)
    patterns = (Line2D([], [], color=rcParams["text.color"], linestyle=pattern) for pattern in DASHES)
    return [*colours, *zip(patterns, labels[-1], strict=False)]


def _positions(axes: Axes, direction: str, values: np.ndarray) -> np.ndarray:
    """Where the values of an axis lie. Words take equal steps."""
    if not is_text(values):
        return values
    (axes.xaxis if direction == "x" else axes.yaxis).set_ticks(range(values.size), map(literal, values))
    if direction == "x" and sum(map(len, values)) > 40:
        axes.tick_params("x", labelrotation=90)
    return np.arange(values.size)


def lines(axes: Axes, array: xr.DataArray, labels: Sequence[Sequence[str]] | None = None) -> list[Entry]:
    """A line along the array's last dimension for each combination of the others, which have `labels`."""
    *by, along = map(str, array.dims)
    across, curves = _positions(axes, "x", array[along].values), []
    for values in array.values.reshape(-1, across.size):
        known = np.pad(np.isfinite(values), 1)
        # A point between two gaps has no line to show it.
        marked = known[1:-1] & ((across.size <= MAX_MARKED_POINTS) | ~(known[:-2] | known[2:]))
        style: dict[str, Any] = {"markevery": marked.tolist()}
        if is_text(array[along].values):
            style["linestyle"] = "none"
        if known.any() and not marked.any():
            style["marker"] = "none"
        curves.append((across, values, style))
    return _curves(axes, curves, labels or [value_labels(name, array[name].values) for name in by])


def fronts(axes: Axes, found: Iterable[Sequence[np.ndarray]], labels: Sequence[Sequence[str]]) -> list[Entry]:
    """Each Pareto front as the staircase that bounds what can be reached."""
    return _curves(axes, ((first, second, {"drawstyle": "steps-post"}) for first, second in found), labels)


def _edges(centres: np.ndarray, scale: str) -> np.ndarray:
    """The bounds of the cells around these centres."""
    if scale == "log" and (centres > 0).all():
        return np.exp(_edges(np.log(centres), "linear"))
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    padded = np.pad(centres.astype(float), 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def heatmap(axes: Axes, array: xr.DataArray, *, scales: Sequence[str], norm: Normalize) -> QuadMesh:
    up, across = (array[name].values for name in array.dims)
    edges = _edges(_positions(axes, "x", across), scales[0]), _edges(_positions(axes, "y", up), scales[1])
    axes.grid(False)
    colours = colormaps[rcParams["image.cmap"]].with_extremes(bad="#88888833")
    return axes.pcolormesh(*edges, array.values, norm=norm, cmap=colours, rasterized=True)


def ternary(trotter: Any, newton: Any) -> tuple[Any, Any]:
    """Where a split lies: all to function evaluation at the left, to Trotter error at the right."""
    synthesis = 1 - trotter - newton
    return trotter + synthesis / 2, synthesis * sqrt(3) / 2


def triangle(axes: Axes, array: xr.DataArray, *, norm: Normalize) -> QuadMesh:
    """Each split's cost over the least, which is starred. The dimensions are alpha_newt and alpha_trot."""
    newton, trotter = (array[name].values for name in array.dims)
    outline = Polygon([ternary(1, 0), ternary(0, 1), ternary(0, 0)], fill=False, linewidth=1, zorder=3)
    outline.set_edgecolor(rcParams["text.color"])
    axes.add_patch(outline)
    corners = ternary(*np.meshgrid(_edges(trotter, "linear"), _edges(newton, "linear")))
    least = float(array.min())
    axes.grid(False)
    colours = colormaps[rcParams["image.cmap"]].reversed()
    mesh = axes.pcolormesh(*corners, array.values / least, norm=norm, cmap=colours, rasterized=True)
    mesh.set_clip_path(outline)
    for share in (0.2, 0.4, 0.6, 0.8):
        rest, tick = 1 - share, {"fontsize": "x-small", "textcoords": "offset points"}
        for start, end, offset, place in (
            ((share, rest), (share, 0), (0, -4), {"ha": "center", "va": "top"}),
            ((0, share), (rest, share), (-4, 0), {"ha": "right", "va": "center"}),
            ((rest, 0), (0, rest), (4, 0), {"ha": "left", "va": "center"}),
        ):
            axes.plot(*zip(ternary(*start), ternary(*end), strict=True), "-", color="#888888", linewidth=0.4)
            axes.annotate(literal(f"{share:.0%}"), ternary(*start), offset, **tick, **place)  # pyright: ignore
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    axes.text(0.5, -0.12, r"Trotter error $\rightarrow$", **centred)
    axes.text(0.1, 0.5, r"$\leftarrow$ function evaluation", rotation=60, **centred)
    axes.text(0.9, 0.5, r"$\leftarrow$ synthesis", rotation=-60, **centred)
    marks: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "black", "clip_on": False, "zorder": 4}
    if np.isfinite(least):
        row, column = np.unravel_index(np.nanargmin(array.values), array.shape)
        best = trotter[column], newton[row]
        split = " / ".join(f"{100 * share:.3g}" for share in (*best, 1 - sum(best)))
        label = f"best of the grid, {split}: {least:.4g}"
        axes.plot(
            *ternary(*best),
            marker="*",
            markersize=2.8 * rcParams["lines.markersize"],
            color=COLOURS[1],
            label=label,
            **marks,
        )
    axes.plot(*ternary(*PAPER_SPLIT), marker="o", color="white", label="90 / 9 / 1", **marks)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), frameon=False, fontsize="small")
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.18, 0.9), aspect="equal")
    axes.set_axis_off()
    return mesh
