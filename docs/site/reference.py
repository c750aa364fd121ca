"""Fills the pages of docs/reference/ from the program itself."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import typer
from sphinx.application import Sphinx

import gaugescan as gs
from gaugescan.workflows.cli import make_app

GROUPS = {
    "workflows": "Scans and their results",
    "sweep": "Your own function, cubes and errors",
    "kernels": "Hamiltonians, circuits and Walsh series",
}


def _escaped(plain: str) -> str:
    """Help and docstrings are plain text, as in |1⟩⟨0|. Only what stands between backticks is markup."""
    parts = plain.split("`")
    parts[::2] = [re.sub(r"([\\*_<>\[\]$|])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def _text(plain: str) -> str:
    return _escaped(" ".join(plain.split()))


def _escape_docstring(app: Sphinx, what: str, name: str, found: Any, options: Any, lines: list[str]) -> None:
    parts = "\n".join(lines).split("\n\n")
    text = "\n\n".join(part if part.startswith(">>>") else _escaped(part) for part in parts)
    lines[:] = text.split("\n")


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    # In a table a bar must be escaped even between backticks.
    body = ([re.sub(r"(?<!\\)\|", r"\|", _text(cell)) for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [heads, ["---"] * len(heads), *body])


def _python() -> Iterator[str]:
    for package, title in GROUPS.items():
        yield f"## {title}"
        for name in getattr(gs, package).__all__:
            found = getattr(getattr(gs, package), name)
            path = f"gaugescan.{name}" if getattr(gs, name) is found else f"gaugescan.{package}.{name}"
            directive = (
                f"autoclass:: {path}\n   :members:" if inspect.isclass(found) else f"autofunction:: {path}"
            )
            yield f"```{{eval-rst}}\n.. {directive}\n```"


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(make_app())
    for name, command in sorted(group.commands.items()):
        context = typer.Context(command, info_name=name)
        yield f"## {name}"
        yield f"```text\ngaugescan {name} {' '.join(command.collect_usage_pieces(context))}\n```"
        for paragraph in command.help.split("\n\n"):
            example = paragraph.partition("Example: ")[2]
            yield f"For example:\n\n```sh\n{' '.join(example.split())}\n```" if example else _text(paragraph)
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        yield _table(["argument or option", "meaning"], ([f"`{usage}`", text] for usage, text in records))


def _default(parameter: Mapping[str, Any]) -> str:
    if parameter["instead_of"]:
        return f"in place of `{parameter['instead_of']}`"
    if parameter["default"] is not None:
        return f"`{parameter['default']}`"
    return "required" if parameter["required"] else "optional"


def _workflows() -> Iterator[str]:
    for found in map(gs.describe, gs.describe()):
        yield f"## {found['name']}"
        yield _text(found["summary"])
        yield _table(
            ["parameter", "meaning", "default", "allowed"],
            ([f"`{p['name']}`", p["meaning"], _default(p), p["allowed"]] for p in found["parameters"]),
        )
        yield "\n".join(f"- {_text(limit)}" for limit in found["limits"])
        yield _table(["variable", "meaning"], ([f"`{v['name']}`", v["meaning"]] for v in found["variables"]))


PAGES = {
    "docs/reference/python": _python,
    "docs/reference/commands": _commands,
    "docs/reference/workflows": _workflows,
}


def _fill(app: Sphinx, page: str, source: list[str]) -> None:
    if page in PAGES:
        source[0] = "\n\n".join([source[0], *PAGES[page]()])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("autodoc-process-docstring", _escape_docstring)
