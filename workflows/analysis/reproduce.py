"""The paper's two cost tables, computed afresh and compared with what it prints."""

import csv
import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ...sweep.errors import InputError
from ..estimates import estimate
from ..notes import Caveat, say
from .conventions import write_output

DATA = Path(__file__).parent.parent / "data"
PRINTED_DIGITS = 6
FAR_TERM_BUDGET_FACTOR = 0.9
FACTOR_NOTE = (
    f"The far-term table is reproduced at {FAR_TERM_BUDGET_FACTOR}·Δ, the budget at which it was computed. "
    "At the printed Δ the paper's formulas give fewer T gates than it lists."
)


@dataclass(frozen=True, kw_only=True)
class Table:
    workflow: str
    integers: tuple[str, ...]
    gates: str
    budget_factor: float = 1.0

    @property
    def file(self) -> str:
        return f"{self.workflow.replace('-', '_')}_table.csv"

    @property
    def results(self) -> tuple[str, ...]:
        return (*self.integers, self.gates)

    def compare(self, published: Mapping[str, str]) -> dict[str, Any]:
        """A row's parameters, each result as published and as computed, and whether they agree."""
        given = {name: text for name, text in published.items() if name not in self.results}
        parameters: dict[str, Any] = {
            name: text if name == "formulation" else float(text) for name, text in given.items()
        }
        point = estimate(self.workflow, **{**parameters, "delta": parameters["delta"] * self.budget_factor})
        row = {name: point[name] for name in given} | {
            "delta": parameters["delta"],
            "delta_used": point["delta"],
        }
        for name in self.results:
            kind = float if name == self.gates else int
            row |= {f"published_{name}": kind(published[name]), name: point[name]}
        exact = all(row[name] == row[f"published_{name}"] for name in self.integers)
        return {**row, "matches": exact and prints_as(row[self.gates], row[f"published_{self.gates}"])}

    def rows(self) -> list[dict[str, Any]]:
        with (DATA / self.file).open(newline="", encoding="utf-8") as file:
            return [self.compare(published) for published in csv.DictReader(file)]


TABLES = (
    Table(workflow="near-term", integers=("lattice_qubits", "trotter_steps"), gates="cnot_count"),
    Table(workflow="far-term", integers=("qubits",), gates="t_count", budget_factor=FAR_TERM_BUDGET_FACTOR),
)


def prints_as(computed: float, published: float) -> bool:
    """Whether `computed` lies within half a unit of the last printed digit.

    >>> prints_as(4861296, 4.8613e6), prints_as(4861294, 4.8613e6)
    (True, False)
    """
    exponent = int(f"{published:e}".partition("e")[2])
    return abs(computed - published) <= 10 ** (exponent - PRINTED_DIGITS + 1) / 2


def reproduce(out: str | PathLike[str] | None = None) -> dict[str, list[dict[str, Any]]]:
    """Recompute the paper's tables: for "near-term" and "far-term", the rows, each with the key "matches".

    With a folder `out`, also write the rows there as CSV files, and draw the paper's four data figures.
    """
    folder = None if out is None else Path(out).expanduser()
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; the tables and figures need a folder")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Caveat)
        found = {table.workflow: table.rows() for table in TABLES}
        if folder:
            from .pictures.paper_figures import draw_figures

            for table in TABLES:
                write_output(folder / table.file, _as_csv(found[table.workflow]))
            draw_figures(folder)
    say([FACTOR_NOTE, *dict.fromkeys(str(entry.message) for entry in caught)])
    return found


def _as_csv(rows: list[dict[str, Any]]) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
