"""The panels that a picture is drawn on, and where its title, legend and caption go."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ....sweep.errors import InputError
from .draw import Entry
from .files import Picture
from .labels import caption_of, literal, wrapped_words
from .style import characters, fix_tick_sizes, is_unset, points
from .view import View

PANEL_INCHES = (4.2, 3.5)
LEAST_PANEL_WIDTH = 1.6
NARROW = 5.0
"""Inches. A figure below this width has no room for a legend beside it, nor for panels unless asked."""
PANELS_PER_ROW = 3
LEGEND_ROWS = 20


def styled_size() -> tuple[float, float] | None:
    """The size of figures in the user's style, if it has one."""
    width, height = rcParams["figure.figsize"]
    return None if is_unset("figure.figsize") else (width, height)


def listed_axes(ax: Any) -> list[Axes]:
    found = np.ravel(np.array(ax, object)).tolist()
    if not found or not all(isinstance(axes, Axes) for axes in found):
        raise InputError(f"ax takes matplotlib Axes, one for each panel; got {type(ax).__name__}")
    return found


@dataclass(frozen=True, kw_only=True)
class Frame:
    figure: Figure
    grid: Sequence[Axes]
    is_borrowed: bool = False
    """The figure is the user's, and nothing outside our panels is ours to change."""
    may_grow: bool = False
    earlier: Sequence[Entry] = ()
    """What the user's last panel already had for a legend."""

    @classmethod
    def new(cls, panels: int, size: tuple[float, float] | None, *, share_y: bool) -> "Frame":
        most = PANELS_PER_ROW if size is None else np.clip(size[0] // LEAST_PANEL_WIDTH, 1, PANELS_PER_ROW)
        columns = ceil(panels / (rows := ceil(panels / int(most))))
        natural = max(PANEL_INCHES[0] * columns + 0.6, 5.8), PANEL_INCHES[1] * rows + 0.9
        figure = Picture(figsize=size or natural, layout="constrained")
        grid = list(figure.subplots(rows, columns, sharex=True, sharey=share_y, squeeze=False).flat)
        for spare in grid[panels:]:
            spare.remove()
        for axes in grid[:panels]:
            fix_tick_sizes(axes)
            axes.tick_params("x", which="both", labelbottom=True)
        return cls(figure=figure, grid=grid[:panels], may_grow=size is None)

    @classmethod
    def borrowed(cls, grid: Sequence[Axes], view: View, panels: int) -> "Frame":
        if len(grid) != panels:
            along = f", one for each {' and '.join(view.panels)}" if view.panels else ""
            raise InputError(f"the picture needs {panels} Axes{along}, but ax has {len(grid)}")
        figure: Any = grid[0].figure.figure  # past a subfigure
        earlier: Any = list(zip(*grid[-1].get_legend_handles_labels(), strict=True))
        return cls(figure=figure, grid=grid, is_borrowed=True, earlier=earlier)

    def inches(self, direction: str) -> float:
        """Of one panel."""
        box = self.grid[0].bbox
        return (box.width if direction == "x" else box.height) / self.figure.dpi

    def fitted(self, label: str, direction: str) -> str:
        room = characters(1.15 * self.inches(direction), rcParams["axes.labelsize"])
        return wrapped_words(label, characters=room)

    def label(self, direction: str, text: str) -> None:
        for axes in self.grid:
            spec = axes.get_subplotspec()
            if direction == "x":
                axes.set_xlabel(self.fitted(text, "x"))
            elif self.is_borrowed or (spec and spec.is_first_col()):
                axes.set_ylabel(self.fitted(text, "y"))

    def titles(self, of_panels: Sequence[str], title: str | None) -> None:
        for axes, text in zip(self.grid, of_panels, strict=True):
            if text := "\n".join(filter(None, [literal(title or "") * self.is_borrowed, text])):
                axes.set_title("\n".join(self.fitted(row, "x") for row in text.splitlines()))
        if title and not self.is_borrowed:
            room = characters(self.figure.get_figwidth(), rcParams["figure.titlesize"])
            self.figure.suptitle(wrapped_words(literal(title), characters=room))

    def caption(self, view: View) -> None:
        inches = self.inches("x") if self.is_borrowed else self.figure.get_figwidth()
        if not (text := caption_of(view, characters=characters(inches, "small"))):
            return
        if self.is_borrowed:
            below: Any = {"xycoords": self.grid[0].xaxis.label, "textcoords": "offset points"}
            self.grid[0].annotate(text, (0.5, 0), (0, -4), ha="center", va="top", size="small", **below)
        else:
            self.figure.supxlabel(text, fontsize=points("small"))

    def colour_bar(self, mesh: Any, label: str, **options: Any) -> Axes:
        beside = self.grid[0].figure
        bar = beside.colorbar(mesh, ax=list(self.grid), label=self.fitted(label, "y"), **options).ax
        fix_tick_sizes(bar)
        return bar

    def legend(self, entries: Sequence[Entry], title: str) -> None:
        """Beside the panels if there is room. Or else on one, unless it would hide a line there."""
        if not entries:
            return
        if not self.is_borrowed and self.figure.get_figwidth() >= NARROW:
            columns = ceil(len(entries) / LEGEND_ROWS)
            legend = _legend(self.figure, entries, title, loc="outside right center", ncols=columns)
            if self.may_grow:
                self.figure.set_figwidth(self.figure.get_figwidth() + self._width(legend))
            return
        legend = _legend(self.grid[-1], [*self.earlier, *entries], title)
        if self.is_borrowed or not is_unset("legend.loc") or self._settles_clear(legend):
            return
        for columns in range(min(len(entries), 4), 0, -1):
            legend.remove()
            legend = _legend(
                self.figure, entries, title, loc="outside upper center", ncols=columns, columnspacing=1,
                frameon=False, borderpad=0, borderaxespad=0.2,
            )  # fmt: skip
            if self._width(legend) < self.figure.get_figwidth() - 0.1:
                break
        if heading := self.figure.get_suptitle():
            # Matplotlib would put both in one place.
            self.figure.suptitle("")
            legend.set_title("\n".join(filter(None, [heading, title])))
            legend.get_title().set_multialignment("center")
            legend.set_alignment("center")

    def _width(self, legend: Legend) -> float:
        return legend.get_window_extent().width / self.figure.dpi

    def _settles_clear(self, legend: Legend) -> bool:
        """Fixes the legend where it fits best, which could otherwise differ from one format to the next."""
        legend.set_in_layout(False)
        self.figure.draw_without_rendering()
        box, axes = legend.get_window_extent(), self.grid[-1]
        legend.set_loc(tuple(axes.transAxes.inverted().transform(box.p0).tolist()))
        paths = (line.get_transform().transform_path(line.get_path()) for line in axes.lines)
        is_inside = all(axes.bbox.contains(*corner) for corner in box.get_points())
        return is_inside and not any(path.intersects_bbox(box, filled=False) for path in paths)


def _legend(owner: Figure | Axes, entries: Sequence[Entry], title: str, **options: Any) -> Legend:
    handles: list[Line2D] = [handle for handle, _ in entries]
    if is_unset("legend.handlelength"):
        options["handlelength"] = 2.8  # long enough to tell the dashes apart
    legend = owner.legend(handles, [""] * len(entries), title=title or None, alignment="left", **options)
    # Set afterwards, since some versions of matplotlib drop a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    return legend
