"""Joining a scan, which the engine runs, to the place where it runs."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from ...cluster import open_pool, slurm_array
from ...cluster.config import Batch, JobArray
from ...sweep.errors import InputError, RunError
from ...sweep.kernel import PENDING
from ...sweep.running.run import Request, prepared
from ...sweep.store.cube import Cube
from ...sweep.store.survey import Survey, survey
from ..specs.spec import Spec, load_spec
from . import job_array
from .clusters import ClusterSpec, cluster_errors, load_cluster

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, kw_only=True)
class Outcome:
    cube: Cube
    found: Survey
    computed: int
    seconds: float
    submitted: str | None
    """The id of a job array that was left to run."""


def spec_request(spec: Spec, out: str | PathLike[str], *, retry_failed: bool) -> Request:
    scan = load_spec(spec)
    return Request(
        kernel=scan.workflow.kernel,
        axes=scan.grid,
        out=out,
        retry_failed=retry_failed,
        describe=scan.attrs,
        labels=scan.labels,
        headline=scan.workflow.headline,
    )


def launch(
    request: Callable[[], Request],
    *,
    workers: int | None,
    cluster: ClusterSpec,
    client: "Client | None",
    progress: bool,
) -> Outcome:
    """Carry out a request. It is read only once the pool is open, because under MPI one rank alone may."""
    if client and (cluster is not None or workers is not None):
        raise InputError("give a client, or a cluster or workers, but not both")
    start, config, submitted = time.monotonic(), load_cluster(cluster, workers), None
    with cluster_errors(), ExitStack() as stack:
        pool = None if isinstance(config, JobArray) else stack.enter_context(open_pool(config, client))
        if pool is None:
            slurm_array.check()
        elif pool.client:
            from ...sweep.running.dispatch import check_workers

            check_workers(pool.client)
        run = stack.enter_context(prepared(request(), guard=job_array.refuse_if_active))
        cube = run.job.cube
        if run.points_left and isinstance(config, JobArray):
            submitted = job_array.run_array(run, config, progress=progress)
        elif run.points_left and pool:
            pool.demand(sum(run.job.count_tasks()))
            with pool.working(cube.run_folder) as working:
                run.compute(working, progress=progress, demand=pool.demand)
        found = survey(cube)
    if found.counts[PENDING] and not submitted:
        logs = f"; the jobs' logs are in {cube.run_folder}" if isinstance(config, JobArray) else ""
        raise RunError(f"the run ended with {found.counts[PENDING]:,} points still pending{logs}")
    seconds = time.monotonic() - start
    return Outcome(cube=cube, found=found, computed=run.points_left, seconds=seconds, submitted=submitted)


def job_script(cube: Cube, *, workers: int | None, cluster: ClusterSpec) -> str | None:
    """What a run would submit, if anything."""
    config = load_cluster(cluster, workers)
    if isinstance(config, JobArray):
        return job_array.script(config, cube, digest="DIGEST", tasks=min(config.tasks, cube.layout.blocks))
    if isinstance(config, Batch):
        from ...cluster.batch import make_job

        return make_job(config, folder=cube.run_folder, address="SCHEDULER", name="job0").job_script()
    return None
