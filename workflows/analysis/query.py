"""Asking a cube for points, optima or a Pareto front."""

from typing import TYPE_CHECKING

import xarray as xr

from ...sweep.query.api import Query
from ...sweep.query.filters import Where, parse_filters
from ...sweep.query.selection import CubeLike, Names, Selection
from ...sweep.spelling import spelled
from ...sweep.store.dataset import open_cube
from ..notes import say
from ..specs.workflow import find_workflow, workflow_names

if TYPE_CHECKING:
    from distributed import Client


# What workflows have gained since a release, with the defaults. Listed here, since loading one loads numba.
_LATER = {
    **{name: {"trotter_order": 2} for name in ("far-term", "budget", "max-time", "max-lattice", "min-error")},
    "trotter-error": {"trotter_order": 2, "phase_oracle": "newton"},
    "clifford": {"trotter_order": 2, "phase_oracle": "walsh"},
}


_PHYSICAL = (
    *("eta", "flux_cutoff", "x", "L", "T", "t_over_as", "m_over_g", "mu", "delta", "xt", "tolerance"),
    *("initial", "initial_flux", "separation"),
)


def _made_by(dataset: xr.Dataset) -> str:
    return str(dataset.attrs.get("source_workflow", dataset.attrs.get("workflow")))


def select(cube: CubeLike, where: Where) -> Selection:
    """A filter may name a parameter that the workflow gained after the cube was made, at its default."""
    dataset = cube if isinstance(cube, xr.Dataset) else open_cube(cube, chunks=None)
    typed = [entry.name for entry in parse_filters(where)] if _made_by(dataset) in workflow_names() else []
    known = [str(name) for name in dataset.variables]
    if lacking := [name for name in typed if spelled(name, known) not in known]:
        defaults = find_workflow(_made_by(dataset), dataset.coords).defaults(beside=dataset.variables)
        later = {spelled(name, defaults) for name in lacking} & defaults.keys()
        dataset = dataset.assign_coords({name: defaults[name] for name in later})
    return Selection.of(dataset, where)


def unused_parameters(dataset: xr.Dataset) -> list[str]:
    """The later ones that the whole cube has at their defaults. Without them, no CSV column moves."""
    fixed = {name: value.item() for name, value in dataset.coords.items() if not value.ndim}
    return [name for name, default in _LATER.get(_made_by(dataset), {}).items() if fixed.get(name) == default]


def unnamed_physics(asked: Query, over: Names | None) -> list[str]:
    """A note if an optimum was also taken over what defines the problem, and nobody asked for that."""
    selection = asked.selection
    if over or len(asked.objectives) != 1 or _made_by(selection.cube) not in workflow_names():
        return []
    names = [
        name
        for name in selection.parameters
        if name in _PHYSICAL and name != asked.objectives[0].name and len(set(selection.values(name))) > 1
    ]
    note = (
        f"This optimum is also over {', '.join(names)}, so it compares different problems. "
        "Fix those with --where, or name the axes to search with --over."
    )
    return [note] * bool(names)


def query(
    cube: CubeLike,
    *,
    where: Where = (),
    minimize: str | None = None,
    maximize: str | None = None,
    over: Names | None = None,
    pareto: Names | None = None,
    variables: Names | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Ask a cube, given as a path or a dataset, for some of its points, its optima or a Pareto front.

    `where` holds filters on parameters and variables, such as `["eta=4", "qubits<2000"]` or `{"eta": 4}`.
    With nothing else the result is the selected part of the cube, not yet read. Points that fail a filter on
    a variable are NaN there, and False in the coordinate `within_filters`.

    `minimize` or `maximize` names a variable or numeric parameter. The result has the best point along the
    axes `over` (by default all) for each combination of the other axes: every variable there, and the axes
    `over` as variables. `pareto` names two objectives, each minimised unless it is written `"max:NAME"`; the
    result has one dimension, `point`. Both are computed at once, a chunk at a time, on the Dask `client` if
    there is one. Points that are not done take no part, and the attribute `left_out` counts them.

    An axis that is left with one value becomes a scalar coordinate.
    """
    asked = Query.of(
        select(cube, where), minimize=minimize, maximize=maximize, over=over, pareto=pareto,
        variables=variables,
    )  # fmt: skip
    answer, notes = asked.dataset(client), unnamed_physics(asked, over)
    say(notes)
    return answer.assign_attrs(notes=[*answer.attrs["notes"], *notes]) if notes else answer
