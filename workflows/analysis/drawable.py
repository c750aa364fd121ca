"""Cases, arrays and complex numbers as plain axes and variables, for pictures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...sweep.errors import InputError
from ...sweep.grid.axes import number
from ...sweep.grid.points import CASE
from ...sweep.query.selection import Selection
from ...sweep.query.views import spread_cases


def real_names(selection: Selection, names: Sequence[str], parts: Sequence[str]) -> list[str]:
    """With these parts in place of each complex variable."""

    def is_complex(name: str) -> bool:
        return name in selection.cube.data_vars and selection.cube[name].dtype.kind == "c"

    return [
        part
        for name in names
        for part in ([f"{name}_{end}" for end in parts] if is_complex(name) else [name])
    ]


def with_named_cases(selection: Selection) -> Selection:
    """Each case goes by its values, in place of its number."""
    if not selection.columns or CASE not in selection.dimensions:
        return selection
    rows = list(zip(*(column.tolist() for column in selection.columns.values()), strict=True))
    for show in (number, repr):
        labels = [
            ", ".join(
                f"{name}={value if isinstance(value, str) else show(value)}"
                for name, value in zip(selection.columns, row, strict=True)
            )
            for row in rows
        ]
        if len(set(labels)) == len(labels):
            cube = selection.cube.assign_coords({CASE: np.array(labels)})
            return replace(selection, cube=cube, axes={**selection.axes, CASE: np.array(labels)})
    return selection


def with_columns_as_axes(selection: Selection, names: Sequence[str]) -> Selection | None:
    """These columns in place of the cases, or None if their values do not tell the selected cases apart."""
    labels = {name: np.unique(selection.values(name)) for name in names}
    table = np.full([axis.size for axis in labels.values()], -1)
    table[tuple(np.searchsorted(labels[name], selection.values(name)) for name in names)] = selection.indices[
        CASE
    ]
    if np.count_nonzero(table >= 0) < selection.sizes[CASE]:
        return None
    cube = spread_cases(selection.cube, labels, table)
    for name in selection.columns.keys() - labels.keys():
        if np.unique(values := selection.values(name)).size == 1:
            cube = cube.assign_coords({name: ((), values[0], selection.cube[name].attrs)})
    spread = Selection.of(cube).involving(selection.dimensions)
    kept = {name: selection.indices.get(name, index) for name, index in spread.indices.items()}
    return replace(spread, indices=kept, filters=selection.filters, derived=selection.derived)


def for_picture(
    selection: Selection, *, drawn: Sequence[str], grouped: Sequence[str], is_front: bool
) -> Selection:
    """`drawn` are the names along the picture's axes, and `grouped` those of lines, panels and `over`."""
    selection = selection.involving([*drawn, *grouped])
    if not selection.variables:
        selection = selection.involving(selection.shown[:1])
    along = [name for name in drawn if name in selection.columns and not is_front]
    if not (
        columns := list(dict.fromkeys([*along, *(name for name in grouped if name in selection.columns)]))
    ):
        return with_named_cases(selection)
    if not (is_front and set(drawn) & selection.columns.keys()) and (
        spread := with_columns_as_axes(selection, columns)
    ):
        return spread
    if along:
        others = " or ".join(name for name in selection.columns if name not in columns)
        raise InputError(
            f"several cases have the same {' and '.join(columns)}; draw a line for each {others}, or filter"
        )
    return with_named_cases(selection)
