"""`gaugescan workflows`."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer


def command(
    name: Annotated[str | None, typer.Argument(help="The workflow to describe.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one object.")] = False,
) -> None:
    """List the workflows, or one's parameters, defaults, limits and variables."""
    from ..specs.description import describe
    from .shared.text import glossary

    found = describe(name)
    print(json.dumps(found) if as_json else "\n".join(glossary(found) if name is None else _lines(found)))


def _meaning(entry: Mapping[str, Any]) -> str:
    if entry["instead_of"]:
        use = f"In place of {entry['instead_of']}"
    elif entry["default"] is not None:
        use = f"Default {entry['default']:g}" if entry["type"] != "word" else f"Default {entry['default']}"
    else:
        use = "Required" if entry["required"] else "Optional"
    return f"{entry['meaning']}. {use}; {entry['allowed']}."


def _lines(found: Mapping[str, Any]) -> Iterator[str]:
    from ...sweep.terminal import wrapped
    from .shared.text import glossary

    yield wrapped(f"{found['name']}: {found['summary']}")
    yield "\nParameters"
    yield from glossary({entry["name"]: _meaning(entry) for entry in found["parameters"]}, indent=2)
    if found["limits"]:
        yield "\nFurther limits"
        yield from (wrapped(f"  {limit}", indent=4) for limit in found["limits"])
    yield "\nVariables"
    yield from glossary({entry["name"]: entry["meaning"] for entry in found["variables"]}, indent=2)
    yield ""
    yield wrapped(f"`gaugescan examples {found['name']}` prints a spec.")
