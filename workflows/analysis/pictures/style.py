"""How pictures look. Whatever the user's matplotlib style sets comes first."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from cycler import cycler
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import (
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    StrMethodFormatter,
)

from ....sweep.grid.axes import is_text

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777", "#000000")
DASHES = ("-", "--", ":", "-.")
MARKERS = ("o", "s", "^", "D", "v")
_USUAL = {"axes.prop_cycle": cycler(color=COLOURS), "lines.markersize": 5, "axes.titlesize": "medium"}
_IN_PRINT = {"font.size": 8, "lines.markersize": 3.5, "lines.linewidth": 1.1, "legend.labelspacing": 0.3}
_LETTER_WIDTH = 0.56
"""Of an average character, in units of the font's size."""


def is_unset(key: Any) -> bool:
    return rcParams[key] == rcParamsDefault[key]


def look(*, in_print: bool = False) -> AbstractContextManager[None]:
    """Our choices, for the settings that the user left at matplotlib's defaults."""
    ours = _USUAL | (_IN_PRINT if in_print else {})
    if is_dark():
        ours.pop("axes.prop_cycle")
    chosen: Any = {key: value for key, value in ours.items() if is_unset(key)}
    return rc_context(chosen | {"text.parse_math": True})


def is_dark() -> bool:
    """Whether text is light, as it is on a dark page."""
    return sum(to_rgb(rcParams["text.color"])) > 1.8


def points(size: str | float) -> float:
    return FontProperties(size=size).get_size_in_points()


def characters(inches: float, size: str | float) -> float:
    """About how many fit into this length."""
    return 72 * inches / (_LETTER_WIDTH * points(size))


def fix_tick_sizes(axes: Axes) -> None:
    """Ticks are made when a figure is drawn, by which time our font size is no longer in force."""
    axes.tick_params("x", which="both", labelsize=points(rcParams["xtick.labelsize"]))
    axes.tick_params("y", which="both", labelsize=points(rcParams["ytick.labelsize"]))


def set_scale(axes: Axes, direction: str, values: np.ndarray, scale: str) -> None:
    """Zeros stay in sight on a logarithmic axis: it turns linear below the least positive value."""
    axis = axes.xaxis if direction == "x" else axes.yaxis
    apply = axes.set_xscale if direction == "x" else axes.set_yscale
    if is_text(values):
        return
    finite = values[np.isfinite(values)]
    if scale == "log" and (finite > 0).all():
        apply("log")
        axis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(1, 0.3)))
        if finite.size and 0.01 <= finite.min() <= finite.max() / 5 <= min(10 * finite.min(), 1000):
            # So short a range may hold just one power of ten.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    elif scale == "log" and finite.any():
        apply("symlog", linthresh=10 ** np.floor(np.log10(np.abs(finite[finite != 0]).min())))
    elif (finite == np.round(finite)).all():
        steps = [1, 2, 5, 10]
        axis.set_major_locator(MaxNLocator(nbins="auto", steps=steps, integer=True, min_n_ticks=1))
