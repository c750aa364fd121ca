import io
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, strategies as st
from markdown_it import MarkdownIt

from gaugescan.sweep.query import tables
from gaugescan.sweep.query.output import rounding

WORDS = ["[1] *a* _b_ `c`", r"50% & $x$ #1 {\input} ^~", "a|b <i> &amp;", "Δ η ≤ é", "two\nlines"]


def written(writer, columns, **look):
    columns = {name: np.array(values) for name, values in columns.items()}
    writer(list(columns), [columns], out := io.StringIO(), tables.Look(**look))
    return out.getvalue()


@given(st.integers(30, 200))
def test_a_table_fits_any_width_and_loses_no_cell(width):
    columns = {"L": [10, 200], **{f"result_{n}": [np.pi * 10**n, -1 / (n + 3)] for n in range(9)}}
    text = written(tables.write_table, columns, parameters=["L"], width=width)
    assert max(map(len, text.splitlines())) <= width
    found = {}
    for band in text.split("\n\n"):
        header, *rows = map(str.split, band.splitlines())
        assert header[0] == "L"
        found |= dict(zip(header, np.array(rows, float).T, strict=True))
    for name, values in columns.items():
        np.testing.assert_allclose(found[name], values, rtol=5e-6)


@given(
    st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300), st.integers(1, 17)
)
def test_a_rounded_number_is_within_half_of_its_last_digit(value, digits):
    shown = float(rounding(np.array([value]), digits)(value))
    assert shown in (value, float(f"{value:.{digits - 1}e}"))


def test_markdown_shows_the_users_text_as_it_is():
    text = written(tables.write_markdown, {"a|*name*": WORDS, "cost": [1.0, 2.5, np.nan, 8.2e11, 1319]})
    tokens = MarkdownIt().enable("table").parse(text)
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    texts = ["".join(part.content for part in cell) for cell in cells]
    assert texts[::2] == ["a|*name*", *WORDS[:-1], repr(WORDS[-1])]
    assert texts[1::2] == ["cost", "1", "2.500", "-", "8.200e+11", "1319"]


def latex():
    columns = {"odd_name": WORDS, "L": [2, 4, 8, 16, 32], "cost": [-1.5, 1e-7, np.nan, 8.2e11, 1319]}
    return written(tables.write_latex, columns, parameters=["L"], digits=3, symbols={"L": "$L$"})


def test_latex_escapes_text_and_sets_numbers():
    lines = latex().splitlines()
    assert lines[:3] == [r"\begin{tabular}{lrr}", r"\hline", r"odd\_name & $L$ & cost \\"]
    assert lines[4] == r"{[}1] {*}a{*} \_b\_ `c` & 2 & $-1.50$ \\"
    assert lines[5].startswith(r"50\% \& \$x\$ \#1 \{\textbackslash{}input\} \textasciicircum{}")
    assert lines[7] == r"$\Delta$ $\eta$ $\le$ é & 16 & $8.20\times10^{11}$ \\"


@pytest.mark.drill
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_no_package(tmp_path):
    (tmp_path / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{latex()}\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)
