import csv
from importlib.resources import files

import pytest
import xarray as xr


@pytest.fixture(scope="session")
def table():
    """The published far-term rows, as columns along the dimension `row`."""
    text = (files("gaugescan.workflows") / "data" / "far_term_table.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) == 64
    return xr.Dataset(
        {
            name: ("row", [row[name] if name == "formulation" else float(row[name]) for row in rows])
            for name in rows[0]
        }
    )
