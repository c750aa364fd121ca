"""A word belongs to the option before it."""

import pytest
from typer.main import get_command

from gaugescan.sweep import InputError
from gaugescan.sweep.query.selection import listed
from gaugescan.workflows.cli import make_app


@pytest.fixture(scope="module")
def commands():
    return get_command(make_app()).commands


@pytest.fixture
def parsed(commands, tmp_path, monkeypatch):
    """What the command's function is given. The folder `cube` is one."""
    (tmp_path / "cube").mkdir()
    (tmp_path / "cube/zarr.json").touch()
    monkeypatch.chdir(tmp_path)

    def parse(line):
        name, *words = line.split()
        found = commands[name].make_context(name, words).params
        return {key: list(value) if isinstance(value, tuple) else value for key, value in found.items()}

    return parse


@pytest.mark.parametrize(
    "line",
    [
        "cube --min t_count --over a b --show qubits L",
        "cube --min t_count --over a, b --show qubits,L",
        "cube --show=qubits L --over a --min=t_count --over b",
        "--min t_count --over a b --show qubits L cube",
        "--min t_count cube --over a b --show qubits L",
        "--over a cube b --show qubits L --min t_count",
        "--over a b --show qubits L --min t_count -- cube",
        "cube –min t_count —over a b --Show qubits L",
    ],
)
def test_a_word_belongs_to_the_option_before_it(parsed, line):
    given = parsed(f"query {line}")
    assert (given["cube"], given["minimize"]) == ("cube", "t_count")
    assert (listed(given["over"]), listed(given["show"])) == (["a", "b"], ["qubits", "L"])


def test_every_list_of_every_command_takes_spaces(commands, parsed):
    tried = set()
    for name, command in commands.items():
        required = [f"{entry.opts[0]} o" for entry in command.params[1:] if entry.required]
        for entry in command.params:
            if entry.param_type_name == "option" and (entry.multiple or entry.opts == ["--y"]):
                given = parsed(f"{name} cube {entry.opts[0]} a b,c -1 {' '.join(required)}")
                assert listed(given[entry.name]) == ["a", "b", "c", "-1"], (name, entry.name)
                tried.add(entry.opts[0])
    assert tried >= {
        "--over",
        "--show",
        "--pareto",
        "--by",
        "--panels",
        "--y",
        "--log",
        "--linear",
        "--where",
    }


@pytest.mark.parametrize(
    "line",
    [
        "far-term eta=4 x = 1 --where L=10 100",
        "--where L=10 100 far-term eta=4 x = 1",
        "--where L=10 100 far-term --json eta=4 --estimator qdk x = 1",
    ],
)
def test_assignments_stay_arguments(parsed, line):
    given = parsed(f"hardware {line}")
    assert (given["source"], given["parameters"]) == ("far-term", ["eta=4", "x", "=", "1"])
    assert given["where"] == ["L=10", "100"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("query cube --over a --min t_count qubits", "'qubits'; --min takes one value"),
        ("query cube eta=4", "'eta=4'; put its option before it"),
        ("hardware far-term L=10 --error-budget 0.1 0.2", "'0.2'; --error-budget takes one value"),
    ],
)
def test_a_stray_word_is_refused(parsed, line, cause):
    with pytest.raises(InputError, match=cause):
        parsed(line)


def test_a_circuit_refuses_a_list(gaugescan):
    done = gaugescan("circuit", "formulation=sb", "eta=1", "x=1", "L=2,4", "T=1", "delta=1")
    assert (done.returncode, done.stderr) == (2, "error: a circuit takes one value of L\n")
