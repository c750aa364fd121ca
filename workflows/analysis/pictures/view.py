"""What a picture shows: which axes are drawn, which are searched, and where the others are held."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ....sweep.errors import InputError, unknown
from ....sweep.grid.axes import is_text
from ....sweep.query.answers import Objective
from ....sweep.query.api import Query
from ....sweep.query.output import assignments
from ....sweep.query.selection import Names, Selection, listed
from ....sweep.query.tasks import in_order
from ..conventions import FRACTIONS, cost_of, main_variable, thinned, workflow_of

KINDS = ("lines", "heatmap", "triangle", "pareto")
MAX_LINES = 40
MAX_PANELS = 12
MAX_POINTS_PER_AXIS = 1000
DEFAULT_LINES = 8
DEFAULT_PANELS = 6
USUAL_LINES = 12
"""A workflow, which knows how they lie, may ask for more."""


@dataclass(frozen=True, kw_only=True)
class View:
    kind: str
    selection: Selection
    """With the axes that are neither drawn nor searched narrowed to one value."""
    x: str
    y: str
    also: Sequence[str]
    """More variables that are drawn as lines, beside `y`."""
    z: str | None
    """The variable that gives the colour, in a heat map or a triangle."""
    by: Sequence[str]
    panels: Sequence[str]
    over: Sequence[str]
    objective: str
    notes: Sequence[str]

    @property
    def is_ours(self) -> bool:
        """Whether a workflow made the cube, and not a user's own function."""
        return workflow_of(self.selection) is not None

    def groups(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Each combination of the values of these parameters."""
        for values in product(*(self.selection.values(name).tolist() for name in names)):
            yield dict(zip(names, values, strict=True))

    def grid(self) -> tuple[xr.DataArray, list[str]]:
        """The drawn variable, with each drawn parameter as a dimension, and notes on what was left out."""
        variables = [self.z or self.y, *self.also]
        best = {"minimize": self.objective, "over": self.over} if self.over else {}
        asked = Query.of(self.selection, variables=variables, **best)
        found = asked.dataset()[variables].compute()
        drawn = [*self.panels, *self.by, *([self.y] if self.z else []), self.x]
        found = found.expand_dims([name for name in drawn if name not in found.dims])
        found = found.assign_coords(
            {name: found[name].copy(data=self.selection.values(name)) for name in drawn}
        )
        array = found[variables[0]]
        if self.also:
            array = found.to_dataarray("variable", self.y).drop_attrs(deep=False)
            drawn.insert(-1, "variable")
        return array.transpose(*drawn), asked.notes()


def choose_view(
    selection: Selection,
    *,
    kind: str | None,
    x: str | None,
    y: Names | None,
    z: str | None,
    by: Names | None,
    panels: Names | None,
    over: Names | None,
    usual: Mapping[str, Any],
    one_panel: bool,
) -> View:
    """Fill in whatever was left open, first from the `usual` picture, and refuse what cannot be drawn."""
    also, y = listed(y)[1:], next(iter(listed(y)), None)
    for name in filter(None, (x, y, z)):
        if (bare := Objective.parse(name).name) not in (
            names := [*selection.parameters, *selection.variables]
        ):
            raise unknown("axis or variable", bare, names)
    kind = _kind(selection, kind=kind, x=x, y=y, z=z)
    lines, facets, searched = (selection.check_axes(names) for names in (by, panels, over))
    free = [
        name
        for name, size in selection.sizes.items()
        if size > 1 and name not in (*lines, *facets, *searched)
    ]
    x, y, z = _roles(selection, kind=kind, x=x, y=y, z=z, free=free)
    drawn = [] if kind == "pareto" else selection.check_axes([x]) + selection.check_axes([y] if z else [])
    if lines and z:
        raise InputError(f"a {kind} has no lines; use panels to show several values of {lines[0]}")
    if also and kind != "lines":
        raise InputError(f"a {kind} takes one name as y; only lines can show several variables")
    if searched and kind == "pareto":
        raise InputError("a Pareto front is taken over every axis that is not drawn, so it takes no `over`")
    for name in (used := [*drawn, *lines, *facets, *searched]):
        if used.count(name) > 1:
            raise InputError(f"the axis {name} is given two parts in the picture; choose one")

    free, objective = [name for name in free if name not in drawn], z or y
    if over is None and kind != "pareto" and (cost := cost_of(selection)):
        searched, objective = [name for name in free if name in FRACTIONS], cost
    free = [name for name in free if name not in searched]
    if by is None and panels is None:
        room = DEFAULT_LINES // (1 + len(also))
        groups = _usual_groups(selection, free, usual, most_lines=USUAL_LINES // (1 + len(also)))
        lines, facets = groups or _default_groups(selection, free, kind=kind, room=room)
        if one_panel:
            has_room = kind == "lines" and _count(selection, [*lines, *facets]) <= room
            lines, facets = [*lines, *facets] if has_room else lines, []
    for names, what, limit in ((lines, "lines", MAX_LINES), (facets, "panels", MAX_PANELS)):
        if (count := _count(selection, names)) > limit:
            raise InputError(
                f"{' and '.join(names)} would give {count:,} {what} (limit {limit}); filter the values"
            )

    others = selection.check_variables(also) if also else []
    notes = []
    if held := [name for name in free if name not in (*lines, *facets) and kind != "pareto"]:
        selection = _held(selection, held, usual.get("at", {}))
        values = assignments({name: selection.values(name) for name in held})
        notes.append(f"Drawn at {values}; filters choose other values.")
    for name in drawn:
        if (size := selection.sizes.get(name, 1)) > MAX_POINTS_PER_AXIS:
            selection = selection.narrowed({name: thinned(size, MAX_POINTS_PER_AXIS)})
            notes.append(f"Drawn at {MAX_POINTS_PER_AXIS:,} of the {size:,} values of {name}.")
    return View(
        kind=kind, selection=selection, x=x, y=y, also=others, z=z, by=lines, panels=facets,
        over=searched, objective=objective, notes=notes,
    )  # fmt: skip


def _kind(selection: Selection, *, kind: str | None, x: str | None, y: str | None, z: str | None) -> str:
    if kind is not None:
        if (key := kind.lower().replace("-", "")) not in KINDS:
            raise unknown("kind of plot", kind, KINDS)
        return key
    if x and x not in selection.axes:
        return "pareto"
    return "heatmap" if z or y in selection.axes else "lines"


def _roles(
    selection: Selection, *, kind: str, x: str | None, y: str | None, z: str | None, free: Sequence[str]
) -> tuple[str, str, str | None]:
    """What is drawn across, up and as colour."""
    main = main_variable(selection)
    if z and kind in ("lines", "pareto"):
        raise InputError(f"z gives the colour of a heat map or a triangle; draw {z} as y")
    if kind == "pareto":
        y = y or main
        if not (
            x := x
            or next((name for name in ("qubits", "lattice_qubits") if name in selection.variables), None)
        ):
            raise InputError("a Pareto front takes two variables; name them as x and y")
        return x, y, None
    if kind == "triangle":
        if any(selection.sizes.get(name, 1) < 2 for name in FRACTIONS):
            raise InputError(f"the triangle needs a scan over both {' and '.join(FRACTIONS)}")
        if x or y in selection.axes:
            raise InputError(f"the triangle's axes are {' and '.join(FRACTIONS)}; it takes only z")
        return *FRACTIONS, selection.check_variables([z or y or main])[0]

    def merit(name: str) -> tuple[bool, bool, int]:
        return not is_text(selection.axes[name]), name not in FRACTIONS, selection.sizes.get(name, 1)

    spare = sorted((name for name in free if name not in (x, y)), key=merit, reverse=True)
    if kind == "lines":
        return (
            x or (spare or [max(selection.axes, key=merit)])[0],
            selection.check_variables([y or main])[0],
            None,
        )
    if len(spare) < (x is None) + (y is None):
        raise InputError("a heat map needs two axes with several values each; draw lines instead")
    return x or spare.pop(0), y or spare.pop(0), selection.check_variables([z or main])[0]


def _count(selection: Selection, names: Sequence[str]) -> int:
    return prod(selection.sizes.get(name, 1) for name in names)


def _usual_groups(
    selection: Selection, free: Sequence[str], usual: Mapping[str, Any], *, most_lines: int
) -> tuple[list[str], list[str]] | None:
    """The workflow's lines and panels, of the axes that are free and as far as there is room."""
    lines: list[str] = []
    panels: list[str] = []
    for role, chosen, room in (("panels", panels, DEFAULT_PANELS), ("by", lines, most_lines)):
        for name in listed(usual.get(role)):
            if name in free and name not in panels and _count(selection, [*chosen, name]) <= room:
                chosen.append(name)
    return (lines, panels) if lines or panels else None


def _default_groups(
    selection: Selection, free: Sequence[str], *, kind: str, room: int
) -> tuple[list[str], list[str]]:
    """Alternatives named by words are compared first; then one short numeric axis, if there is room."""
    words = [name for name in free if is_text(selection.axes[name])]
    first = [name for name in words[:1] if _count(selection, [name]) <= 4]
    if kind != "lines":
        return (first, []) if kind == "pareto" else ([], first)
    numbers = [name for name in free if name not in words and _count(selection, [name]) <= room]
    panels = first if len(words) > 1 or numbers else []
    lines: list[str] = []
    for name in [*words[len(panels) :], *numbers[:1]]:
        if _count(selection, [*lines, name]) <= room:
            lines.append(name)
    return lines, panels


def _held(selection: Selection, names: Sequence[str], choices: Mapping[str, Any]) -> Selection:
    """At one value of each of these axes: those that the workflow chooses, if anything is done there."""
    chosen = {name: choices[name](selection.values(name).tolist()) for name in names if name in choices}
    if chosen:
        with suppress(InputError):
            return _held(selection.where(chosen), names, {})
    return selection.narrowed(_first_usable(selection, names))


def _first_usable(selection: Selection, names: Sequence[str]) -> dict[str, list[int]]:
    """The position along these axes of the first point that is done and passes the filters."""
    reader = selection.reader(())
    for tile, usable in in_order(
        lambda tile: (tile, reader.screen(tile, ()).usable), selection.tiles(), None
    ):
        if usable.any():
            inside = np.unravel_index(usable.argmax(), usable.shape)
            found = {
                name: part[at] for name, part, at in zip(selection.dimensions, tile, inside, strict=True)
            }
            return {name: [int(np.searchsorted(selection.indices[name], found[name]))] for name in names}
    raise nothing_to_draw()


def nothing_to_draw() -> InputError:
    return InputError("there is nothing to draw: no selected point is both done and within the filters")


def scales(selection: Selection, *, log: Names | None, linear: Names | None) -> dict[str, str]:
    """The scales that were asked for, by name."""
    asked = {**dict.fromkeys(listed(log), "log"), **dict.fromkeys(listed(linear), "linear")}
    return {selection.check_number(name): scale for name, scale in asked.items()}
