"""The text that `run`, `status` and `estimate` print."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ....sweep.grid.axes import VALUES_SHOWN, number, show_values
from ....sweep.grid.points import CASE
from ....sweep.kernel import STATUS_NAMES
from ....sweep.terminal import wrapped

if TYPE_CHECKING:
    from ....sweep.running.run import Outcome

CAUSES_SHOWN = 8
JOB_STATES = {
    "ended": "has ended with work left; the same run goes on from there",
    "unknown": "was submitted",
}


def _table(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield wrapped("  " + "   ".join(map(str.ljust, row, widths)).rstrip(), indent=widths[0] + 5)


def glossary(meanings: Mapping[str, str], *, indent: int = 0) -> Iterator[str]:
    width = max(map(len, meanings))
    for name, meaning in meanings.items():
        yield wrapped(f"{'':{indent}}{name:{width}}  {meaning}", indent=indent + width + 2)


def _causes(found: Mapping[str, Any]) -> Iterator[str]:
    for status, causes in found["causes"].items():
        for cause, points in list(causes.items())[:CAUSES_SHOWN]:
            yield f"  {points:,} {status}: {cause}"
        if len(causes) > CAUSES_SHOWN:
            yield f"  and {len(causes) - CAUSES_SHOWN} more causes, which `gaugescan status --json` lists"
    if found["failed"]:
        yield "`gaugescan run --retry-failed` tries the failed points again."


def status_lines(path: str | PathLike[str], found: Mapping[str, Any]) -> Iterator[str]:
    running = ", and a run is at work on it" if found["running"] else ""
    yield f"{path}: {found['workflow']} scan of {found['points']:,} points{running}"
    yield from _table([[name, f"{found[name]:,}"] for name in STATUS_NAMES])
    yield from _causes(found)
    if lines := found.get("under_way"):
        yield "Under way:" if found["running"] else "Begun, and taken up by the next run:"
        yield from (f"  {line}" for line in lines)
    if job := found.get("job"):
        state = JOB_STATES.get(job["state"], f"is {job['state']}")
        yield f"The Slurm job {job['id']} {state}."
        yield from (f"  {line}" for line in job["details"])
    if found["damaged"]:
        yield "Damaged, and repaired by the next run:"
        yield from (f"  {damage}" for damage in found["damaged"])


def run_lines(path: str | PathLike[str], outcome: "Outcome") -> Iterator[str]:
    layout, found = outcome.cube.layout, outcome.found.report()
    counts = ", ".join(f"{found[name]:,} {name}" for name in STATUS_NAMES if found[name])
    yield f"{path}: {layout.name} scan of {found['points']:,} points: {counts}"
    if outcome.submitted:
        yield f"Submitted as Slurm job {outcome.submitted}; `gaugescan status` shows how far it is."
        return
    yield f"Computed {outcome.computed:,} points in {outcome.seconds:.1f} s."
    yield from _causes(found)
    yield ""
    rows = []
    for name in layout.dimensions:
        rows.append([name, show_values(layout.axes[name])])
        for column, values in layout.cases.items() if name == CASE else ():
            rows.append(
                [f"  {column}", show_values(values if values.size <= VALUES_SHOWN else np.unique(values))]
            )
    yield from _table(rows)
    if fixed := [f"{name}={show_values(axis)}" for name, axis in layout.axes.items() if not axis.ndim]:
        yield wrapped(f"  at {' '.join(fixed)}", indent=5)
    if ranges := dict(sorted(outcome.found.ranges.items())):
        yield ""
        rows = [["", *ranges]] if any(ranges) else []
        for name in outcome.cube.headline:
            spans = [dict.fromkeys(map(number, group[name])) for group in ranges.values()]
            rows.append([name, *(" to ".join(span) for span in spans)])
        yield from _table(rows)


def plan_lines(plan: Mapping[str, Any]) -> Iterator[str]:
    from ....sweep.grid.needs import format_bytes

    yield from plan["announcement"]
    yield from _table(
        [
            ["points", f"{plan['points']:,} ({plan['points_left']:,} to compute)"],
            ["blocks", f"{plan['blocks']:,} of up to {plan['block_points']:,} points"],
            ["bytes", f"{plan['bytes']:,} ({format_bytes(plan['bytes'])}) before compression"],
            ["files", f"{plan['files']:,}, and one per stage"],
            ["core-hours", f"about {plan['core_hours']:.2g}, stages aside"],
        ]
    )
    if plan["job_script"]:
        yield f"\n{plan['job_script'].rstrip()}"
