"""Figures as files: their size, fonts and formats. Without pyplot, they need no display."""

import io
import re
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.figure import Figure

from ....sweep.errors import InputError
from ..conventions import write_output
from .style import is_unset

FORMATS = ("png", "svg", "pdf")
SIZES = {"column": (3.4, 2.6), "page": (7.0, 3.0)}
"""In inches: one column of a two-column journal, and both."""
INCHES = (1, 50)
DOTS_PER_INCH = 160
DOTS_PER_INCH_IN_PRINT = 300

Size = str | float | Sequence[float] | Sequence[str]


class Picture(Figure):
    """A figure that a notebook can show before pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


def inches_of(size: Size) -> tuple[float, float]:
    """The width and the height.

    >>> inches_of("column"), inches_of("3.4x2.6"), inches_of((3.4, 2.6)), inches_of(4)
    ((3.4, 2.6), (3.4, 2.6), (3.4, 2.6), (4.0, 3.0))
    """
    text = str(size) if isinstance(size, str) or not hasattr(size, "__len__") else " ".join(map(str, size))  # pyright: ignore
    if (word := text.strip().lower()) in SIZES:
        return SIZES[word]
    try:
        lengths = [float(part) for part in re.split(r"[x×,\s]+", word.removesuffix("in").strip())]
        width, height = lengths if len(lengths) > 1 else (lengths[0], 0.75 * lengths[0])
    except ValueError:
        raise InputError(
            f"a size is inches across and up, such as 3.4x2.6, or {' or '.join(SIZES)}; got {text!r}"
        ) from None
    if not all(INCHES[0] <= length <= INCHES[1] for length in (width, height)):
        raise InputError(
            f"a size is in inches, each from {INCHES[0]} to {INCHES[1]}; got {width:g}x{height:g}"
        )
    return width, height


def _save_with_outline_fonts(figure: Figure, fname: Any, *others: Any, **options: Any) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    # A file of many pages embeds its fonts when it is closed, and every page must agree with that.
    has_pages = bool(isinstance(fname, PdfPages))
    with rc_context({} if has_pages else {"pdf.fonttype": 42, "ps.fonttype": 42}):
        type(figure).savefig(figure, fname, *others, **options)


def avoid_type_3_fonts(figure: Figure) -> None:
    """Journals refuse them. Matplotlib has only a global setting for this, which it reads as it saves."""
    figure.savefig = partial(_save_with_outline_fonts, figure)


def picture_path(out: str | PathLike[str]) -> Path:
    path = Path(out).expanduser()
    if path.suffix.lower().removeprefix(".") not in FORMATS:
        raise InputError(f"cannot tell the format of {path}; end its name with .png, .svg or .pdf")
    return path


def save(figure: Figure, path: Path, *, exact: bool = False) -> None:
    """An `exact` file has the figure's size, even under a style that crops."""
    dpi = rcParams["savefig.dpi"]
    if is_unset("savefig.dpi") and is_unset("figure.dpi"):
        dpi = DOTS_PER_INCH_IN_PRINT if exact else DOTS_PER_INCH
    content, extension = io.BytesIO(), path.suffix.lower().removeprefix(".")
    with rc_context({"savefig.bbox": "standard"} if exact else {}):
        _save_with_outline_fonts(figure, content, format=extension, dpi=dpi)
    write_output(path, content.getvalue())
