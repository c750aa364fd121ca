"""How pictures look: labels, scales, colours and files. Without pyplot, they need no display."""

import io
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator

from ....kernels.formulation import FORMULATIONS
from ....sweep.errors import InputError
from ....sweep.grid.axes import is_text
from ....sweep.grid.points import CASE
from ..conventions import write_output

FORMATS = ("png", "svg", "pdf")
DOTS_PER_INCH = 160
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", ":", "-.")
MARKERS = ("o", "s", "^", "D", "v")
FORMULATION_LABELS = {name: entry.label for name, entry in FORMULATIONS.items()} | {"ks": "Kogut-Susskind"}
SYMBOLS = {
    "eta": r"$\eta$",
    "x": "$x$",
    "L": "$L$",
    "T": "$T$",
    "t_over_as": "$t/a_s$",
    "m_over_g": "$m/g$",
    "mu": r"$\mu$",
    "delta": r"$\Delta$",
    "xt": "$xt$",
    "alpha_trot": r"$\alpha_\mathrm{Trot}$",
    "alpha_newt": r"$\alpha_\mathrm{Newt}$",
}


def literal(text: object) -> str:
    """Text that matplotlib will not take for a formula."""
    return "".join(mark if mark.isprintable() else " " for mark in str(text)).replace("$", r"\$")


def axis_label(array: xr.DataArray) -> str:
    name, units = str(array.name), array.attrs.get("units", "1")
    text = array.attrs.get("long_name", name)
    label = " ".join(
        filter(None, [literal(text) if text != name or name not in SYMBOLS else "", SYMBOLS.get(name)])
    )
    return label if units in ("1", "") else f"{label} ({literal(units)})"


def setting(values: Mapping[str, Any], *, bare_words: bool = False) -> str:
    """Parameters with their values. With `bare_words`, a value that is a word stands alone.

    >>> setting({"formulation": "sb", "L": 100, "synthesis": "rus"})
    'Schwinger boson, $L$ = 100, synthesis = rus'
    """

    def show(name: str, value: Any) -> str:
        if name == "formulation" and value in FORMULATION_LABELS:
            return FORMULATION_LABELS[value]
        if (bare_words or name == CASE) and isinstance(value, str):
            return literal(value)
        text = f"{value:.6g}" if isinstance(value, float) else literal(value)
        return f"{SYMBOLS.get(name) or literal(name)} = {text}"

    return ", ".join(show(name, np.asarray(value).item()) for name, value in values.items())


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
    elif scale == "log" and finite.any():
        apply("symlog", linthresh=10 ** np.floor(np.log10(np.abs(finite[finite != 0]).min())))
    elif (finite == np.round(finite)).all():
        axis.set_major_locator(MaxNLocator(nbins="auto", integer=True, min_n_ticks=1))


def dress(axes: Axes) -> None:
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def picture_path(out: str | PathLike[str]) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower().removeprefix(".") not in FORMATS:
        raise InputError(f"cannot tell the format of {path}; end its name with .png, .svg or .pdf")
    return path


def save(figure: Figure, path: Path) -> None:
    content = io.BytesIO()
    extension = path.suffix.lower().removeprefix(".")
    figure.savefig(content, format=extension, dpi=DOTS_PER_INCH, bbox_inches="tight", pad_inches=0.15)
    write_output(path, content.getvalue())
