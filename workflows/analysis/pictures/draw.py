"""One panel of each kind of picture."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod, sqrt
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from ....sweep.grid.axes import is_text
from ...specs.parameters import ALPHA_NEWT
from .style import COLOURS, DASHES, MARKERS, dress, literal, setting

MAX_MARKED_POINTS = 25
PAPER_SPLIT = (0.9, ALPHA_NEWT.default)


def line_styles(values: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """A style and label per combination. Of several axes, the last sets the dashes if it is short."""
    sizes = [axis.size for axis in values.values()]
    dashes = sizes[-1] if len(sizes) > 1 and sizes[-1] <= len(DASHES) else 1
    count = prod(sizes) // dashes
    colours = COLOURS if count <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.92, count))
    return [
        {
            "color": colours[place // dashes],
            "linestyle": DASHES[place % dashes],
            "marker": MARKERS[place // dashes % len(MARKERS)],
            "markerfacecolor": "none",  # so that lines that coincide can all be seen
            "label": setting(dict(zip(values, combination, strict=True)), bare_words=True),
        }
        for place, combination in enumerate(product(*values.values()))
    ]


def _positions(axes: Axes, direction: str, values: np.ndarray) -> np.ndarray:
    """Where the values of an axis lie. Words take equal steps."""
    if not is_text(values):
        return values
    (axes.xaxis if direction == "x" else axes.yaxis).set_ticks(range(values.size), map(literal, values))
    if direction == "x" and sum(map(len, values)) > 40:
        axes.tick_params("x", labelrotation=90)
    return np.arange(values.size)


def lines(axes: Axes, array: xr.DataArray) -> list[Line2D]:
    """A line along the array's last dimension for each combination of the others."""
    *by, along = map(str, array.dims)
    across, drawn = _positions(axes, "x", array[along].values), []
    styles = line_styles({name: array[name].values for name in by})
    for values, style in zip(array.values.reshape(-1, across.size), styles, strict=True):
        known = np.pad(np.isfinite(values), 1)
        # A point between two gaps has no line to show it.
        marked = known[1:-1] & ((across.size <= MAX_MARKED_POINTS) | ~(known[:-2] | known[2:]))
        if is_text(array[along].values):
            style["linestyle"] = "none"
        if not marked.any():
            style["marker"] = "none"
        drawn += axes.plot(across, values, markevery=marked.tolist(), markersize=5, linewidth=1.7, **style)
    dress(axes)
    return drawn


def front(axes: Axes, first: np.ndarray, second: np.ndarray, *, style: Mapping[str, Any]) -> list[Line2D]:
    """A Pareto front as the staircase that bounds what can be reached."""
    dress(axes)
    return axes.plot(first, second, drawstyle="steps-post", markersize=5, linewidth=1.5, **style)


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
    axes.set_facecolor("#eeeeee")
    return axes.pcolormesh(*edges, array.values, norm=norm, cmap="viridis", rasterized=True)


def ternary(trotter: Any, newton: Any) -> tuple[Any, Any]:
    """Where a split lies: all to function evaluation at the left, to Trotter error at the right."""
    synthesis = 1 - trotter - newton
    return trotter + synthesis / 2, synthesis * sqrt(3) / 2


def triangle(axes: Axes, array: xr.DataArray, *, norm: Normalize) -> QuadMesh:
    """Each split's cost over the least, which is starred. The dimensions are alpha_newt and alpha_trot."""
    newton, trotter = (array[name].values for name in array.dims)
    outline = Polygon([ternary(1, 0), ternary(0, 1), ternary(0, 0)], fill=False, linewidth=1, zorder=3)
    axes.add_patch(outline)
    corners = ternary(*np.meshgrid(_edges(trotter, "linear"), _edges(newton, "linear")))
    least = float(array.min())
    axes.grid(False)
    mesh = axes.pcolormesh(*corners, array.values / least, norm=norm, cmap="viridis_r", rasterized=True)
    mesh.set_clip_path(outline)
    for share in (0.2, 0.4, 0.6, 0.8):
        rest, tick = 1 - share, {"fontsize": 7, "color": "#555555", "textcoords": "offset points"}
        for start, end, offset, place in (
            ((share, rest), (share, 0), (0, -4), {"ha": "center", "va": "top"}),
            ((0, share), (rest, share), (-4, 0), {"ha": "right", "va": "center"}),
            ((rest, 0), (0, rest), (4, 0), {"ha": "left", "va": "center"}),
        ):
            axes.plot(*zip(ternary(*start), ternary(*end), strict=True), color="#888888", linewidth=0.4)
            axes.annotate(f"{share:.0%}", ternary(*start), offset, **tick, **place)  # pyright: ignore
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    axes.text(0.5, -0.1, "Trotter error →", **centred)
    axes.text(0.125, 0.5, "← function evaluation", rotation=60, **centred)
    axes.text(0.875, 0.5, "← synthesis", rotation=-60, **centred)
    marks: dict[str, Any] = {"linestyle": "none", "markeredgecolor": "black", "clip_on": False, "zorder": 4}
    if np.isfinite(least):
        row, column = np.unravel_index(np.nanargmin(array.values), array.shape)
        best = trotter[column], newton[row]
        split = " / ".join(f"{100 * share:.3g}" for share in (*best, 1 - sum(best)))
        label = f"best of the grid, {split}: {least:.4g}"
        axes.plot(*ternary(*best), marker="*", markersize=14, color=COLOURS[1], label=label, **marks)
    axes.plot(*ternary(*PAPER_SPLIT), marker="o", markersize=5, color="white", label="90 / 9 / 1", **marks)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), frameon=False, fontsize=9)
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.15, 0.9), aspect="equal")
    axes.set_axis_off()
    return mesh
