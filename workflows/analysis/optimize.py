"""A cube reduced over its fraction axes to a new cube of best splits."""

import zlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from ...sweep.errors import InputError
from ...sweep.function.results import Results
from ...sweep.grid.axes import as_values
from ...sweep.grid.layout import Layout, block_shape
from ...sweep.kernel import FAILED, INFEASIBLE, Variable
from ...sweep.query.api import Query
from ...sweep.query.filters import Where, parse_filters
from ...sweep.query.reader import LeftOut
from ...sweep.query.selection import CubeLike
from ...sweep.store.cube import FORMAT_VERSION, Cube
from ...sweep.store.dataset import open_cube
from ...sweep.store.location import MANIFEST, cube_path, exclusive, is_vacant
from ...sweep.store.succession import Succession, sweep_up
from ..notes import say
from .conventions import COSTS, FRACTIONS, cost_of
from .query import select

if TYPE_CHECKING:
    from distributed import Client

WORKFLOW = "optimize"
BLOCK_POINTS = 2**19
SYNTHESIS_SHARE = Variable("alpha_synth", "share of the budget for rotation synthesis")
# In this order the outcomes of a block are its statuses.
CAUSES = [
    (INFEASIBLE, "no split in the source cube is feasible and within the filters"),
    (FAILED, "no split in the source cube is done, and some failed"),
]


def optimize(
    cube: CubeLike,
    out: str | PathLike[str] | None = None,
    *,
    minimize: str | None = None,
    where: Where = (),
    client: "Client | None" = None,
) -> xr.Dataset:
    """The best split of the error budget at each point of a cube or dataset; also stored at any `out`.

    The best has the least `minimize`, by default `t_count` or `cnot_count`, among the splits that are done
    and pass the filters `where`. The new cube holds the fractions and every variable at that split. `out`
    is replaced only if it is the result of this same call.
    """
    selection = select(cube, where)
    source = _name_of(cube) if isinstance(cube, xr.Dataset) else cube_path(cube)
    over = [name for name in FRACTIONS if name in selection.dimensions]
    if not over:
        raise InputError(
            f"{source} has no axis {' or '.join(FRACTIONS)} to optimise over; scan one, or run the budget "
            "workflow for the exact optimum"
        )
    if not (objective := minimize or cost_of(selection)):
        raise InputError(f"{source} has neither {' nor '.join(COSTS)}; name the variable to minimise")
    asked = Query.of(selection, minimize=objective, over=over)
    conditions = "".join(f", {entry}" for entry in parse_filters(where))
    question = f"least {objective} over {' and '.join(over)}{conditions}"
    if out is None:
        best = _with_synthesis_share(asked.dataset(client))
        say([*selection.notes(), *asked.left_out.notes()])
        return best.assign_attrs(question=question)
    new = _planned(asked, path := cube_path(out), source=source, question=question)
    if any((parent / MANIFEST).exists() for parent in path.parents):
        raise InputError(f"{path} lies inside a cube; choose another place for the output")
    _replaced(new)
    with exclusive(path):
        if old := _replaced(new):
            new = replace(new, layout=new.layout.named_after(old.layout), history=old.parting_history())
        try:
            sweep_up(path)
            with Succession(old, replace(new, attrs=(attrs := dict(new.attrs)))).building() as draft:
                left_out, notes = _fill(draft, asked, client), selection.notes()
                if left_out.is_incomplete:
                    notes.append(
                        f"These are the best splits of an incomplete cube ({left_out}); "
                        "better ones may exist."
                    )
                attrs.update(notes=notes, left_out=left_out.total)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    say([*notes, *left_out.notes()])
    return open_cube(path)


def _name_of(dataset: xr.Dataset) -> str:
    """It tells datasets over other points apart, so that the result of one does not replace another's."""
    points = repr([(name, axis.values.tolist()) for name, axis in sorted(dataset.coords.items(), key=str)])
    return f"the dataset {zlib.crc32((points + str(dataset.attrs.get('workflow'))).encode()):08x}"


def _with_synthesis_share(best: xr.Dataset) -> xr.Dataset:
    if SYNTHESIS_SHARE.name in best or not all(name in best for name in FRACTIONS):
        return best
    share = (1 - best["alpha_trot"] - best["alpha_newt"]).broadcast_like(best["status"])
    return best.assign({SYNTHESIS_SHARE.name: share.assign_attrs(long_name=SYNTHESIS_SHARE.long_name)})


def _planned(asked: Query, path: Path, *, source: Path | str, question: str) -> Cube:
    selection, attrs = asked.selection, asked.selection.cube.attrs

    def described(name: str) -> Variable:
        found = selection.cube[name].attrs
        dtype = "complex128" if selection.cube[name].dtype.kind == "c" else "float64"
        dims = list(selection.inner(name))
        return Variable(name, found.get("long_name", name), found.get("units", "1"), dtype=dtype, dims=dims)

    variables = [described(name) for name in (*asked.over, *asked.variables)]
    if set(FRACTIONS) <= selection.axes.keys() and SYNTHESIS_SHARE.name not in selection.cube:
        variables.insert(len(asked.over), SYNTHESIS_SHARE)
    axes = {
        name: selection.values(name) if name in selection.dimensions else axis
        for name, axis in selection.axes.items()
        if name not in asked.over
    }
    layout = Layout(
        name=WORKFLOW,
        version="1",
        variables=tuple(variables),
        axes=axes,
        cases={name: selection.values(name) for name in selection.columns},
        coords={
            name: as_values(name, selection.cube[name].values) for entry in variables for name in entry.dims
        },
        block=(),
    )
    layout = replace(layout, block=block_shape(layout.shape, layout.most_points(BLOCK_POINTS)))
    provenance = {"source": str(source), "source_workflow": attrs.get("workflow", ""), "question": question}
    return Cube(
        path=path,
        layout=layout,
        attrs={**attrs, **provenance, "workflow": WORKFLOW, "format_version": FORMAT_VERSION},
        labels={name: described(name).long_name for name in layout.coordinates},
        headline=(),
    )


def _replaced(new: Cube) -> Cube | None:
    """The result of an earlier call of the same kind, if that is what stands at the path."""
    if is_vacant(new.path):
        return None
    try:
        old = Cube.load(new.path)
    except InputError:
        old = None
    if not old or any(old.attrs.get(key) != new.attrs[key] for key in ("workflow", "source", "question")):
        raise InputError(
            f"{new.path} exists and is not the result of this optimisation; it was left untouched, choose "
            "another place for the output"
        )
    return old


def _fill(draft: Cube, asked: Query, client: "Client | None") -> LeftOut:
    """Write every block. Returns the points of the source that could take no part."""
    layout, left_out = draft.layout, LeftOut()
    for index in range(layout.blocks):
        part = asked.selection.narrowed(dict(zip(layout.axes, layout.region(index), strict=True)))
        block = replace(asked, selection=part)
        best, shape = _with_synthesis_share(block.dataset(client)), layout.shape_of(index)
        left_out.add(block.left_out.counts)
        values = {
            entry.name: best[entry.name]
            .values.astype(entry.dtype)
            .reshape((*shape, *layout.inner[entry.name].values()))
            for entry in layout.variables
        }
        results = Results(best["status"].values.reshape(shape), values, list(CAUSES), layout.sizes)
        draft.blocks.write(index, results, headline=(), durable=False)
    return left_out
