"""The Python calls behind `run`, `evaluate` and `examples`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..sweep.errors import InputError, unknown
from ..sweep.kernel import DONE, FAILED, Kernel
from .notes import say, say_unanswered

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from ..sweep.grid.points import Cases
    from ..sweep.running.run import Outcome
    from .running.clusters import ClusterSpec
    from .specs.spec import Spec


def _is_watched(progress: bool | None) -> bool:
    from ..sweep.running.progress import has_viewer

    return has_viewer() if progress is None else progress


def _say_what_is_missing(outcome: "Outcome", defaults: Mapping[str, Any]) -> None:
    """Infeasible points are usual in a scan, unless there are no others."""
    found = outcome.found.report()
    causes = found["causes"]["failed"] | ({} if found["done"] else found["causes"]["infeasible"])
    say_unanswered({} if outcome.submitted else causes, found["points"], defaults)


def run(
    spec: "Spec",
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    cluster: "ClusterSpec" = None,
    client: "Client | None" = None,
    retry_failed: bool = False,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run, resume or extend the scan of a spec (a file, or a dict of the same form), and open its cube.

    It runs on `workers` local processes, on the `cluster` of a cluster file or dict, or on a Dask `client`.
    By default it shows its `progress` in a terminal or a notebook.
    """
    from ..sweep.running.run import run_scan
    from ..sweep.store.dataset import open_cube
    from .running.places import choose_place
    from .specs.spec import read_request
    from .specs.workflow import defaults_in

    place = choose_place(workers=workers, cluster=cluster, client=client, progress=_is_watched(progress))
    outcome = run_scan(lambda: read_request(spec, out, retry_failed=retry_failed), place)
    say(outcome.cube.attrs["notes"])
    _say_what_is_missing(outcome, defaults_in(outcome.cube.layout))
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
    progress: bool | None = None,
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
    place = choose_place(workers=workers, cluster=cluster, client=client, progress=_is_watched(progress))
    _say_what_is_missing(run_scan(lambda: request, place), {})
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
    from ..sweep.function.results import FIRST_CAUSE
    from ..sweep.running.memory import evaluate_points, in_memory
    from .specs.spec import make_scan, with_parameter_names

    parameters = with_parameter_names(workflow, parameters)
    scan = make_scan(workflow, parameters, cases)
    attrs = scan.attrs(scan.points)
    results = evaluate_points(scan.workflow.kernel, scan.points)
    say(attrs["notes"])
    is_empty = not (results.outcome == DONE).any()
    causes = {
        cause: int((results.outcome == code).sum())
        for code, (status, cause) in enumerate(results.causes, FIRST_CAUSE)
        if is_empty or status == FAILED
    }
    say_unanswered(causes, results.outcome.size, scan.workflow.defaults(beside=parameters))
    return in_memory(scan.workflow.kernel, scan.points, results, attrs=attrs, labels=scan.labels)


def examples() -> dict[str, str]:
    """The text of each shipped spec and cluster file, by name."""
    entries = sorted(Path(__file__).with_name("examples").glob("*.toml"), key=lambda entry: entry.stem)
    return {entry.stem: entry.read_text(encoding="utf-8") for entry in entries}


def example(name: str) -> str:
    shipped = examples()
    if (key := name.lower().removesuffix(".toml")) not in shipped:
        raise unknown("example", name, shipped)
    return shipped[key]
