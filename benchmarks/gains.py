"""The published T counts over those of each model, on the paper's 64 far-term rows. Nothing here is timed."""

import csv
import warnings
from importlib.resources import files
from typing import Any

import numpy as np
from ratios import print_table

from gaugescan import estimate

PROBLEM = ("formulation", "eta", "x", "L", "t_over_as", "delta")
PROVED = {"trotter_bound": "computed", "newton_bound": "certified"}
MODELS = {
    "the paper's": {},
    "`certified`": {"newton_bound": "certified"},
    "`certified`, `computed`": PROVED,
    "`walsh`": {"phase_oracle": "walsh"},
    "`walsh`, `computed`": {"phase_oracle": "walsh", **PROVED},
    "`lookup`": {"phase_oracle": "lookup"},
    "`lookup`, `computed`": {"phase_oracle": "lookup", **PROVED},
    "`lookup`, order 4": {"phase_oracle": "lookup", "trotter_order": 4},
    **{f"`link`, order {order}": {"phase_oracle": "link", "trotter_order": order} for order in (2, 4, 6)},
}


def t_counts(rows: list[dict[str, Any]], workflow: str, **model: Any) -> np.ndarray:
    """On no more qubits than published, but for the Newton models, some of which need more."""
    limited = workflow == "cheapest" or "phase_oracle" in model

    def one(row: dict[str, Any]) -> float:
        limit = {"max_qubits": row["qubits"]} if limited else {}
        return estimate(workflow, **{name: row[name] for name in PROBLEM}, **model, **limit)["t_count"]

    return np.array([one(row) for row in rows])


def figure(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.{max(1 - int(np.floor(np.log10(value))), 0)}f}"


def main() -> None:
    warnings.simplefilter("ignore")
    rows = list(
        csv.DictReader((files("gaugescan.workflows") / "data/far_term_table.csv").read_text().splitlines())
    )
    published = np.array([float(row["t_count"]) for row in rows])
    lsh = np.array([r["formulation"] == "lsh" for r in rows])
    counts = {name: t_counts(rows, "budget", **model) for name, model in MODELS.items()}
    best = t_counts(rows, "cheapest")
    ratios = {name: published / found for name, found in (counts | {"`cheapest`": best}).items()}
    ratios |= {f"{name} over `cheapest`": counts[name] / best for name in ("`walsh`", "`walsh`, `computed`")}

    def cells(values: np.ndarray) -> list[str]:
        return [f"{figure(values.min())} to {figure(values.max())}", figure(np.exp(np.log(values).mean()))]

    header = ["model", "LSH", "geometric mean", "SB", "geometric mean"]
    print_table(
        header, [[name, *cells(values[lsh]), *cells(values[~lsh])] for name, values in ratios.items()]
    )


if __name__ == "__main__":
    main()
