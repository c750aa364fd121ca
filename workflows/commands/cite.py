"""`gaugescan cite`."""

from typing import Annotated, Any

import typer

from ...sweep.errors import RunError


def command(
    source: Annotated[
        str | None, typer.Argument(metavar="[CUBE|WORKFLOW]", help="The result, or its workflow.")
    ] = None,
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", show_default=False)
    ] = None,
    hardware: Annotated[bool, typer.Option("--hardware", help="Also for the physical estimates.")] = False,
) -> None:
    """Print BibTeX for gaugescan, the paper, and the methods that a result used.

    Example: gaugescan cite cheapest x=1 L=100 t_over_as=1 delta=0.01
    """
    from ..analysis.cite import cite
    from ..estimates import PointFailed, estimate
    from ..specs.values import parse_assignments

    results: list[Any] = [source] if source else []
    if source and parameters:
        try:
            results = [estimate(source, **parse_assignments(parameters))]
        except PointFailed as error:
            raise RunError(str(error)) from None
    print(cite(results, [{"estimator": "qualtran"}] * hardware), end="")
