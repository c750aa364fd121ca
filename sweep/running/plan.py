"""What a run will do: the cube that is stored, and the one that it needs. Planning writes nothing."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..function.discovery import is_described
from ..function.identity import versions
from ..function.packing import pack
from ..function.reach import Reach
from ..function.signature import check_call, default_values, takes_rng
from ..grid.axes import make_axis
from ..grid.layout import Layout
from ..grid.needs import Needs, check_space
from ..grid.points import make_points
from ..grid.union import ELSEWHERE, check_variables, grown_layout, joint_points, with_defaults
from ..store.cube import FORMAT_VERSION, Cube, History
from ..store.growth import Growth, grown_history
from ..store.location import cube_path, is_vacant, stamp
from ..store.succession import Succession
from ..store.survey import Survey
from .request import Request
from .trial import Trial
from .vouching import check_reach, version_of, vouched

UNMEASURED_POINTS = 50_000
"""Past these, a guess at the cost of a point could give far too many blocks."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    request: Request
    trial: Trial
    """It has the kernel with all its variables, and the points that are already computed."""
    reach: Reach | None
    asked: Layout
    """The request's own points, as a new cube would hold them."""
    stored: Cube | None
    """With any parameter that it lacks fixed at its default."""
    cube: Cube
    """What the run leaves."""

    @cached_property
    def growth(self) -> Growth | None:
        grows = self.stored and self.stored.layout.token != self.cube.layout.token
        return Growth(Succession(self.stored, self.cube)) if grows else None

    def needs(self, found: Survey | None) -> Needs:
        """Given the survey of the stored cube."""
        kept = found.settled(retry_failed=self.request.retry_failed) if found else 0
        return Needs.of(self.trial.kernel, self.cube.layout, self.cube.layout.points - kept)

    def check(self) -> None:
        """Refuse what would not fit on the disk, or a growth that would lose something."""
        if self.growth:
            self.growth.succession.check()
        if self.growth or not self.stored:
            points = self.growth.points_to_write() if self.growth else self.cube.layout.points
            check_space(self.cube.layout, self.cube.path, points=points)

    def confirmed(self) -> "Plan":
        """This plan, or a new one if another run has changed the cube since. For the holder of the lock."""
        stored = _read_stored(self.cube.path)

        def state(cube: Cube | None) -> Any:
            return cube and (cube.path, cube.layout.token, cube.checksums)

        if state(stored) == state(self.stored):
            return self
        return _join(self.request, self.trial, self.reach, self.asked, stored)

    def changes(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The parameters that grow, with their values before and after."""
        before = self.stored.layout.axes if self.stored else {}
        after = self.cube.layout.axes
        return {name: (axis, after[name]) for name, axis in before.items() if axis.shape != after[name].shape}


def make_plan(request: Request) -> Plan:
    kernel, points = request.kernel, make_points(request.axes, request.cases)
    check_call(kernel, points.names)
    stored = _read_stored(cube_path(request.out))
    reach = Reach.of(kernel) if request.is_users else None
    trial, measured = Trial(kernel, pack(kernel, reach) if request.apart else None), None
    if reach:
        check_reach(kernel, reach, is_new=not stored)
    if stored and not is_described(kernel):
        variables = kernel.variables or stored.layout.variables
        known = {name: stored.layout.coords.get(name) for entry in variables for name in entry.dims}
        coords = {name: labels for name, labels in known.items() if labels is not None}
        trial.kernel = replace(kernel, variables=variables, coords={**coords, **kernel.coords})
    needs_cost = reach and kernel.seconds_per_point is None and not kernel.vectorised
    if not is_described(trial.kernel) or (
        needs_cost and prod(points.shape) > UNMEASURED_POINTS and not (stored and stored.layout.measured)
    ):
        measured = trial.measure(points)
    asked = Layout.of(trial.kernel, points, version=version_of(kernel, reach), measured=measured)
    return _join(request, trial, reach, asked, stored)


def _read_stored(path: Path) -> Cube | None:
    try:
        return Cube.load(path) if stamp(path) or not is_vacant(path) else None
    except InputError as error:
        raise InputError(f"{error}; it was left untouched, {ELSEWHERE}") from None


def _join(request: Request, trial: Trial, reach: Reach | None, asked: Layout, stored: Cube | None) -> Plan:
    path, kernel = cube_path(request.out), trial.kernel
    attrs: dict[str, Any] = {"format_version": FORMAT_VERSION, "versions": _versions(stored)}
    if takes_rng(kernel, asked.grid_points.names):
        attrs["seed"] = int(kernel.seed)
    plan = partial(Plan, request=request, trial=trial, reach=reach, asked=asked)
    layout, history = asked, History()
    if stored:
        stored = _checked(stored, asked, trial, reach, seed=attrs.get("seed"))
        given = default_values(kernel) if request.defaults is None else request.defaults
        defaults = {name: make_axis(name, value) for name, value in given.items()}
        have, wanted = with_defaults(path, stored.layout, asked, kernel, defaults)
        points = joint_points(have, wanted)
        if have.coordinates.keys() == stored.layout.coordinates.keys() and all(
            axis.shape == have.axes[name].shape for name, axis in points.axes.items()
        ):
            attrs = {**stored.attrs, **attrs, "kernel_version": have.version}
            return plan(stored=stored, cube=replace(stored, path=path, attrs=attrs))
        stored, layout = replace(stored, layout=have), grown_layout(have, wanted, points, kernel)
        history = grown_history(stored, layout)
    described = {
        **request.describe(layout.grid_points),
        "workflow": layout.name,
        "kernel_version": layout.version,
    }
    cube = Cube(
        path=path,
        layout=layout,
        attrs={**(stored.attrs if stored else {}), **described, **attrs},
        labels={**(stored.labels if stored else {}), **request.labels},
        headline=stored.headline if stored else tuple(request.headline),
        history=history,
    )
    return plan(stored=stored, cube=cube)


def _checked(stored: Cube, asked: Layout, trial: Trial, reach: Reach | None, *, seed: int | None) -> Cube:
    """Refuse to mix results that do not belong together."""
    if stored.layout.name != asked.name:
        raise InputError(
            f"{stored.path} holds a {stored.layout.name!r} scan, not {asked.name!r}; {ELSEWHERE}"
        )
    stored = vouched(stored, asked.version, reach, trial)
    check_variables(stored.path, stored.layout, asked)
    if seed is not None and stored.attrs.get("seed", seed) != seed:
        raise InputError(
            f"{stored.path} was computed with seed={stored.attrs['seed']}, not {seed}; {ELSEWHERE}"
        )
    return stored


def _versions(stored: Cube | None) -> str:
    """One line for each set of libraries that has had a part in the cube."""
    lines = stored.attrs["versions"].splitlines() if stored else []
    return "\n".join(dict.fromkeys([*lines, versions()]))
