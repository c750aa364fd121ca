"""Rows for people to read: in a terminal, or as Markdown or LaTeX for a paper."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import TextIO

import numpy as np

from ..grid.axes import is_text, printable
from .output import Columns, cells_of, rounding

FITTING_DIGITS = 6
PAPER_DIGITS = 4
Grid = list[tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Look:
    parameters: Collection[str] = ()
    """The columns that say which point a row is. They are rounded only as far as they stay distinct."""
    digits: int | None = None
    width: float = inf
    symbols: Mapping[str, str] = field(default_factory=dict)
    """LaTeX for some of the names."""

    def grid(
        self, names: Sequence[str], columns: Columns, digits: int | None, quote: Callable[[str], str],
        figure: Callable[[str], str] = str,
    ) -> Grid:  # fmt: skip
        def cells(name: str) -> list[str]:
            show = rounding(columns[name], digits, is_parameter=name in self.parameters)
            return cells_of(columns[name], quote, lambda value: figure(show(value) or "-"))

        return list(zip(*map(cells, names), strict=True))


def _widths(grid: Grid) -> list[int]:
    return [max(map(len, cells)) for cells in zip(*grid, strict=True)]


def _span(widths: Iterable[int]) -> int:
    return sum(width + 2 for width in widths) - 2


def _bands(widths: Sequence[int], keys: list[int], room: float) -> Iterator[list[int]]:
    """Groups of columns that fit. Each repeats the `keys`, if those leave space."""
    rest = [place for place in range(len(widths)) if place not in keys]
    if not rest or _span([*(widths[place] for place in keys), max(widths[place] for place in rest)]) > room:
        keys, rest = [], list(range(len(widths)))
    band = list(keys)
    for place in rest:
        if len(band) > len(keys) and _span(widths[taken] for taken in (*band, place)) > room:
            yield band
            band = list(keys)
        band.append(place)
    yield band


def write_table(
    names: Sequence[str], parts: Iterable[Columns], out: TextIO, look: Look | None = None
) -> None:
    """Aligned columns, rounded and then continued below if they are too wide. A lone row runs downwards."""
    look, header = look or Look(), tuple(map(printable, names))
    digits, is_first, is_cut = look.digits, True, False
    for columns in parts:
        grid = look.grid(names, columns, digits, printable)
        if is_first and len(grid) == 1:
            width = max(map(len, header))
            out.writelines(f"{name:<{width}}  {cell}\n" for name, cell in zip(header, grid[0], strict=True))
            return
        if digits is None and _span(_widths([header, *grid])) > look.width:
            grid = look.grid(names, columns, digits := FITTING_DIGITS, printable)
        is_cut |= _span(_widths([header, *grid])) > look.width
        widths = _widths(grid := [header, *grid] if is_first or is_cut else grid)
        keys = [place for place, name in enumerate(names) if name in look.parameters]
        for band in _bands(widths, keys, look.width) if is_cut else [range(len(names))]:
            out.write("\n" * (is_cut and not is_first))
            out.writelines(
                "  ".join(row[place].rjust(widths[place]) for place in band) + "\n" for row in grid
            )
            is_first = False


def markdown_text(text: str) -> str:
    r"""
    >>> print(markdown_text("t_count | *a* <b> _c_"))
    t_count \| \*a\* &lt;b&gt; \_c\_
    """
    text = re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # After the \\ that ends a row, these two would be taken for its options.
    **{"[": "{[}", "*": "{*}"},
    **{"−": "$-$", "≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "√": r"$\surd$", "∞": r"$\infty$"},
}


def _latex_mark(mark: str) -> str:
    if found := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(mark, "")):
        name = found[2].lower().replace("lamda", "lambda")
        if found[1] == "SMALL":
            return "$o$" if mark == "ο" else f"$\\{name}$"
        latin = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
        return latin.get(mark) or f"$\\{name.capitalize()}$"
    return _LATEX.get(mark, mark)


def latex_text(text: str) -> str:
    r"""
    >>> print(latex_text("50% of Δ_1"))
    50\% of $\Delta$\_1
    """
    return "".join(map(_latex_mark, printable(text)))


def _latex_figure(text: str) -> str:
    r"""
    >>> print(_latex_figure("8.20e+11"), _latex_figure("1e-04"), _latex_figure("-3"), _latex_figure("12"))
    $8.20\times10^{11}$ $10^{-4}$ $-3$ 12
    """
    mantissa, _, power = text.partition("e")
    if power:
        return "$" + (mantissa + r"\times") * (mantissa != "1") + f"10^{{{int(power)}}}$"
    return "--" if text == "-" else f"${text}$" if text.startswith("-") else text


def _whole(names: Sequence[str], parts: Iterable[Columns]) -> tuple[list[str], Columns]:
    """All rows at once. The status is left out if every point is done."""
    held = list(parts)
    columns = {name: np.concatenate([part[name] for part in held] or [[]]) for name in names}
    is_plain = set(columns.get("status", ["done"])) <= {"done"}
    return [name for name in names if name != "status" or not is_plain], columns


def write_markdown(names: Sequence[str], parts: Iterable[Columns], out: TextIO, look: Look) -> None:
    names, columns = _whole(names, parts)
    grid = look.grid(names, columns, look.digits or PAPER_DIGITS, markdown_text)
    rule = [":---" if is_text(columns[name]) else "---:" for name in names]
    out.writelines(f"| {' | '.join(row)} |\n" for row in (map(markdown_text, names), rule, *grid))


def write_latex(names: Sequence[str], parts: Iterable[Columns], out: TextIO, look: Look) -> None:
    """A `tabular`, which needs no package."""
    names, columns = _whole(names, parts)
    grid = look.grid(names, columns, look.digits or PAPER_DIGITS, latex_text, _latex_figure)
    header = [look.symbols.get(name) or latex_text(name) for name in names]
    rows = [" & ".join(row) + r" \\" for row in (header, *grid)]
    aligned = "".join("l" if is_text(columns[name]) else "r" for name in names)
    lines = [rf"\begin{{tabular}}{{{aligned}}}", r"\hline", rows[0], r"\hline", *rows[1:], r"\hline"]
    out.write("\n".join([*lines, r"\end{tabular}", ""]))
