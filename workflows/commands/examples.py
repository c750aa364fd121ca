"""`gaugescan examples`."""

from typing import Annotated

import typer


def command(name: Annotated[str | None, typer.Argument(help="The example to print.")] = None) -> None:
    """List the shipped specs and cluster files, or print one."""
    from ..api import example, examples
    from .shared.text import glossary

    if name is not None:
        print(example(name), end="")
        return
    shipped = examples()
    names = sorted(shipped, key=lambda key: key.startswith("cluster-"))
    print("\n".join(glossary({key: shipped[key].partition("\n")[0].removeprefix("# ") for key in names})))
