"""Writing part of a cube as a cube of its own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

from ..grid.layout import block_shape, new_token
from ..grid.points import Points
from ..query.tasks import in_order
from .cube import FORMAT_VERSION, Cube
from .transfer import Transfer


def part_of(source: Cube, points: Points, path: Path, attrs: Mapping[str, Any]) -> Cube:
    """The cube at `path` that holds these points of `source`, in blocks that take about as long to compute.

    It is named after the source, since a user may well move it into that one's place.
    """
    old = source.layout
    block = block_shape(points.shape, prod(old.block))
    layout = replace(old, axes=points.axes, cases=points.cases, block=block, token=new_token()).named_after(
        old
    )
    return replace(
        source,
        path=path,
        layout=layout,
        attrs={**source.attrs, **attrs, "format_version": FORMAT_VERSION},
        history=source.parting_history(),
    )


def fill_part(source: Cube, draft: Cube, advance: Callable[[int], None]) -> None:
    """Stream the points, a few blocks at a time."""
    transfer = Transfer(source, draft)

    def copy(index: int) -> int:
        transfer.copy([index])
        return prod(draft.layout.shape_of(index))

    for points in in_order(copy, range(draft.layout.blocks), None, bulky=True):
        advance(points)
