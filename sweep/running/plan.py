"""What a run will do: the cube that is stored, and the one that it needs. Planning writes nothing."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError
from ..function.calls import check_call
from ..function.identity import versions
from ..grid.axes import make_axes
from ..grid.layout import Layout, block_for
from ..grid.needs import Needs
from ..store.cube import FORMAT_VERSION, Cube, cube_path, is_vacant
from ..store.grow import joint_axes
from ..store.survey import Survey
from .request import Request


@dataclass(frozen=True, kw_only=True)
class Plan:
    request: Request
    asked: Layout
    """The request's own points, as a new cube would hold them."""
    stored: Cube | None
    cube: Cube
    """What the run leaves."""

    @property
    def grows(self) -> bool:
        return self.stored is not None and self.stored.layout is not self.cube.layout

    def needs(self, found: Survey | None) -> Needs:
        """Given the survey of the stored cube."""
        kept = found.settled(retry_failed=self.request.retry_failed) if found else 0
        return Needs.of(self.request.kernel, self.cube.layout, self.cube.layout.points - kept)

    def confirmed(self) -> "Plan":
        """This plan, or a new one if another run has changed the cube since. For the holder of the lock."""
        stored = _read_stored(self.cube.path)
        if (stored and stored.layout.token) == (self.stored and self.stored.layout.token):
            return self
        return _join(self.request, self.asked, self.cube.path, stored)


def make_plan(request: Request) -> Plan:
    path, axes = cube_path(request.out), make_axes(request.axes)
    check_call(request.kernel, axes)
    return _join(request, Layout.of(request.kernel, axes), path, _read_stored(path))


def _read_stored(path: Path) -> Cube | None:
    try:
        return None if is_vacant(path) else Cube.load(path)
    except InputError as error:
        raise InputError(f"{error}; it was left untouched, choose another place for the output") from None


def _join(request: Request, asked: Layout, path: Path, stored: Cube | None) -> Plan:
    layout = asked
    if stored:
        axes = joint_axes(stored, asked, request.kernel)
        if all(axis.shape == stored.layout.axes[name].shape for name, axis in axes.items()):
            cube = replace(stored, attrs={**stored.attrs, "versions": _versions(stored)})
            return Plan(request=request, asked=asked, stored=stored, cube=cube)
        block = block_for(request.kernel, axes)
        layout = replace(asked, axes=axes, block=block, generation=stored.layout.generation + 1)
    attrs = {
        **(stored.attrs if stored else {}),
        **request.describe(layout.axes),
        "workflow": layout.name,
        "kernel_version": layout.version,
        "format_version": FORMAT_VERSION,
        "versions": _versions(stored),
    }
    cube = Cube(
        path=path, layout=layout, attrs=attrs, labels=request.labels, headline=tuple(request.headline)
    )
    return Plan(request=request, asked=asked, stored=stored, cube=cube)


def _versions(stored: Cube | None) -> str:
    """One line for each set of libraries that has had a part in the cube."""
    lines = stored.attrs["versions"].splitlines() if stored else []
    return "\n".join(dict.fromkeys([*lines, versions()]))
