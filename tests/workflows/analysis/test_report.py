import shutil

import numpy as np
import pytest
from plotly.offline import get_plotlyjs

from gaugescan.sweep import InputError, Kernel, Variable, open_cube, sweep
from gaugescan.workflows import evaluate, query
from gaugescan.workflows.analysis.report import report

MARKUP = '</script><img src="x" onerror="document.title=1"><!-- $style <a href="x">&lt;<b>%{y}'


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a page offline. The test fails if it asks for anything else, or if its script complains."""
    context, problems = browser.new_context(offline=True), []

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", problems.append)
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert problems == []


def table(page, name):
    rows = [row.split("\t") for row in page.locator(f"#{name} tr").all_inner_texts()]
    return {row[0]: row[1:] for row in rows}


def plotted(page, chart):
    """The values of each line, or of each row of the heat map, as the reader is told them."""
    traces = page.evaluate(f"document.getElementById('{chart}').data.map((t) => t.hovertext ?? t.text)")
    rows = traces if chart == "lines" else traces[0]
    return np.array([[float(text.rpartition(": ")[2]) for text in row] for row in rows])


def test_the_page_of_a_stored_cube(toy, tmp_path, command, visit):
    """One test, since each visit takes a second to load plotly.js."""
    assert command("report", toy, "--out", tmp_path / "toy.html")[0] == 0
    page, cube = visit(tmp_path / "toy.html"), open_cube(toy).compute()
    describes_the_cube(page)
    opens_on_the_best_split_with_logarithmic_ticks(page, cube)
    lets_the_reader_change_the_slice(page, cube)


def describes_the_cube(page):
    assert table(page, "axes")["eta"][1:] == ["3", "2, 3, 4"]
    assert table(page, "axes")["delta"][1:] == ["fixed", "0.01"]
    assert table(page, "status")["infeasible"] == ["1,080", "55.6%", "1,080: the shares sum to 1 or more"]
    assert "gaugescan" in table(page, "provenance")["versions"][0]
    assert page.inner_text(".note") == "A caveat."


def opens_on_the_best_split_with_logarithmic_ticks(page, cube):
    best = cube["t_count"].min(["alpha_trot", "alpha_newt"])
    np.testing.assert_array_equal(plotted(page, "lines"), best.sel(eta=2))
    np.testing.assert_array_equal(plotted(page, "heatmap"), best.sel(formulation="lsh"))
    assert [table(page, "point")[name][0] for name in ("alpha_trot", "alpha_newt")] == ["0.6", "0.2"]
    heights = [dot.bounding_box()["y"] for dot in page.locator("#lines .scatterlayer .point").all()]
    assert np.corrcoef(heights, np.log(best.sel(eta=2).values.ravel()))[0, 1] == pytest.approx(-1)
    ticks = [text.replace("\u200b", "") for text in page.locator("#lines .xtick").all_text_contents()]
    assert ticks == ["0.1", "0.2", "0.5", "1", "2", "5", "10"]


def lets_the_reader_change_the_slice(page, cube):
    page.select_option("#variable", label="qubits")
    page.select_option("#across", label="alpha_newt")
    page.select_option("#series", label="(none)")
    page.select_option("#at-formulation", label="sb")
    for name, index in (("eta", "2"), ("alpha_newt", "0"), ("alpha_trot", "5")):
        page.fill(f"#at-{name}", index)
    assert not page.is_checked("#best")
    np.testing.assert_array_equal(plotted(page, "lines")[0, :4], [500, 450, 433, np.nan])
    assert float(table(page, "point")["t_count"][0]) == cube["t_count"].values[1, 2, 0, 5, 0]
    page.fill("#at-alpha_trot", "8")
    assert table(page, "point")["status"][0] == "infeasible"
    assert page.is_visible("#empty")
    assert not page.is_visible("#lines")


def test_thinning_does_not_lose_the_best_split(toy, tmp_path, visit, monkeypatch):
    monkeypatch.setattr("gaugescan.workflows.analysis.report.MAX_VALUES", 150)
    page = visit(report(open_cube(toy), tmp_path / "toy.html", variables="qubits"))
    assert "2 of 9 values of alpha_trot" in page.inner_text("#sampling")
    assert [table(page, "point")[name][0] for name in ("alpha_trot", "qubits")] == ["0.6", "250"]


def test_a_dataset_is_reported_as_a_stored_cube_is(toy, tmp_path):
    others = {
        "opened": open_cube(toy),
        "best": query(toy, minimize="t_count", over="alpha_trot,alpha_newt", where="eta=3"),
        "front": query(toy, pareto="qubits,t_count"),
        "point": query(toy, minimize="t_count"),
        "part": query(toy, where="qubits<300"),
        "evaluated": evaluate(
            "newton-error", formulation="lsh", eta=2, newton_iterations=3, precision_bits=[8, 9]
        ),
    }
    for name, dataset in others.items():
        page = report(dataset, tmp_path / f"{name}.html").read_text(encoding="utf-8")
        assert f"<td>done</td><td>{int((dataset['status'] == 1).sum()):,}</td>" in page


def test_text_stays_text(tmp_path, visit):
    def kernel(word, n):
        if n == 3:
            raise ValueError(MARKUP)
        return n

    cube = tmp_path / "<i>.zarr"
    attrs = {"notes": [MARKUP], "spec": MARKUP}
    sweep(
        Kernel(kernel, variables=[Variable("value", MARKUP)]),
        {"word": [MARKUP, "b"], "n": [1, 2, 3]},
        cube,
        attrs=attrs,
    )
    page = visit(report(cube, tmp_path / "page.html"))
    assert page.locator("img, i, b, svg a").count() == 0
    assert page.title() == "<i>.zarr"
    for place in (
        ".note",
        "#spec",
        "#axes",
        "#status",
        "#lines .legend",
        "#lines .ytitle",
        "#heatmap .yaxislayer-above",
        "#point",
    ):
        assert MARKUP in page.text_content(place)


def test_a_page_of_one_point(make_toy, tmp_path, visit):
    cube = make_toy(tmp_path / "one.zarr", formulation="sb", eta=2, x=1, alpha_trot=0.6, alpha_newt=0.2)
    assert table(visit(report(cube, tmp_path / "one.html")), "point")["qubits"][0] == "250"


def test_a_large_cube_of_noise_gives_a_small_page(tmp_path):
    variables = [Variable(name) for name in "abc"]
    kernel = Kernel(
        lambda u, v: tuple(np.tan(k * u * v) for k in (1, 2, 3)), variables=variables, vectorised="uv"
    )
    sweep(kernel, {"u": range(1, 3001), "v": range(1, 701)}, tmp_path / "noise.zarr")
    page = report(tmp_path / "noise.zarr", tmp_path / "noise.html")
    assert page.stat().st_size < len(get_plotlyjs()) + 2_000_000
    assert "of 2,100,000 points" in page.read_text(encoding="utf-8")


def test_only_an_html_file_is_written(toy, tmp_path):
    with pytest.raises(InputError, match=r"\.html"):
        report(toy, tmp_path / "spec.toml")
