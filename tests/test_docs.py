"""The examples in the docs and docstrings print what is shown. `make docs` checks the links."""

import doctest
import os
import re
import runpy
import shlex
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {TUTORIAL})]
BLOCK = re.compile(r"^```(python|console|toml title=\S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    ".".join(["gaugescan", *path.relative_to(ROOT).with_suffix("").parts])
    for package in ("kernels", "sweep", "cluster", "workflows")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", MODULES)
def test_docstrings(module):
    outcome = doctest.testmod(import_module(module), optionflags=OPTIONS)
    assert outcome.attempted
    assert not outcome.failed


def run_console(block, gaugescan):
    """Each `$ gaugescan` line must succeed and print the lines shown below it; `...` is a wildcard."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for entry in re.split(r"^\$ ", re.sub(r"(?<!\\)\\\n", "", block), flags=re.MULTILINE)[1:]:
        command, *shown = entry.splitlines()
        if not command.startswith("gaugescan"):
            continue
        if gaugescan and ">" not in (words := shlex.split(command, comments=True)):
            done = gaugescan(*words[1:])
        else:
            done = subprocess.run(
                command, shell=True, capture_output=True, text=True, env={**os.environ, "PATH": path}
            )
        if "extra" in done.stderr and "hardware" in done.stderr:
            pytest.skip("needs the extra 'hardware'")
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        printed = " ".join((done.stdout + done.stderr).split())
        for line in shown:
            pattern = ".*".join(re.escape(part.strip()) for part in " ".join(line.split()).split("..."))
            assert re.search(pattern, printed), f"{command} did not print {line!r}:\n{done.stdout}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_pages(page, tmp_path, monkeypatch, gaugescan):
    monkeypatch.chdir(tmp_path)
    space = {"__name__": "__main__"}
    for kind, block in BLOCK.findall(page.read_text("utf-8")):
        if kind == "console":
            run_console(block, None if page.name == "README.md" else gaugescan)  # that one in a real shell
        elif kind.startswith("toml"):
            Path(kind.partition("=")[2]).write_text(block, "utf-8")
        elif ">>>" in block:
            test = doctest.DocTestParser().get_doctest(block, space, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=OPTIONS).run(test, clear_globs=False).failed
            space.update(test.globs)
        else:
            exec(compile(block, str(page), "exec"), space)


def shipped_notebook():
    return pytest.importorskip("nbformat").read(TUTORIAL.with_suffix(".ipynb"), as_version=4)


def test_the_notebook_is_current():
    shipped = shipped_notebook()
    notebook_of = runpy.run_path(str(ROOT / "docs/site/notebook.py"))["notebook_of"]
    assert shipped.cells == notebook_of(TUTORIAL.read_text("utf-8")).cells, "run `make notebook`"


def test_the_tutorial_runs_as_a_notebook(tmp_path, monkeypatch, gaugescan):
    nbclient, notebook = pytest.importorskip("nbclient"), shipped_notebook()
    if not find_spec("qdk"):
        pytest.skip("needs the extra 'hardware'")
    monkeypatch.chdir(tmp_path)
    nbclient.execute(notebook, cwd=tmp_path, extra_arguments=["--HistoryManager.enabled=False"])
    pictures = 0
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            for _, block in BLOCK.findall(cell.source):
                run_console(block, gaugescan)
            continue
        pictures += sum("image/png" in output.get("data", ()) for output in cell.outputs)
        if expected := cell.metadata.get("expected"):
            shown = [output for output in cell.outputs if output.get("name") != "stderr"]
            text = "".join(output.get("text") or output.data["text/plain"] for output in shown)
            assert doctest.OutputChecker().check_output(expected, text, OPTIONS), f"{cell.source}\n{text}"
    assert pictures == TUTORIAL.read_text("utf-8").count("\n![")
