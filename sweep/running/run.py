"""One run on one cube: check the request, create or grow the cube, and compute what is left."""

import errno
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..errors import InputError, RunError
from ..function.calls import check_call
from ..function.identity import versions
from ..grid.axes import make_axes
from ..grid.layout import Layout
from ..grid.needs import Plan
from ..kernel import FAILED, PENDING, Kernel
from ..store.cube import FORMAT_VERSION, Cube, cube_path, exclusive, is_vacant, replacing
from ..store.grow import grow, joint_axes
from ..store.survey import Survey, survey
from . import work as job
from .progress import meter
from .work import Job, Task

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, kw_only=True)
class Request:
    """A scan and the place for it."""

    kernel: Kernel
    axes: Mapping[str, Any]
    out: str | PathLike[str]
    retry_failed: bool = False
    describe: Callable[[Mapping[str, Any]], Mapping[str, Any]] = lambda axes: {}
    """The cube's attributes, given all its axes once it has grown. It may refuse them."""
    labels: Mapping[str, str] | None = None
    headline: Sequence[str] = ()

    def cubes(self) -> tuple[Cube | None, Cube]:
        """The cube that is there, if any, and the one that this request needs. Writes nothing."""
        path, axes = cube_path(self.out), make_axes(self.axes)
        check_call(self.kernel, axes)
        layout, old = Layout.of(self.kernel, axes), None
        if not is_vacant(path):
            try:
                old = Cube.load(path)
            except InputError as error:
                raise InputError(
                    f"{error}; it was left untouched, choose another place for the output"
                ) from None
            axes = joint_axes(old, layout, self.kernel)
            if all(axis.shape == old.layout.axes[name].shape for name, axis in axes.items()):
                return old, replace(old, attrs={**old.attrs, "versions": _versions(old)})
            layout = Layout.of(self.kernel, axes, old.layout.generation + 1)
        attrs = {
            **(old.attrs if old else {}),
            **self.describe(axes),
            "workflow": layout.name,
            "kernel_version": layout.version,
            "format_version": FORMAT_VERSION,
            "versions": _versions(old),
        }
        labels, headline = self.labels or {}, tuple(self.headline)
        return old, Cube(path=path, layout=layout, attrs=attrs, labels=labels, headline=headline)

    def plan(self, old: Cube | None, new: Cube, found: Survey | None) -> Plan:
        kept = 0
        if old and found:
            kept = (
                old.layout.points - found.counts[PENDING] - (found.counts[FAILED] if self.retry_failed else 0)
            )
        return Plan.of(self.kernel, new.layout, new.layout.points - kept)

    def dry_run(self) -> tuple[Cube, Plan]:
        old, new = self.cubes()
        return new, self.plan(old, new, survey(old) if old else None)


def _versions(old: Cube | None) -> str:
    """One line for each set of libraries that has had a part in the cube."""
    lines = old.attrs["versions"].splitlines() if old else []
    return "\n".join(dict.fromkeys([*lines, versions()]))


@dataclass(frozen=True, kw_only=True)
class Run:
    """A cube that is locked and ready, and the work that it lacks."""

    job: Job
    points_left: int

    def compute(
        self, client: "Client | None", *, progress: bool, demand: Callable[[int], None] = lambda tasks: None
    ) -> None:
        """Do the work, here or on `client`. `demand` is told often how many tasks are left."""
        saved = job.save(self.job) if client else None
        pieces, blocks = self.job.count_tasks()

        def phase(tasks: Iterable[Task], left: int, total: int, unit: str) -> None:
            with meter(total, unit, shown=progress) as advance:

                def tick() -> None:
                    demand(left)
                    advance(0)

                if client and saved:
                    from .dispatch import dispatch

                    amounts = dispatch(client, saved, tasks, tick)
                else:
                    amounts = map(self.job.do, tasks)
                for amount in amounts:
                    left -= 1
                    advance(amount)

        if pieces:
            phase(self.job.missing_pieces(), pieces + blocks, pieces, "stages")
        phase(self.job.blocks(), blocks, self.points_left, "points")
        job.job_file(self.job.cube).unlink(missing_ok=True)


@contextmanager
def prepared(request: Request, *, guard: Callable[[Cube], None] = lambda cube: None) -> Iterator[Run]:
    """Lock the cube and bring it to the request's grid. `guard` may refuse to touch a cube that is there."""
    old, new = request.cubes()
    if old is None:  # refuse before even the lock is written
        request.plan(old, new, None).check_space(new.path, points=new.layout.points)
    with exclusive(new.path), _disk_errors(new):
        old, new = request.cubes()
        if old:
            guard(old)
            old.blocks.recover()
            old.stage_folder.mkdir(exist_ok=True)
        found = survey(old) if old else None
        plan = request.plan(old, new, found)
        if old is None:
            with replacing(new.path) as draft:
                replace(new, path=draft).write_metadata()
        elif old.layout is not new.layout:
            plan.check_space(new.path, points=plan.points)
            grow(old, new)
            found = None
        elif old.damaged_metadata() or (plan.points_left and old.attrs != new.attrs):
            new.write_metadata()
        found = found or survey(new)
        finished = frozenset(found.complete - (found.with_failures if request.retry_failed else set()))
        work = Job(kernel=request.kernel, cube=new, retry_failed=request.retry_failed, finished=finished)
        if request.retry_failed:
            work.stages.forget_failures()
        yield Run(job=work, points_left=request.plan(new, new, found).points_left)


@contextmanager
def _disk_errors(cube: Cube) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else error
        raise RunError(f"cannot write {cube.path}: {cause}") from error
