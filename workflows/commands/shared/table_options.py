"""The options of the commands that print a table."""

from typing import Annotated

import typer

Format = Annotated[
    str,
    typer.Option("--format", metavar="table|csv|json|markdown|latex", help="The form of the table."),
]
Digits = Annotated[
    int | None,
    typer.Option(
        "--digits",
        metavar="N",
        help="Significant digits; by default all that fit, and 4 in Markdown and LaTeX.",
    ),
]
