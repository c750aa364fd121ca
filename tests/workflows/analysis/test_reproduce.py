import csv
import shutil

import pytest

from gaugescan.workflows.analysis import reproduce
from gaugescan.workflows.analysis.pictures import paper_figures


def test_all_published_rows_match_and_the_figures_are_drawn(tmp_path, command):
    code, out, notes = command("reproduce", "--out", tmp_path)
    assert code == 0
    assert "128 of 128 published rows match" in out
    assert "0.9·Δ" in out
    assert notes.count("Newton bound") == 1
    with (tmp_path / "far_term_table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 64
    assert (rows[0]["qubits"], f"{float(rows[0]['t_count']):.5e}") == ("2626", "8.19713e+11")
    assert len(list(tmp_path.glob("*.png"))) == len(list(tmp_path.glob("*.pdf"))) == 4


@pytest.mark.parametrize(
    ("file", "right", "wrong"),
    [
        ("near_term_table.csv", ",92,186,", ",92,187,"),
        ("near_term_table.csv", "2.63088e5", "2.63089e5"),
        ("far_term_table.csv", ",2626,8.19713e11", ",2625,8.19713e11"),
        ("far_term_table.csv", "8.19713e11", "8.19712e11"),
    ],
)
def test_a_change_in_the_last_digit_is_a_mismatch(tmp_path, monkeypatch, command, file, right, wrong):
    data = shutil.copytree(reproduce.DATA, tmp_path / "data")
    (data / file).write_text((data / file).read_text().replace(right, wrong, 1))
    monkeypatch.setattr(reproduce, "DATA", data)
    code, out, _ = command("reproduce")
    assert (code, out.count("mismatch:")) == (1, 1)
    assert "127 of 128" in out


def test_the_truncation_figure_shows_the_papers_example():
    terms, errors = paper_figures.small_angle_truncation().axes[0].lines[0].get_data()
    assert terms[errors <= 0.1 / 48].min() == 62


def test_the_cnot_figure_passes_through_the_table():
    line = paper_figures.cnot_cost().axes[1].lines[1]
    with (reproduce.DATA / "near_term_table.csv").open() as file:
        wanted = {"formulation": "lsh", "delta": "0.1", "x": "1", "L": "10", "eta": "2", "t_over_as": "1"}
        (row,) = (row for row in csv.DictReader(file) if wanted.items() <= row.items())
    assert line.get_xydata()[0].tolist() == [2, pytest.approx(float(row["cnot_count"]), rel=1e-5)]
