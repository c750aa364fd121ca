"""What a run will do: the cube that is stored, and the one that it needs. Planning writes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..function.calls import check_call, default_values
from ..function.identity import versions
from ..grid.axes import locate, make_axes, make_axis, show_values
from ..grid.layout import Layout
from ..grid.needs import Needs, check_space
from ..grid.union import ELSEWHERE, grown_layout, joint_axes
from ..store.cube import FORMAT_VERSION, Cube, History
from ..store.growth import Growth, grown_history
from ..store.location import cube_path, is_vacant, stamp
from ..store.succession import Succession
from ..store.survey import Survey
from .request import Request


@dataclass(frozen=True, kw_only=True)
class Plan:
    request: Request
    asked: Layout
    """The request's own points, as a new cube would hold them."""
    stored: Cube | None
    """With any parameter that it lacks fixed at its default."""
    cube: Cube
    """What the run leaves."""

    @cached_property
    def growth(self) -> Growth | None:
        grows = self.stored and self.stored.layout is not self.cube.layout
        return Growth(Succession(self.stored, self.cube)) if grows else None

    def needs(self, found: Survey | None) -> Needs:
        """Given the survey of the stored cube."""
        kept = found.settled(retry_failed=self.request.retry_failed) if found else 0
        return Needs.of(self.request.kernel, self.cube.layout, self.cube.layout.points - kept)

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
        return _join(self.request, self.asked, self.cube.path, stored)

    def changes(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The parameters that grow, with their values before and after."""
        before = self.stored.layout.axes if self.stored else {}
        after = self.cube.layout.axes
        return {name: (axis, after[name]) for name, axis in before.items() if axis.shape != after[name].shape}

    def announcement(self) -> Iterator[str]:
        """What the user is told before a stored cube is touched."""
        if not self.stored:
            return
        old, new = self.stored.layout, self.cube.layout
        if changes := self.changes():
            yield (
                f"Growing {self.request.out} from {old.points:,} to {new.points:,} points, "
                f"which adds {new.points - old.points:,}:"
            )
        for name, (before, after) in changes.items():
            added = after[locate(before, after) < 0]
            how = f"adds {show_values(added)}" if added.size else "makes it a dimension"
            yield f"  {name}: from [{show_values(before)}] to [{show_values(after)}], which {how}"
        for name in (name for name in old.axes if not self.stored.has_array(name)):
            yield (
                f"{self.request.out} has no parameter {name}; "
                f"its points count as {name}={show_values(old.axes[name])}."
            )
        if lacking := [name for name in self.asked.dtypes if name not in old.dtypes]:
            yield (
                f"{self.request.out} was made without {', '.join(lacking)}, and stays so; "
                "a new cube gets them."
            )


def make_plan(request: Request) -> Plan:
    path, axes = cube_path(request.out), make_axes(request.axes)
    check_call(request.kernel, axes)
    return _join(request, Layout.of(request.kernel, axes), path, _read_stored(path))


def _read_stored(path: Path) -> Cube | None:
    try:
        return Cube.load(path) if stamp(path) or not is_vacant(path) else None
    except InputError as error:
        raise InputError(f"{error}; it was left untouched, {ELSEWHERE}") from None


def _join(request: Request, asked: Layout, path: Path, stored: Cube | None) -> Plan:
    attrs = {"format_version": FORMAT_VERSION, "versions": _versions(stored)}
    layout, history = asked, History()
    if stored:
        given = default_values(request.kernel) if request.defaults is None else request.defaults
        defaults = {name: make_axis(name, value) for name, value in given.items()}
        axes = joint_axes(path, stored.layout, asked, request.kernel, defaults)
        if {name: axis.shape for name, axis in axes.items()} == {
            name: axis.shape for name, axis in stored.layout.axes.items()
        }:
            cube = replace(stored, path=path, attrs={**stored.attrs, **attrs})
            return Plan(request=request, asked=asked, stored=stored, cube=cube)
        stored = replace(stored, layout=stored.layout.with_fixed(axes, defaults))
        layout = grown_layout(stored.layout, axes, request.kernel)
        history = grown_history(stored, layout)
    described = {**request.describe(layout.axes), "workflow": layout.name, "kernel_version": layout.version}
    cube = Cube(
        path=path,
        layout=layout,
        attrs={**(stored.attrs if stored else {}), **described, **attrs},
        labels={**(stored.labels if stored else {}), **request.labels},
        headline=stored.headline if stored else tuple(request.headline),
        history=history,
    )
    return Plan(request=request, asked=asked, stored=stored, cube=cube)


def _versions(stored: Cube | None) -> str:
    """One line for each set of libraries that has had a part in the cube."""
    lines = stored.attrs["versions"].splitlines() if stored else []
    return "\n".join(dict.fromkeys([*lines, versions()]))
