import csv
import io
import json
import os

import pytest

POINT = ["--where", "formulation=LSH", "--where", "eta=2", "--where", "x=0.3"]


@pytest.mark.parametrize(
    "over",
    [
        ["--over", "alpha_trot", "alpha_newt"],
        ["--over", "alpha_trot,alpha_newt"],
        ["--over", "alpha_trot", "--over", "alpha_newt"],
        [],
    ],
)
def test_a_minimum_comes_with_its_place_and_what_was_left_out(toy, command, over):
    code, out, notes = command("query", toy, *POINT, "--min", "t_count", *over, "--format", "json")
    assert code == 0
    assert json.loads(out) == [
        {
            "formulation": "lsh", "eta": 2, "x": 0.1 + 0.2, "delta": 0.01, "alpha_trot": 0.6,
            "alpha_newt": 0.2, "t_count": pytest.approx(3e9), "qubits": 250, "status": "done",
        }
    ]  # fmt: skip
    assert "45 points that are not done (45 infeasible)" in notes
    assert notes.count("A caveat.") == 1


def test_optima_with_no_candidate_are_counted_not_listed(toy, command):
    words = "--where qubits<300 --min t_count --over alpha_trot alpha_newt --format csv"
    _, out, notes = command("query", toy, *words.split())
    assert [row["eta"] for row in csv.DictReader(io.StringIO(out))] == ["2"] * 8
    assert "16 of the optima" in notes


def test_a_front_and_a_table(toy, command):
    _, out, _ = command("query", toy, *POINT, "--pareto", "qubits", "t_count")
    heading, names, *rows = out.splitlines()
    assert heading == "at formulation=lsh, eta=2, x=0.30000000000000004, delta=0.01"
    assert names.split() == ["alpha_trot", "alpha_newt", "qubits", "t_count", "status"]
    assert [row.split()[1] for row in rows] == ["0.8", "0.7", "0.6", "0.5", "0.4", "0.3", "0.2"]


def test_a_long_table_stops_and_says_so_but_csv_does_not(toy, command):
    _, out, notes = command("query", toy)
    assert len(out.splitlines()) == 202
    assert "--limit 0" in notes
    assert len(command("query", toy, "--format", "csv")[1].splitlines()) == 1 + 24 * 81
    assert (
        len(json.loads(command("query", toy, "--where", "status=infeasible", "--format", "json")[1]))
        == 24 * 45
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--where x=0.5", "nearest values are 0.30000000000000004 and 1.0"),
        ("--format xml", "unknown format"),
        ("--min t_cuont", "did you mean 't_count'"),
    ],
)
def test_bad_input_prints_one_message_and_no_result(toy, command, words, message):
    code, out, error = command("query", toy, *words.split())
    assert (code, out, len(error.splitlines())) == (2, "", 1)
    assert message in error


def test_workers_give_the_same_rows(toy, command, gaugescan):
    words = ["query", toy, "--min", "t_count", "--over", "alpha_trot", "--format", "csv"]
    assert gaugescan(*words, "--workers", 1).stdout == command(*words)[1]


def test_help_and_query_do_not_load_numba(toy, gaugescan):
    for words in (["--help"], ["query", toy, "--min", "t_count"]):
        done = gaugescan(*words, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
        loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
        assert done.returncode == 0
        assert "typer" in loaded
        assert not loaded & {"numba", "matplotlib"}


@pytest.mark.parametrize(
    ("asked", "results"),
    [
        ("--min t_count --over alpha_trot --show qubits eta", {"t_count", "qubits"}),
        ("--min t_count --over alpha_trot --show eta", {"t_count"}),
        ("--show eta", set()),
    ],
)
def test_a_parameter_among_those_shown_is_not_searched_over(toy, command, asked, results):
    code, out, _ = command("query", toy, *asked.split(), "--format", "json")
    _, whole, _ = command("query", toy, *asked.partition("--show")[0].split(), "--format", "json")
    others = {"t_count", "qubits"} - results
    assert code == 0
    assert len({row["eta"] for row in json.loads(out)}) > 1
    assert json.loads(out) == [{key: row[key] for key in row.keys() - others} for row in json.loads(whole)]
