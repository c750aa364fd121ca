"""Writes docs/tutorial.ipynb from docs/tutorial.md."""

import doctest
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PAGE = Path(__file__).parents[1] / "tutorial.md"
CODE = re.compile(r"^```(python|toml title=\S+)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
PICTURE = re.compile(r"^!\[.*\n+", re.MULTILINE)
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def _code_cells(kind: str, block: str) -> Iterator[NotebookNode]:
    """A cell ends where the page shows an output. That is kept as `expected`, for the tests to compare."""
    if kind != "python":
        yield new_code_cell(f"%%writefile {kind.partition('=')[2]}\n{block.rstrip()}")
        return
    examples, source = doctest.DocTestParser().get_examples(block), ""
    for example in examples:
        source += example.source + "\n" * example.source.startswith("import ")  # as the formatter wants
        if example.want or example is examples[-1]:
            yield new_code_cell(source.rstrip(), metadata={"expected": example.want})
            source = ""


def notebook_of(page: str) -> NotebookNode:
    """The page's pictures are left out, since the cells draw them."""
    *parts, last = CODE.split(PICTURE.sub("", page))
    cells = []
    for prose, kind, block in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        cells += [new_markdown_cell(prose.strip()), *_code_cells(kind, block)]
    cells = [cell for cell in [*cells, new_markdown_cell(last.strip())] if cell.source]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # in place of a random one, so that the file changes only with the page
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


if __name__ == "__main__":
    nbformat.write(notebook_of(PAGE.read_text("utf-8")), PAGE.with_suffix(".ipynb"))
