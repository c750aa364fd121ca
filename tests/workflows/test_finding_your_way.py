"""What a new user asks of the product, and what it tells them unasked."""

import csv
import io
import json
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.sweep.running import progress
from gaugescan.workflows.cli import make_app
from gaugescan.workflows.specs.values import check_values
from gaugescan.workflows.specs.workflow import find_workflow

POINT = {"formulation": "lsh", "eta": 2, "x": 1, "L": 10, "T": 0.5, "delta": 0.01}


@pytest.fixture
def command(capsys):
    def call(line):
        make_app()(line.split(), standalone_mode=False)
        return capsys.readouterr().out

    return call


@pytest.mark.parametrize("name", gs.describe())
def test_a_description_says_what_the_checks_enforce(name, command, monkeypatch):
    found = json.loads(command(f"workflows {name} --json"))
    entries = {entry["name"]: entry for entry in found["parameters"]}
    for parameter in find_workflow(name).parameters:
        entry = entries[parameter.name]
        for key, beyond in (("minimum", -1), ("above", 0), ("maximum", 1)):
            if entry[key] is not None:
                with pytest.raises(gs.InputError, match=parameter.name):
                    check_values(parameter, entry[key] + beyond)
    with pytest.raises(gs.InputError, match="missing parameter") as error:
        gs.estimate(name)
    for key, entry in entries.items():
        assert entry["required"] == bool(re.search(rf"(for|,) {key}( or \w+)? \(", str(error.value))), key
    monkeypatch.setenv("COLUMNS", "72")
    assert max(map(len, (text := command(f"workflows {name}")).splitlines())) <= 72
    assert all(variable.name in text for variable in find_workflow(name).kernel.variables)


def test_the_list_has_every_workflow_and_a_description_every_form(command):
    assert [line.split()[0] for line in command("workflows").splitlines()] == list(gs.describe())
    names = {entry["name"] for entry in gs.describe("max-lattice")["parameters"]}
    assert {"model", "initial_flux", "phase_oracle", "max_qubits"} <= names
    assert "breakdown" in command("workflows far-term")


def test_estimate_takes_lists(command):
    with pytest.warns(gs.Caveat, match="2 of 4 points have no answer.*by default alpha_newt = 0.09"):
        points = gs.estimate("far-term", **POINT | {"L": [10, 20]}, alpha_trot=[0.5, 0.95])
    assert [point["status"] for point in points] == ["done", "infeasible"] * 2
    assert points[2] == gs.estimate("far-term", **POINT | {"L": 20}, alpha_trot=0.5) | {"status": "done"}
    line = "estimate far-term formulation=lsh eta=2 x=1 L=10,20 T=0.5 delta=0.01 alpha_trot=0.5,0.95"
    assert json.loads(command(f"{line} --json")) == points
    rows = list(csv.DictReader(io.StringIO(command(f"{line} --format csv"))))
    assert [row["t_count"] for row in rows] == [repr(point["t_count"] or "").strip("'") for point in points]
    header, *rows = command(f"{line} --show qubits").splitlines()[1:]
    assert header.split() == ["L", "alpha_trot", "qubits", "status"]
    assert rows[2].split() == ["20", "0.5", str(points[2]["qubits"]), "done"]


def test_a_table_is_the_same_from_estimates_and_from_a_dataset():
    scan, options = (
        POINT | {"L": [10, 20]},
        {"format": "latex", "digits": 3, "variables": ["t_count", "qubits"]},
    )
    texts = [gs.table(results("far-term", **scan), **options) for results in (gs.estimate, gs.evaluate)]
    assert texts[0].partition("\n")[2] == texts[1].partition("\n")[2]
    assert r"$L$ & t\_count & qubits \\" in texts[0]
    with pytest.raises(gs.InputError, match="digits must be"):
        gs.table({"a": 1}, digits=0)


def test_hardware_takes_lists(command):
    pytest.importorskip("qdk")
    line = "hardware far-term formulation=lsh eta=2 x=1 T=0.5 delta=0.01 --estimator qdk --json"
    rows = json.loads(command(f"{line} L=10,20"))
    assert rows == [{"L": L, **json.loads(command(f"{line} L={L}"))[0]} for L in (10, 20)]
    assert len(command(f"{line.removesuffix('--json')} L=10,20 --format markdown").splitlines()) == 4
    (shown,) = json.loads(command(f"{line} L=10 --show L factories"))
    assert (shown["L"], shown["factories"]) == (10, rows[0]["factories"])


@pytest.mark.parametrize("model", [{}, {"formulation": "lsh", "eta": 2, "phase_oracle": "lookup"}], ids=str)
def test_qubits_alone_limit_the_lattice(model):
    problem, direct = (
        {"x": 1, "T": 0.5, "delta": 0.01, "max_qubits": 120, **model},
        "budget" if model else "cheapest",
    )
    L = gs.estimate("max-lattice", **problem)["L"]
    assert gs.estimate(direct, **problem, L=L)["qubits"] <= 120
    with pytest.raises(gs.InputError, match="infeasible"):
        gs.estimate(direct, **problem, L=L + 1)
    with pytest.raises(gs.InputError, match="give max_t_count, max_qubits or both"):
        gs.estimate("max-lattice", x=1, T=0.5, delta=0.01, **model)


def test_a_delta_above_two_is_noted():
    with pytest.warns(gs.Caveat, match="above 2 means nothing"):
        cube = gs.evaluate("near-term", **POINT | {"delta": [0.1, 5]})
    assert "above 2" in cube.attrs["notes"]


def test_a_scan_with_no_answer_names_the_default_that_is_in_the_way(tmp_path):
    cause = r"sum below 1 \(by default alpha_newt = 0.09\)"
    with pytest.raises(gs.InputError, match=cause):
        gs.estimate("far-term", **POINT, alpha_trot=0.95)
    with pytest.warns(gs.Caveat, match=cause):
        gs.evaluate("far-term", **POINT, alpha_trot=0.95)
    with pytest.warns(gs.Caveat, match=cause):
        gs.run({"workflow": "far-term", "axes": POINT | {"alpha_trot": 0.95}}, tmp_path / "cube", workers=1)


@pytest.fixture(scope="module")
def splits():
    shares = {"alpha_trot": [0.5, 0.7, 0.9], "alpha_newt": [0.01, 0.2]}
    return gs.evaluate("far-term", **POINT | {"delta": [0.01, 0.1]}, **shares, newton_bound="certified")


def test_a_minimum_over_the_physics_says_so(splits):
    with pytest.warns(gs.Caveat, match="also over delta, so it compares different problems"):
        gs.query(splits, minimize="t_count")
    with warnings.catch_warnings(action="error"):
        gs.query(splits, minimize="t_count", where="delta=0.1")
        gs.query(splits, minimize="t_count", over="delta")
        gs.query(splits, minimize="delta", where="t_count<1e20")


def test_a_dataset_is_optimised_as_a_cube_is(splits, tmp_path):
    best, stored = gs.optimize(splits), gs.optimize(splits, tmp_path / "best")
    np.testing.assert_array_equal(best.t_count, splits.t_count.min(["alpha_trot", "alpha_newt"]))
    for name in ("t_count", "alpha_trot", "alpha_synth"):
        xr.testing.assert_equal(best[name], stored[name].load())
    gs.optimize(splits, tmp_path / "best")
    with pytest.raises(gs.InputError, match="left untouched"):
        gs.optimize(splits.isel(delta=[0]), tmp_path / "best")
    with pytest.raises(gs.InputError, match="folder of a stored cube"):
        gs.status(splits)


@pytest.mark.parametrize(("module", "is_shown"), [("ipykernel.iostream", True), ("io", False)])
def test_progress_is_shown_to_a_viewer(monkeypatch, module, is_shown):
    monkeypatch.setattr(sys, "stderr", stream := type("Stream", (io.StringIO,), {"__module__": module})())
    assert progress.has_viewer() == is_shown
    with progress.meter(3, "points", shown=progress.has_viewer()) as advance:
        advance(3)
    assert ("\r3/3 points" in stream.getvalue()) == is_shown


def test_a_caveat_points_at_the_users_line():
    with pytest.warns(gs.Caveat) as caught:
        cube = gs.evaluate("far-term", **POINT | {"x": [1, 10**0.5], "delta": 3})
        gs.table(gs.query(cube, where="x=3.16228"), format="markdown")
    assert len(caught) >= 3
    assert {warning.filename for warning in caught} == {__file__}


def test_the_list_of_commands_cuts_no_summary_short(command):
    summaries = command("--help").partition("Commands:")[2]
    assert "estimate" in summaries
    assert "..." not in summaries


def keys(text):
    return set(re.findall(r"^@\w+\{(\w+),", text, re.MULTILINE))


def test_what_is_cited_follows_the_methods_used(command):
    always = {"gaugescan", "Davoudi2023"}
    assert keys(command("cite")) == always
    paper = gs.estimate("far-term", **POINT | {"formulation": "sb"})
    assert keys(gs.cite(paper)) == always | {"Childs2021", "Bocharov2015"}
    point = {"x": 1, "L": 10, "T": 0.5, "synthesis": "mixed-fallback"}
    fine, coarse = (keys(gs.cite(gs.evaluate("cheapest", **point, delta=delta))) for delta in (1e-9, 0.1))
    assert fine - coarse == {"Blanes2002"}
    assert {"Raychowdhury2020", "Gidney2018", "Kliuchnikov2023"} <= coarse
    assert keys(command("cite cheapest x=1 L=10 T=0.5 synthesis=mixed-fallback delta=0.1")) == coarse
    shipped = Path(gs.__file__).parent.joinpath("workflows/data/references.bib").read_text("utf-8")
    assert keys(gs.cite(*gs.describe(), {"estimator": "qualtran"})) == keys(shipped)


def test_the_citation_file_has_this_version():
    assert f"\nversion: {gs.__version__}\n" in Path(__file__).parents[2].joinpath("CITATION.cff").read_text()
