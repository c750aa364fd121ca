"""The Python calls behind `run`, `estimate` and `examples`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..sweep.errors import InputError, unknown
from ..sweep.kernel import DONE, INFEASIBLE, Kernel
from .notes import say

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from ..sweep.grid.points import Cases
    from .running.clusters import ClusterSpec
    from .specs.spec import Spec


def run(
    spec: "Spec",
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    cluster: "ClusterSpec" = None,
    client: "Client | None" = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> "xr.Dataset":
    """Run, resume or extend the scan of a spec (a file, or a dict of the same form), and open its cube.

    It runs on `workers` local processes, on the `cluster` of a cluster file or dict, or on a Dask `client`.
    """
    from ..sweep.running.run import run_scan
    from ..sweep.store.dataset import open_cube
    from .running.places import choose_place
    from .specs.spec import read_request

    place = choose_place(workers=workers, cluster=cluster, client=client, progress=progress)
    outcome = run_scan(lambda: read_request(spec, out, retry_failed=retry_failed), place)
    say(outcome.cube.attrs["notes"])
    return open_cube(out)


def run_kernel(
    kernel: Kernel | Callable[..., Any],
    axes: Mapping[str, Any],
    out: str | PathLike[str],
    *,
    cases: "Cases | None" = None,
    workers: int | None = None,
    cluster: "ClusterSpec" = None,
    client: "Client | None" = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> "xr.Dataset":
    """As `run`, for a function or a `Kernel` of your own over the product of `axes`.

    `cases` gives values that go together, as one dimension: a list for each parameter, or a list of dicts.
    """
    from ..sweep.running.request import Request
    from ..sweep.running.run import run_scan
    from ..sweep.store.dataset import open_cube
    from .running.places import choose_place

    kernel = kernel if isinstance(kernel, Kernel) else Kernel(kernel)
    request = Request(
        kernel=kernel, axes=axes, cases=cases, out=out, retry_failed=retry_failed, is_users=True, apart=True
    )
    run_scan(
        lambda: request, choose_place(workers=workers, cluster=cluster, client=client, progress=progress)
    )
    return open_cube(out)


def dry_run(
    spec: "Spec",
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    cluster: "ClusterSpec" = None,
    retry_failed: bool = False,
) -> dict[str, Any]:
    """What `run` would do: what grows, points, bytes, files, core-hours, the job script. Writes nothing."""
    from ..sweep.running.announcement import announcement
    from ..sweep.running.plan import make_plan
    from ..sweep.store.survey import survey
    from .running.places import choose_place
    from .specs.spec import read_request

    plan = make_plan(read_request(spec, out, retry_failed=retry_failed))
    needs = plan.needs(plan.stored and survey(plan.stored))
    script = choose_place(workers=workers, cluster=cluster).job_script(plan.cube)
    try:
        plan.check()
    except InputError as error:
        say([f"a run would be refused here: {error}"])
    growth = {name: {"from": old.tolist(), "to": new.tolist()} for name, (old, new) in plan.changes().items()}
    return {
        **asdict(needs),
        "points_added": needs.points - (plan.stored.layout.points if plan.stored else 0),
        "growth": growth,
        "announcement": list(announcement(plan)),
        "job_script": script,
    }


def evaluate(workflow: str, /, *, cases: "Cases | None" = None, **parameters: Any) -> "xr.Dataset":
    """A small scan in this process and in memory. Each parameter is one value, a list or a range's dict."""
    from ..sweep.running.memory import in_memory
    from .specs.spec import make_scan

    scan = make_scan(workflow, parameters, cases)
    attrs = scan.attrs(scan.points)
    dataset = in_memory(scan.workflow.kernel, scan.points, attrs=attrs, labels=scan.labels)
    say(attrs["notes"])
    return dataset


class PointFailed(RuntimeError):
    """The kernel raised at the one point that was asked for."""


def estimate(workflow: str, /, **parameters: Any) -> dict[str, Any]:
    """One point, as a flat dict of its parameters and results. A point with no answer raises InputError."""
    from ..sweep.function.results import FIRST_CAUSE
    from ..sweep.running.memory import evaluate_points
    from .specs.spec import make_scan
    from .specs.workflow import for_one_point

    scan = make_scan(for_one_point(workflow, parameters), parameters)
    for name, axis in scan.points.axes.items():
        if axis.size > 1:
            raise InputError(f"estimate takes one value of {name}, got {axis.size}; scan them with run")
    kernel = scan.workflow.kernel
    results = evaluate_points(kernel, scan.points)
    if (outcome := results.outcome.item()) != DONE:
        status, cause = results.causes[outcome - FIRST_CAUSE]
        if status == INFEASIBLE:
            raise InputError(f"this point is infeasible: {cause}")
        raise PointFailed(f"this point failed: {cause}")
    say(scan.workflow.notes(scan.points.parameters))
    values = {variable.name: results.array(variable).item() for variable in kernel.variables}
    return {
        "workflow": kernel.name,
        **{name: axis.item() for name, axis in scan.points.axes.items()},
        **{
            name: int(value) if value.is_integer() and abs(value) < 2**53 else value
            for name, value in values.items()
        },
        **scan.workflow.words(values),
    }


def examples() -> dict[str, str]:
    """The text of each shipped spec and cluster file, by name."""
    entries = sorted(Path(__file__).with_name("examples").glob("*.toml"), key=lambda entry: entry.stem)
    return {entry.stem: entry.read_text(encoding="utf-8") for entry in entries}


def example(name: str) -> str:
    shipped = examples()
    if (key := name.lower().removesuffix(".toml")) not in shipped:
        raise unknown("example", name, shipped)
    return shipped[key]
