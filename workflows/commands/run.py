"""`gaugescan run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    spec: Annotated[Path, typer.Argument(help="A spec file; `gaugescan examples` lists some.")],
    out: Annotated[str, typer.Option("--out", metavar="CUBE", help="The cube to create, resume or extend.")],
    workers: Annotated[int | None, typer.Option(help="Local workers; by default one per core.")] = None,
    cluster: Annotated[Path | None, typer.Option(help="A cluster file that says where to run.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print what it would take, and stop.")] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Compute failed points again.")
    ] = False,
) -> None:
    """Run, resume or extend a scan."""
    from ...sweep.running.run import run_scan
    from .. import api
    from ..cli import RESUME
    from ..notes import say, say_unanswered
    from ..running.places import choose_place
    from ..specs.spec import read_request
    from ..specs.workflow import defaults_in
    from .shared.text import plan_lines, run_lines

    if dry_run:
        plan = api.dry_run(spec, out, workers=workers, cluster=cluster, retry_failed=retry_failed)
        print("\n".join(plan_lines(plan)))
        return
    try:
        place = choose_place(workers=workers, cluster=cluster, progress=True)
        outcome = run_scan(lambda: read_request(spec, out, retry_failed=retry_failed), place)
    except KeyboardInterrupt:
        print(f"Interrupted. {RESUME}", file=sys.stderr)
        raise typer.Exit(130) from None
    say(outcome.cube.attrs["notes"])
    print("\n".join(run_lines(out, outcome)))
    if not ((found := outcome.found.report())["done"] or outcome.submitted):
        say_unanswered(found["causes"]["infeasible"], found["points"], defaults_in(outcome.cube.layout))
    if outcome.found.with_failures and not outcome.submitted:
        raise typer.Exit(1)
