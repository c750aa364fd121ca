import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest

from gaugescan.sweep.errors import InputError
from gaugescan.sweep.kernel import DONE, INFEASIBLE
from gaugescan.workflows import estimate
from gaugescan.workflows.api import evaluate, example
from gaugescan.workflows.specs.spec import make_scan

ROWS = list(csv.DictReader(Path(__file__).with_name("spectra.csv").read_text().splitlines()[1:]))


@pytest.mark.parametrize("formulation", ["sb", "lsh", "ks"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"L={row['L']}")
def test_the_reference_spectra(formulation, row):
    point = {"L": int(row["L"]), "x": float(row["x"]), "mu": float(row["mu"])}
    cube = evaluate("spectrum", formulation=formulation, eta=2, level=[0, 1, 2], **point)
    expected = np.array([float(row[name]) for name in ("E0", "E1", "E2")])
    assert np.allclose(cube["energy"], expected, rtol=0, atol=6e-9)
    assert np.allclose(cube["excitation"], expected - expected[0], rtol=0, atol=2e-8)
    assert (cube["dimension"] == int(row["dimension"])).all()


def test_lsh_reaches_twelve_sites():
    point = estimate("spectrum", formulation="lsh", eta=3, L=12, x=1, mu=1)
    # The energy is that of `without_gauge_field` in the kernel's tests, which takes a minute at this size.
    assert point["energy"] == pytest.approx(-18.351919135, abs=1e-9)
    assert point["dimension"] == 226512


def test_the_cutoff_error_falls_to_nothing():
    energy = evaluate("spectrum", formulation="lsh", eta=[1, 2, 64], L=6, x=10)["energy"].values
    assert energy[0] > energy[1] + 1e-3
    assert energy[1] == energy[2]


def test_odd_lattices_and_missing_levels_are_infeasible():
    cube = evaluate("spectrum", formulation="ks", eta=1, L=[2, 3], x=1, level=[2, 3, 10**9])
    assert cube["status"].values.tolist() == [[DONE, INFEASIBLE, INFEASIBLE], [INFEASIBLE] * 3]
    assert np.isnan(cube["energy"]).sum() == 5
    with pytest.raises(InputError, match="needs an even L"):
        estimate("spectrum", formulation="lsh", eta=1, L=3, x=1)
    with pytest.raises(InputError, match="only 3 levels"):
        estimate("spectrum", formulation="lsh", eta=1, L=2, x=1, level=3)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"formulation": "lsh", "L": 14}, "up to L = 12"),
        ({"formulation": "lsh", "L": 10**12}, "up to L = 12"),
        ({"formulation": ["lsh", "sb"], "L": [2, 10]}, "sb spectrum.*up to L = 8"),
        ({"formulation": "lsh", "L": 10, "level": 32}, "level must be at most 31"),
    ],
)
def test_what_will_not_fit_is_refused_before_any_work(point, message):
    with pytest.raises(InputError, match=message):
        make_scan("spectrum", {"eta": 64, "x": 1, **point})


def test_the_example_shows_the_formulations_agreeing_once_the_cutoff_is_idle():
    cube = evaluate("spectrum", **tomllib.loads(example("spectrum"))["axes"] | {"x": 10})
    spread = cube["energy"].max("formulation") - cube["energy"].min("formulation")
    assert spread.sel(eta=[2, 3]).max() < 1e-10
    assert spread.sel(eta=1, L=6).min() > 0.1
