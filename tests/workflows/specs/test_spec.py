import codecs
import tomllib

import numpy as np
import pytest

from gaugescan.sweep import InputError
from gaugescan.workflows import examples
from gaugescan.workflows.specs.spec import load_spec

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
        (b'workflow = "far-term"\n[axes]\nx = .5', "line 3"),
        (b'workflow = "far-term"\n# \xb5', r"neither UTF-8 nor UTF-16 \(line 2\)"),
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
