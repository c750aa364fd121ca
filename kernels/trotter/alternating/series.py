"""The bound on the error of an alternating formula, as a polynomial in the length of a step."""

import json
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .formulas import Formula

LONGEST = 11
"""The highest power of the step."""

STORE = Path(__file__).with_name("series.json")
"""Written by `derive.py`."""


@cache
def series(formulation: str, formula: Formula) -> NDArray[np.float64]:
    """At [n, h], the coefficient of tⁿ·x^h·γ^(n−h) in the error of a step t, for each of L + 1 sites."""
    table = np.zeros((LONGEST + 1, LONGEST + 1))
    for power, row in json.loads(STORE.read_text())[f"{formulation} {formula.name}"].items():
        table[int(power), 1 : len(row) + 1] = row
    return table
