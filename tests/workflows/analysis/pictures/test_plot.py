from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from gaugescan.sweep import open_cube
from gaugescan.workflows import Caveat
from gaugescan.workflows.analysis.pictures import view
from gaugescan.workflows.analysis.pictures.plot import plot

FRACTIONS = ["alpha_trot", "alpha_newt"]


@pytest.fixture
def cube(toy):
    return open_cube(toy).compute()


@pytest.mark.parametrize(
    ("name", "magic"), [("f.png", b"\x89PNG"), ("f.SVG", b"<?xml"), ("new/f.pdf", b"%PDF")]
)
def test_the_bare_command_writes_each_format(toy, tmp_path, command, name, magic):
    assert command("plot", toy, "--out", tmp_path / name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_by_default_lines_show_the_cost_at_the_best_split(cube):
    figure = plot(cube)
    assert [axes.get_title() for axes in figure.axes] == ["loop-string-hadron", "Schwinger boson"]
    for axes, name in zip(figure.axes, ["lsh", "sb"], strict=True):
        assert (axes.get_xscale(), axes.get_yscale(), axes.get_xlabel()) == ("log", "log", "$x$")
        for line, eta in zip(axes.lines, [2, 3, 4], strict=True):
            assert line.get_label() == rf"$\eta$ = {eta}"
            np.testing.assert_array_equal(line.get_xdata(), cube["x"])
            best = cube["t_count"].sel(formulation=name, eta=eta).min(FRACTIONS)
            np.testing.assert_array_equal(line.get_ydata(), best)
    assert figure.axes[0].get_ylabel() == "T gates"
    assert "least T gates over" in figure.get_supxlabel()


def test_axes_that_are_held_are_named_and_have_an_answer(cube):
    with pytest.warns(Caveat, match="Drawn at eta=3, x=0.1") as said:
        figure = plot(
            cube, x="alpha_trot", by="formulation", where=["alpha_newt=0.5", "qubits>300"], linear="t_count"
        )
    assert any("10 of 18 points are not done" in str(note.message) for note in said)
    assert r"$\eta$ = 3" in figure.get_supxlabel()
    assert figure.axes[0].get_yscale() == "linear"
    wanted = cube["t_count"].sel(formulation="sb", eta=3, x=0.1, alpha_newt=0.5)
    np.testing.assert_array_equal(figure.axes[0].lines[1].get_ydata(), wanted)


def test_several_variables_share_a_panel(cube):
    figure = plot(cube, y="t_count,qubits", x="eta", where=["formulation=sb", "x=1"])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["T gates", "logical qubits"]
    assert figure.axes[0].lines[1].get_ydata().tolist() == [250, 350, 450]


def test_a_workflow_chooses_its_own_main_result(cube):
    inverse = cube.assign(T=cube["qubits"], t_over_as=cube["qubits"]).assign_attrs(workflow="max-time")
    assert plot(inverse).axes[0].lines[0].get_ydata().tolist() == [250] * 4


def test_a_heat_map_puts_each_value_in_its_cell(cube):
    (mesh,) = plot(cube, x="eta", y="x", where="formulation=sb").axes[0].collections
    wanted = cube["t_count"].sel(formulation="sb").min(FRACTIONS).transpose("x", "eta")
    np.testing.assert_array_equal(mesh.get_array(), wanted)
    corners = mesh.get_coordinates()
    assert corners[0, :, 0].tolist() == [1.5, 2.5, 3.5, 4.5]
    assert np.searchsorted(corners[:, 0, 1], cube["x"].values).tolist() == [1, 2, 3, 4]


def test_the_triangle_stars_its_optimum(cube, tmp_path):
    figure = plot(cube, tmp_path / "f.png", kind="triangle", where={"formulation": "lsh", "eta": 2, "x": 1})
    (star,) = (line for line in figure.axes[0].lines if line.get_marker() == "*")
    assert star.get_label() == "best of the grid, 60 / 20 / 20: 1e+10"
    corners = np.array([[1, 0], [0, 0], [0.5, 0.75**0.5]])
    np.testing.assert_allclose(star.get_xydata()[0], [0.6, 0.2, 0.2] @ corners)
    (mesh,) = figure.axes[0].collections
    row, column = np.unravel_index(mesh.get_array().argmin(), mesh.get_array().shape)
    cell = mesh.get_coordinates()[row : row + 2, column : column + 2]
    np.testing.assert_allclose(cell.mean(axis=(0, 1)), star.get_xydata()[0])


def test_a_front_per_formulation(cube):
    lsh, sb = plot(cube, kind="pareto", where=["eta=2", "x=1"]).axes[0].lines
    assert lsh.get_xdata().tolist() == [212, 214, 217, 220, 225, 233, 250]
    assert lsh.get_ydata()[-1] == pytest.approx(1e10)
    np.testing.assert_allclose(sb.get_ydata(), 20 * lsh.get_ydata())


def test_one_point_words_alone_and_zeros_can_be_drawn(cube, tmp_path):
    line = cube.isel(eta=0, alpha_trot=0, alpha_newt=0)
    for part in (line.isel(x=0), line.isel(x=0, formulation=0), line.isel(x=[0], formulation=[0])):
        (drawn,) = plot(part, tmp_path / "f.png").axes[0].lines
        np.testing.assert_array_equal(drawn.get_ydata(), np.ravel(part["t_count"]))
    axes = plot(line.assign(t_count=line["t_count"] * (line["x"] > 0.1))).axes[0]
    assert axes.get_yscale() == "symlog"
    assert axes.get_ylim()[0] <= 0


def test_a_long_axis_is_thinned_and_says_so(cube, monkeypatch):
    monkeypatch.setattr(view, "MAX_POINTS_PER_AXIS", 2)
    with pytest.warns(Caveat, match="2 of the 4 values of x"):
        assert plot(cube).axes[0].lines[0].get_xdata().tolist() == [0.1, 10]


def test_text_is_not_taken_for_a_formula(cube, tmp_path):
    words = [r"$\bad{$", "_<b>"]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot(cube.assign_coords(formulation=words), tmp_path / "f.svg", by="formulation", title="$5 or $6")
    texts = list(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())
    assert {"$5 or $6", *words} <= set(texts)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--out f.jpg", "end its name with .png"),
        ("--kind pie", "unknown kind of plot"),
        ("--x etta", "did you mean 'eta'"),
        ("--x eta --by eta", "two parts"),
        ("--by alpha_trot,alpha_newt", "81 lines"),
        ("--kind heatmap --by eta", "has no lines"),
        ("--kind triangle --where alpha_newt=0.1", "both alpha_trot and alpha_newt"),
        ("--where qubits<0", "nothing to draw"),
        ("--kind pareto --where qubits<0", "nothing to draw"),
    ],
)
def test_bad_input_writes_nothing(toy, tmp_path, monkeypatch, command, words, message):
    monkeypatch.chdir(tmp_path)
    code, _, error = command("plot", toy, "--out", "f.png", *words.split())
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert message in error
