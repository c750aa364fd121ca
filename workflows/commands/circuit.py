"""`gaugescan circuit`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer


def command(
    parameters: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE...", help="As for the regime's workflow.", show_default=False),
    ] = None,
    regime: Annotated[str, typer.Option(help="near, far or cheapest.")] = "near",
    initial: Annotated[
        str | None, typer.Option(help="vacuum: first prepare the strong-coupling vacuum.")
    ] = None,
    part: Annotated[
        str, typer.Option(help="evolution, or its first step, subterm, diagonaliser, electric or mass.")
    ] = "evolution",
    format: Annotated[
        str, typer.Option(help="qasm2, qasm3, stim (the Clifford gates only), or counts (JSON, at any size).")
    ] = "qasm2",
    out: Annotated[Path | None, typer.Option(help="Write to this file, not to standard output.")] = None,
    max_gates: Annotated[
        int | None, typer.Option(min=1, help="Refuse to write more gates than this.  [default: 10000000]")
    ] = None,
) -> None:
    """Write the circuit that near-term, far-term or cheapest counts at one point."""
    from ...sweep.errors import InputError
    from ..circuits import circuit
    from ..specs.values import parse_assignments

    given: dict[str, Any] = parse_assignments(parameters or [])
    options: dict[str, Any] = {
        "regime": regime,
        "initial": initial,
        "part": part,
        "format": format,
        "out": out or sys.stdout,
    }
    if clashes := given.keys() & {*options, "max_gates"}:
        name = min(clashes)
        raise InputError(f"{name} is an option: write --{name.replace('_', '-')} {given[name]}")
    if max_gates is not None:
        options["max_gates"] = max_gates
    circuit(**given, **options)
