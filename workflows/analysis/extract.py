"""Part of a cube as a cube of its own."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...sweep.errors import InputError
from ...sweep.grid.needs import check_space
from ...sweep.grid.points import CASE, Points
from ...sweep.grid.union import ELSEWHERE
from ...sweep.query.filters import Where
from ...sweep.running.progress import meter
from ...sweep.store.cube import Cube
from ...sweep.store.dataset import open_cube
from ...sweep.store.extract import fill_part, part_of
from ...sweep.store.location import cube_path, disk_errors, exclusive, is_vacant, read_steadily, remove
from ...sweep.store.succession import Succession, sweep_up
from ...sweep.store.survey import status
from ..notes import say
from ..specs.spec import Scan
from ..specs.workflow import find_workflow, workflow_names
from .query import select


def extract(
    cube: str | PathLike[str], out: str | PathLike[str], *, where: Where = (), progress: bool = False
) -> xr.Dataset:
    """Write the part of a stored cube that the filters `where` select to a new cube, and open it.

    The new cube can be resumed and grown, and has the user's own variables, attributes and files. The filters
    are on parameters. One that they leave with a single value becomes a fixed parameter.
    """
    source, path = cube_path(cube), cube_path(out)
    if source in path.parents:
        raise InputError(f"{path} lies inside the cube that it is made from; {ELSEWHERE}")

    def planned(home: Path) -> Succession:
        old = Cube.load(home)
        points = _selected_points(old, where)
        succession = Succession(old, part_of(old, points, path, _described(old, points)))
        succession.check()
        return succession

    def write(home: Path) -> None:
        if made:  # from a source that grew meanwhile
            remove(made.pop())
        succession = planned(home)
        with succession.building() as draft, meter(draft.layout.points, "points", shown=progress) as advance:
            assert succession.old
            fill_part(succession.old, draft, advance)
        made.append(path)

    made: list[Path] = []
    _check_vacant(path)
    layout = read_steadily(source, planned)[0].new.layout
    check_space(layout, path, points=layout.points)
    with exclusive(path), disk_errors(path):
        _check_vacant(path)
        sweep_up(path)
        read_steadily(source, write)
    if damaged := status(source)["damaged"]:
        say([f"{source} is damaged ({damaged[0]}). Points that could not be read are pending in {path}."])
    return open_cube(path)


def _check_vacant(path: Path) -> None:
    if not is_vacant(path):
        raise InputError(f"{path} exists; it was left untouched, {ELSEWHERE}")


def _selected_points(cube: Cube, where: Where) -> Points:
    selection = select(cube.path, where)
    if selection.filters:
        raise InputError(
            "a cube is a whole grid, so extract takes filters on parameters only, "
            f"and {selection.filters[0].name} "
            "is a variable; `query` lists the points that pass"
        )

    axes, cases = dict(cube.layout.axes), cube.layout.cases
    for name, indices in selection.indices.items():
        if name not in axes:
            raise InputError(
                f"{name} lies within each point, and a cube that lacks part of it could not be resumed"
            )
        if name == CASE and cases:
            axes[name], cases = axes[name][indices], {column: cases[column][indices] for column in cases}
        elif indices.size < axes[name].size:
            axes[name] = np.asarray(axes[name][indices].squeeze())
    return Points(axes, cases)


def _described(cube: Cube, points: Points) -> dict[str, Any]:
    """The spec and the notes of the part, if a workflow made the cube."""
    if "spec" not in cube.attrs or cube.layout.name not in workflow_names():
        return {}
    workflow = find_workflow(cube.layout.name, points.names)
    defaults = {name: np.asarray(value) for name, value in workflow.defaults(beside=points.names).items()}
    points = Points({**points.axes, **defaults}, points.cases)
    return Scan(workflow, points, {}).attrs(points)
