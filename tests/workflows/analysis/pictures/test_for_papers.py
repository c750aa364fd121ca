"""Sizes, fonts, the user's style and axes, and notebooks."""

import io
import re
import shutil
import subprocess

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from cycler import cycler
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

from gaugescan.sweep import InputError, open_cube
from gaugescan.workflows.analysis.pictures.labels import literal
from gaugescan.workflows.analysis.pictures.plot import plot

THREE_LINES = {"x": "x", "by": "eta", "where": "formulation=lsh"}


@pytest.fixture(scope="module")
def cube(toy):
    return open_cube(toy).compute().isel(alpha_trot=5, alpha_newt=1)


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("size", ["column", "3.4 2.6"])
def test_the_pdf_has_the_size_even_if_the_style_crops(toy, tmp_path, command, size):
    with matplotlib.rc_context({"savefig.bbox": "tight"}):
        done = command("plot", toy, "--out", tmp_path / "f.pdf", "--size", *size.split(), "--no-caption")
    assert done[0] == 0
    content = (tmp_path / "f.pdf").read_bytes()
    box = re.search(rb"/MediaBox \[(.*?)\]", content)[1].split()
    assert list(map(float, box)) == pytest.approx([0, 0, 3.4 * 72, 2.6 * 72])
    assert b"/Type3" not in content


@pytest.mark.parametrize(
    "options", [THREE_LINES, {"title": "Costs"}, {"x": "x", "y": "eta"}, {"by": "x,eta"}]
)
def test_at_one_column_all_is_legible_and_on_the_page(cube, options):
    figure = plot(cube, size="column", **options)
    figure.draw_without_rendering()
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) > 6.5
    left, bottom, right, top = figure.get_tightbbox().extents
    assert (min(left, bottom) >= 0, right <= 3.4, top <= 2.6) == (True, True, True)
    axes = figure.axes[0]
    assert axes.get_position().width > 0.55
    for legend in filter(None, [*figure.legends, axes.get_legend()]):
        for line in axes.lines:
            assert not legend.get_window_extent().count_contains(axes.transData.transform(line.get_xydata()))


@pytest.mark.parametrize("own_axes", [False, True])
def test_the_user_saves_no_type_3_font_either(cube, own_axes):
    before = dict(matplotlib.rcParams)
    figure = plot(cube, ax=Figure().subplots() if own_axes else None, **THREE_LINES)
    figure.savefig(content := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in content.getvalue()
    assert b"/Type3" not in content.getvalue()
    assert dict(matplotlib.rcParams) == before


def test_a_file_of_many_pages_keeps_one_encoding(cube):
    figure = plot(cube, title="Costs", **THREE_LINES)
    with matplotlib.rc_context({"pdf.compression": 0}), PdfPages(content := io.BytesIO()) as pages:
        pages.savefig(figure)
    assert (b"/Type3" in content.getvalue()) == (b"\0C" not in content.getvalue())


def test_the_users_style_comes_first(cube, tmp_path):
    style = {
        "axes.prop_cycle": cycler(color="rgb", linestyle=[":", "--", "-."]),
        "lines.linewidth": 3,
        "font.size": 7,
        "font.family": "serif",
        "axes.grid": True,
        "axes.spines.top": False,
        "savefig.dpi": 50,
        "figure.figsize": (4, 3),
    }
    with matplotlib.rc_context(style):
        (axes,) = plot(cube, tmp_path / "f.png", **THREE_LINES).axes
    looks = [(to_rgb(line.get_color()), line.get_linestyle(), line.get_linewidth()) for line in axes.lines]
    assert looks == [(to_rgb("r"), ":", 3), (to_rgb("g"), "--", 3), (to_rgb("b"), "-.", 3)]
    assert (axes.xaxis.label.get_fontsize(), axes.xaxis.label.get_fontfamily()) == (7, ["serif"])
    assert (axes.xaxis.get_gridlines()[0].get_visible(), axes.spines["top"].get_visible()) == (True, False)
    assert imread(tmp_path / "f.png").shape[:2] == (150, 200)


def test_on_a_dark_page_all_text_is_light(toy):
    with matplotlib.style.context("dark_background"):
        figure = plot(toy, kind="triangle", title="Splits")
        assert {to_hex(text.get_color()) for text in figure.findobj(Text) if text.get_text()} == {"#ffffff"}


def test_text_is_escaped_for_latex():
    with matplotlib.rc_context({"text.usetex": True}):
        assert literal("a_b 5% & $x<1 \\") == r"a\_b 5\% \& \$x\textless{}1 \textbackslash{}"


@pytest.mark.drill
def test_latex_sets_every_label(toy, tmp_path):
    if not shutil.which("dvipng") or subprocess.run(["kpsewhich", "type1cm.sty"]).returncode:
        pytest.skip("no LaTeX that matplotlib can use")
    with matplotlib.rc_context({"text.usetex": True}):
        plot(toy, tmp_path / "f.pdf", kind="triangle", where="qubits<400", title=r"50% of a_b & #1 {$^~\ Δ−")
    assert b"/Type3" not in (tmp_path / "f.pdf").read_bytes()


def test_drawing_on_the_users_axes_touches_nothing_else(cube):
    figure = Figure(figsize=(5, 2))
    left, right = figure.subplots(1, 2)
    left.plot([1, 2], [1e9, 1e10], label="mine")
    assert plot(cube, ax=left, title="Costs", **THREE_LINES) is figure
    assert texts(left.get_legend()) == ["mine", *(rf"$\eta$ = {eta}" for eta in (2, 3, 4))]
    assert len({to_hex(line.get_color()) for line in left.lines}) == 4
    assert (left.get_title(), left.get_ylabel(), left.get_yscale()) == ("Costs", "T gates", "log")
    assert (figure.texts, figure.legends, list(left.texts), right.has_data()) == ([], [], [], False)
    assert figure.get_size_inches().tolist() == [5, 2]
    plot(cube, ax=right, caption=True)
    assert len(right.lines) == 6
    assert r"$\Delta$ = 0.01" in right.texts[0].get_text()


def test_panels_take_as_many_axes(cube):
    grid = Figure().subplots(1, 2)
    plot(cube, ax=grid, x="x", by="eta", panels="formulation")
    np.testing.assert_array_equal(grid[1].lines[0].get_ydata(), cube["t_count"].sel(formulation="sb", eta=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": "colum"}, "column or page"),
        ({"size": (1, 2, 3)}, "inches across and up"),
        ({"size": (800, 600)}, "in inches, each from"),
        ({"size": "nan"}, "in inches, each from"),
        ({"ax": Figure()}, "takes matplotlib Axes"),
        ({"ax": Figure().subplots(), "size": "column"}, "either ax or size"),
        ({"ax": Figure().subplots(), "panels": "eta"}, "needs 3 Axes, one for each eta"),
    ],
)
def test_bad_sizes_and_axes(cube, options, message):
    with pytest.raises(InputError, match=message):
        plot(cube, **options)


def test_labels_have_symbols_and_units(cube):
    named = cube.assign(
        energy=cube["t_count"].assign_attrs(long_name="energy"),
        worst=cube["t_count"].assign_attrs(long_name="T gates for the worst case"),
        time=cube["qubits"].assign_attrs(long_name="run time", units="s"),
    ).assign_coords(max_bond=1024)

    def label(dataset, y):
        return plot(dataset, y=y, **THREE_LINES).axes[0].get_ylabel()

    assert [label(named, y) for y in ("energy", "time", "t_count,worst")] == [
        "energy",
        "run time (s)",
        "T gates",
    ]
    ours = named.assign_attrs(workflow="spectrum")
    assert label(ours, "energy") == "energy in units of $g^2 a_s/2$"
    figure = plot(ours, y="t_count,worst", **THREE_LINES)
    assert texts(figure.legends[0])[2:] == [r"$\eta$ = 4", "T gates", "T gates for the worst case"]
    assert "max_bond" not in figure.get_supxlabel()
    assert plot(cube, caption=False).get_supxlabel() == ""


def test_ipython_can_show_the_figure_without_pyplot(cube):
    formatters = pytest.importorskip("IPython.core.formatters")
    assert "image/png" in formatters.DisplayFormatter().format(plot(cube, **THREE_LINES))[0]


@pytest.mark.drill
def test_a_fresh_notebook_shows_the_picture_once(toy):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    call = f"gs.plot({str(toy)!r}, size='column')"
    sources = [f"import gaugescan as gs\n{call}", f"%matplotlib inline\n{call}"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    for cell in nbclient.execute(notebook).cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1
