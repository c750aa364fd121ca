import codecs
import json
import re
import tomllib

import numpy as np
import pytest

from gaugescan.sweep import InputError
from gaugescan.workflows import Caveat, examples
from gaugescan.workflows.specs.repair import repair
from gaugescan.workflows.specs.spec import load_spec, make_scan
from gaugescan.workflows.specs.values import parse_assignments

CLEAN = """workflow = "far-term"
# η is the register size
[axes]
formulation = ["sb", "lsh"]
eta = { start = 2, stop = 4 }
x = [0.5, 1]
L = 1000
T = 1
delta = 0.01
"""


def described(spec):
    scan = load_spec(spec)
    return scan.attrs(scan.points), {
        name: (axis.dtype.kind, axis.tolist()) for name, axis in scan.points.axes.items()
    }


def changed(**values):
    table = tomllib.loads(CLEAN)
    axes = {name: value for name, value in (table["axes"] | values).items() if value is not None}
    return {**table, "axes": axes}


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace('"sb", "lsh"', '"LSH", " Sb", "lsh"').replace("far-term", "Far-Term").encode(),
        CLEAN.replace("1000", "1e3").replace("[0.5, 1]", "[1.0, 0.5, 1, 0.5000000000000001]").encode(),
        CLEAN.replace("η", "Größe, 5 µs").encode("cp1252"),
        CLEAN.replace("η", "表示").encode("shift-jis"),
        CLEAN.replace("η", "é").replace('"sb"', "“sb”").replace("L = ", "L\xa0=\xa0").encode("cp1252"),
        CLEAN.replace("delta", "Delta").replace("[axes]", "[Axes]").replace("L =", "l =").encode(),
        CLEAN.replace("workflow", "WORKFLOW").replace("start", "Start").replace("far-", "Far ").encode(),
        CLEAN.replace("eta =", "η =").replace("delta", "Δ").encode(),
        CLEAN.replace("[axes]\n", "").encode(),
        CLEAN.replace("[axes]\n", "").replace("L =", "[axes]\nL =").encode(),
        (CLEAN.partition("\n")[2] + 'workflow = "far-term"').encode(),
        CLEAN.replace('"', "").encode(),
        CLEAN.replace('"sb"', "‘sb’").replace('"lsh"', "„lsh“").encode(),
        CLEAN.replace("[0.5, 1]", "[.5, 1.]").replace("0.01", "1e−2").replace("1000", "10^3").encode(),
        CLEAN.replace("0.5", "1/2").replace("0.01", "10⁻²").replace("#", ";").encode(),
        CLEAN.replace("{ start = 2, stop = 4 }", "{\n start = 2, # least\n stop = 4,\n}").encode(),
        CLEAN.replace("eta = { start = 2, stop = 4 }", "η.start = 2\nη.stop = 4").encode(),
        f"```toml\n{CLEAN}```".replace("0.01", "1 / 100").encode(),
        json.dumps(tomllib.loads(CLEAN), indent=2).encode(),
    ],
    ids=lambda content: "",
)
def test_however_a_spec_is_saved_it_means_the_same(tmp_path, content):
    (tmp_path / "spec.toml").write_bytes(content)
    assert described(tmp_path / "spec.toml") == described(tomllib.loads(CLEAN))


@pytest.mark.parametrize(
    ("name", "raw", "expected"),
    [
        ("eta", {"start": 2, "stop": 9, "step": 3}, [2, 5, 8]),
        ("eta", {"start": 4, "stop": 2, "step": -1}, [2, 3, 4]),
        ("eta", np.array([3, 2]), [2, 3]),
        ("L", {"start": 10, "stop": 100, "num": 3, "scale": "log"}, [10, 32, 100]),
        ("x", {"start": 0.1, "stop": 0.7, "step": 0.2}, [0.1, 0.3, 0.5, 0.7]),
        ("x", {"start": 0.1, "stop": 0.4, "num": 4}, [0.1, 0.2, 0.3, 0.4]),
        ("x", {"start": 1e-3, "stop": 1e3, "num": 7, "scale": "LOG"}, [1e-3, 0.01, 0.1, 1, 10, 100, 1e3]),
        ("L", np.geomspace(2, 64, 6), [2, 4, 8, 16, 32, 64]),
        ("L", np.geomspace(2, 2**39, 39), [2**power for power in range(1, 40)]),
        ("T", {"start": 1, "stop": 3}, [1, 2, 3]),
    ],
)
def test_ranges(name, raw, expected):
    assert load_spec(changed(**{name: raw})).points.axes[name].tolist() == expected


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"etta": 2}, "unknown far-term parameter 'etta'; did you mean 'eta'"),
        ({"l": 2}, "L is given twice, as L and as l"),
        ({"T": None, "t": 1}, "either T or t_over_as, which differ: t/a_s = 2xT"),
        ({"delta": None}, "needs a value for delta"),
        ({"T": None}, "T or t_over_as"),
        ({"t_over_as": 1}, "both T and t_over_as"),
        ({"mu": 1, "m_over_g": 1}, "both m_over_g and mu"),
        ({"eta": 2.5}, "eta must be an integer, got 2.5"),
        ({"eta": {"start": 2, "stop": 5, "num": 3}}, "eta must be an integer, got 3.5"),
        ({"L": 4.000000001}, "L must be an integer, got 4.000000001"),
        ({"L": 10**11 + 0.5}, "L must be an integer, got 100000000000.5"),
        ({"alpha_trot": 1 + 2e-16}, "at most 1, got 1.0000000000000002"),
        ({"x": [0, 5]}, "if this is one number, write 0.5"),
        ({"L": [1, 500]}, "if this is one number, write 1500$"),
        ({"x": "1/0"}, "x must be a number"),
        ({"eta": True}, "eta must be a number"),
        ({"x": [1, float("nan")]}, "x must be a finite number, got NaN"),
        ({"x": [1, -2]}, "x must be above 0, got -2"),
        ({"x": "1,5"}, "x must be a number"),
        ({"x": []}, "'x' is empty"),
        ({"L": 1}, "L must be at least 2"),
        ({"L": 10**400}, "L must be a number"),
        ({"alpha_trot": 90}, "at most 1, got 90"),
        ({"formulation": "lhs"}, "did you mean 'lsh'"),
        ({"eta": {"start": 5, "stop": 2}}, "'eta' is empty"),
        ({"x": {"start": 1, "stop": 2, "num": 0}}, "'x' is empty"),
        ({"x": {"start": 1, "stop": 2, "num": 10**15}}, "the limit is"),
        ({"x": {"start": 1, "stop": 2, "step": 1e-320}}, "the limit is"),
        ({"x": {"start": 1, "stop": 2, "step": 0}}, "must not be 0"),
        ({"x": {"start": 0.5, "stop": 2}}, "needs num"),
        ({"x": {"start": 0, "stop": 2, "num": 3, "scale": "log"}}, "must be positive"),
        ({"x": {"start": 1, "stpo": 2}}, "did you mean 'stop'"),
    ],
)
def test_bad_values_name_their_cause(values, cause):
    with pytest.raises(InputError, match=cause):
        load_spec(changed(**values))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "needs a first line workflow"),
        (b'workflow = "far-term"', "needs a value for formulation"),
        (b'workflow = "far-term"\neta = 2\n[axes]\neta = 3', "eta is given twice, above and below"),
        (b'workflow = "far-trem"\n[axes]', "did you mean 'far-term'"),
        (b'workflow = "far-term"\n[axis]', "did you mean 'axes'"),
    ],
)
def test_bad_files_name_their_cause(tmp_path, content, cause):
    (tmp_path / "spec.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_spec(tmp_path / "spec.toml")


@pytest.mark.parametrize("name", [name for name in examples() if not name.startswith("cluster-")])
def test_every_example_is_valid_and_a_cubes_spec_gives_the_same_grid(name):
    attrs, grid = described(tomllib.loads(examples()[name]))
    assert described(tomllib.loads(attrs["spec"]))[1] == grid


def test_a_long_axis_stays_a_range_in_the_cubes_spec():
    attrs, grid = described(changed(x={"start": 0.1, "stop": 7, "num": 10**4, "scale": "log"}))
    assert len(attrs["spec"]) < 1000
    assert described(tomllib.loads(attrs["spec"]))[1] == grid


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("L = 1,000", "write L = 1000"),
        ("L = 10\xa0000", "write L = 10000"),
        ("x = 0,01", "write x = 0.01"),
        ("L = 2,500", "write L = 2500 or 2.500, or for a list L = [2, 500]"),
        ("L = [1,000, 2,000]", "write each number as in 1000"),
        ("x = [0,5; 1,5]", "write each number as in 1000 or 0.01"),
        ("L = 10, 100", "write L = [10, 100]"),
        ("x = (1, 2)", "write x = [1, 2]"),
        ("x = [1 2]", "write x = [1, 2]"),
        ("formulation = sb, lsh", 'write formulation = ["sb", "lsh"]'),
        ("x = [1, 2", "never closed"),
        ('formulation = "lsh', "quote is not closed"),
        ("x = 1 + 2", "write one number"),
        ("L = 1.000.000", "write L = 1000000"),
        ("x = 2*pi", "write one number"),
        ("eta = 2..8", "{ start = 2, stop = 8 }"),
        ("x = np.linspace(1, 2, 5)", "write a range"),
        ("x: 1", "this is YAML"),
        ("x = 1;", "does not end in ';'"),
        ("x = 1, L = 2", "a line of its own"),
        ("x =", "x has no value"),
        ("T = 2", "T is given twice"),
        ("truncation = None", "text needs quotes"),
        ('initial = "caf\udce9"', "save the file as UTF-8"),
    ],
)
def test_a_line_that_cannot_be_read_is_shown_with_its_fix(tmp_path, line, fix):
    text = f"workflow = far-term\nmu = {{\n start = 1,\n stop = 2 }}\nT = 1\n{line}\ndelta = .1\n"
    (tmp_path / "spec.toml").write_bytes(text.encode("utf-8", "surrogateescape"))
    with pytest.raises(InputError) as refusal:
        load_spec(tmp_path / "spec.toml")
    shown = line.replace("\xa0", " ").replace("\udce9", "?")
    assert re.search(rf"line 6 of .*`{re.escape(shown)}`: .*{re.escape(fix)}", str(refusal.value))


def test_valid_toml_that_looks_like_decimal_commas_gets_a_note(tmp_path):
    (tmp_path / "spec.toml").write_text(CLEAN.replace("[0.5, 1]", "[1,5, 2,5]"), "utf-8")
    with pytest.warns(Caveat, match="each comma of .1,5, 2,5. separates two values"):
        assert load_spec(tmp_path / "spec.toml").points.axes["x"].tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    "typed",
    [
        {"η": 3, "\N{MICRO SIGN}": 2, "t/a_s": 5, "δ": 0.1, "α_trot": 0.5},
        {"ETA": 3, "\N{GREEK SMALL LETTER MU}": 2, "t-over-as": 5, "\N{INCREMENT}": 0.1, "Alpha-Trot": 0.5},
    ],
)
def test_names_in_any_spelling(typed):
    axes = make_scan("far-term", {"formulation": "sb", "X": 1, "l": 10, **typed}).points.axes
    assert [axes[name] for name in ("eta", "mu", "t_over_as", "delta", "alpha_trot")] == [3, 2, 5, 0.1, 0.5]


def test_names_are_understood_before_they_choose_the_workflows_form():
    point = {"formulation": "sb", "x": 1, "T": 1, "Δ": 0.1, "m/g": 2, "max-t-count": 1e12}
    assert "eta" in make_scan("max-lattice", point, {"η": [2, 3]}).points.cases
    assert make_scan("Max Lattice", {**point, "Initial-Flux": 1}).points.axes["initial_flux"] == 1


@pytest.mark.parametrize(
    "line",
    [
        "L=10,100,1000 x=1", "L=10, 100, 1000, x=1", "L=10 100 1000 x = 1", "L=[10,100,1000] x= 1",
        "L = [10, 100, 1000] x =1", "L=10,100,1000,x=1", "L=10\xa0100\xa01000\xa0x=“1”",
    ],
)  # fmt: skip
def test_lists_on_the_command_line(line):
    assert parse_assignments(line.split(" ")) == {"L": ["10", "100", "1000"], "x": "1"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("L=1,000", "separate values, so write 1000$"),
        ("L=10 000", "write 10000$"),
        ("delta=0,01", "write 0.01$"),
        ("L=1,500 2,500", "cannot tell the values"),
        ("L= x=1", "expected name=value"),
        ("10 L=1", "expected name=value"),
        ("L=1 L=2", "given twice"),
    ],
)
def test_bad_assignments_name_their_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        parse_assignments(line.split())


def test_repairs_change_nothing_that_is_valid():
    awkward = """a = "# “b” \\" {"\nc = '''\n; d = .5'''\n[e.f]\ng = [\n  01:00:00, -inf, 1_000, 0x1f,\n]"""
    for text in [awkward, *examples().values()]:
        assert tomllib.loads(repair(text).text) == tomllib.loads(text)
