"""Results as a table, in any of the formats."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.grid.axes import printable
from ...sweep.query import output, tables
from ...sweep.spelling import spelled
from ...sweep.terminal import terminal_width, wrapped
from ..notes import say
from ..specs.workflow import for_one_point, workflow_names

if TYPE_CHECKING:
    from ...sweep.query.api import Query
    from ...sweep.query.selection import CubeLike, Names

FORMATS = ("table", "csv", "json", "markdown", "latex")
_SPELLINGS = {"md": "markdown", "tex": "latex", "text": "table"}
MAX_PAPER_ROWS = 10**5

Point = Mapping[str, Any]


@dataclass(frozen=True)
class Style:
    format: str
    digits: int | None

    @classmethod
    def of(cls, format: str, digits: int | None) -> "Style":
        word = str(format).lower()
        if (word := _SPELLINGS.get(word, word)) not in FORMATS:
            raise unknown("format", format, FORMATS)
        if digits is not None and not (isinstance(digits, Integral) and 1 <= digits <= 17):
            raise InputError(f"digits must be a whole number from 1 to 17, got {digits}")
        return cls(word, digits)

    @property
    def is_for_programs(self) -> bool:
        return self.format in ("csv", "json")

    def write(
        self, parameters: Sequence[str], results: Sequence[str], parts: Iterable[output.Columns], out: TextIO,
        *, constants: Mapping[str, Any],
    ) -> None:  # fmt: skip
        """Programs get every parameter in each row. People get the `constants` once."""
        if self.is_for_programs:
            write = output.write_csv if self.format == "csv" else output.write_json
            digits = dict.fromkeys(results, self.digits) if self.digits else {}
            return write(list(dict.fromkeys([*parameters, *results])), parts, out, digits)
        names = [name for name in dict.fromkeys([*parameters, *results]) if name not in constants]
        fixed = f"at {output.assignments(constants)}" if constants else ""
        look: dict[str, Any] = {"parameters": parameters, "digits": self.digits}
        if self.format == "table":
            out.write(f"{wrapped(fixed)}\n" if fixed else "")
            tables.write_table(names, parts, out, tables.Look(**look, width=terminal_width()))
        elif self.format == "latex":
            from .pictures.labels import SYMBOLS

            out.write(f"% {printable(fixed)}\n" if fixed else "")
            tables.write_latex(names, parts, out, tables.Look(**look, symbols=SYMBOLS))
        else:
            tables.write_markdown(names, parts, out, tables.Look(**look))
            say([f"The table is {fixed}."] if fixed else [])

    def write_answer(self, asked: "Query", rows: output.Rows, out: TextIO) -> None:
        from .query import unused_parameters

        selection = asked.selection
        unused = unused_parameters(selection.cube) if self.format == "csv" else ()
        results = [name for variable in asked.variables for name in output.flat_names(selection, variable)]
        parameters = [name for name in selection.parameters if name not in unused]
        self.write(parameters, [*results, "status"], rows, out, constants=selection.constants())

    def write_points(
        self, points: Sequence[Point], out: TextIO, *, parameters: Sequence[str], variables: "Names | None",
        usual: Sequence[str] = (),
    ) -> None:  # fmt: skip
        """Flat dicts. Unless `variables` are named, people get the `usual` ones, if there are such."""
        from ...sweep.query.selection import listed

        keys = list(dict.fromkeys(name for point in points for name in point))
        results = [name for name in keys if name not in (*parameters, "status", "cause")]
        for name in (shown := [spelled(name, keys) for name in listed(variables)]):
            if name not in keys:
                raise unknown("variable", name, results)
        shown = shown or (not self.is_for_programs and [name for name in usual if name in keys]) or results
        if any(point.get("status", "done") != "done" for point in points):
            shown = [*shown, "status"]
        columns = {name: _column([point.get(name) for point in points]) for name in (*parameters, *shown)}
        constants = {name: columns[name][:1] for name in parameters if np.unique(columns[name]).size == 1}
        self.write(parameters, shown, [columns], out, constants=constants)

    def write_estimates(self, points: Sequence[Point], out: TextIO, *, variables: "Names | None") -> None:
        """What `estimate` gives, or any other dicts."""
        first, parameters, usual = points[0], [], ()
        if (name := first.get("workflow")) in workflow_names() and all(
            p.get("workflow") == name for p in points
        ):
            workflow = for_one_point(name, first)
            given = {key for point in points for key in point}
            parameters = ["workflow", *(entry.name for entry in workflow.parameters if entry.name in given)]
            usual = workflow.headline
        self.write_points(points, out, parameters=parameters, variables=variables, usual=usual)


def _column(values: list[Any]) -> np.ndarray:
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values])
    is_whole = all(isinstance(value, Integral) and abs(int(value)) < 2**63 for value in values)
    try:
        return np.array(values, int if is_whole else float)
    except (TypeError, ValueError):
        raise InputError(f"a cell of a table is a number or a word, got {values[0]!r}") from None


def table(
    results: "CubeLike | Point | Sequence[Point]",
    *,
    format: str = "table",
    digits: int | None = None,
    variables: "Names | None" = None,
) -> str:
    """Results as the text of a table: "table", "csv", "json", "markdown" or "latex".

    They may be a cube, a dataset from `query` or `evaluate`, or what `estimate` or `hardware` returns.
    `digits` are significant ones; the default is all, or four in Markdown and LaTeX. `variables` chooses the
    columns of results.
    """
    style, out = Style.of(format, digits), io.StringIO()
    if isinstance(results, dict | list | tuple):
        if not (points := [results] if isinstance(results, dict) else results):
            raise InputError("there is no point to put in a table")
        style.write_estimates(points, out, variables=variables)
        return out.getvalue()
    from ...sweep.query.api import Query
    from .query import select

    asked = Query.of(select(results, ()), variables=variables)  # pyright: ignore[reportArgumentType]
    if asked.selection.points > MAX_PAPER_ROWS:
        raise InputError(
            f"{asked.selection.points:,} points are too many for one text (limit {MAX_PAPER_ROWS:,}); "
            "select some with query, or use `gaugescan query`, which streams them"
        )
    style.write_answer(asked, output.Rows(asked.selection, asked.batches()), out)
    return out.getvalue()
