"""The layout that holds both a cube's points and those that are asked for."""

from collections.abc import Mapping
from dataclasses import replace
from math import prod
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernel import Kernel
from .axes import merge
from .layout import Layout, block_for, new_token
from .overlap import Overlap

ELSEWHERE = "choose another place for the output"
LEAST_TWINNED = 0.2
"""The share of the old points that must stay in their files for the old shape of block to be kept."""
SLACK = 3
"""How many times more blocks, or larger ones, that shape may give than a fresh one."""


def joint_axes(
    path: Path, have: Layout, asked: Layout, kernel: Kernel, defaults: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """The union of both, if they belong together. A parameter that one lacks is at its default there."""
    if have.name != asked.name:
        raise InputError(f"{path} holds a {have.name!r} scan, not {asked.name!r}; {ELSEWHERE}")
    if have.version != asked.version:
        hint = "" if kernel.version else f", or pass version={have.version!r} if no stored result changes"
        raise InputError(
            f"{path} was computed by version {have.version!r} of {have.name!r}, and this is version "
            f"{asked.version!r}, whose results may differ; {ELSEWHERE}{hint}"
        )
    if not have.dtypes.items() <= asked.dtypes.items():
        raise InputError(f"{path} holds other variables ({', '.join(have.dtypes)}); {ELSEWHERE}")
    if not have.axes.keys() ^ asked.axes.keys() <= defaults.keys():
        only = [", ".join(sorted(a.axes.keys() - b.axes.keys())) for a, b in ((have, asked), (asked, have))]
        raise InputError(
            f"{path} was scanned over other parameters (only there: {only[0] or 'none'}; "
            f"only here: {only[1] or 'none'}); use the same ones, or {ELSEWHERE}"
        )
    order, wanted = list(have.axes), list(asked.axes)
    for place, name in enumerate(wanted):
        if name not in order:
            order.insert(order.index(wanted[place - 1]) + 1 if place else 0, name)
    mesh = [name for name in wanted if name in kernel.vectorised]
    if mesh != [name for name in order if name in mesh]:
        raise InputError(f"{path} has its axes in the order {', '.join(have.axes)}; use the same order")
    return {
        name: merge(name, {**defaults, **have.axes}[name], {**defaults, **asked.axes}[name]) for name in order
    }


def grown_layout(old: Layout, axes: Mapping[str, np.ndarray], kernel: Kernel) -> Layout:
    """`old`, which has every parameter, over larger axes. It keeps the shape of its blocks if that pays."""
    fresh = replace(old, axes=axes, block=block_for(kernel, axes), token=new_token())
    kept = replace(fresh, block=old.block)
    if kept.block != fresh.block and not _is_worth_keeping(old, kept, fresh, kernel):
        return fresh.named_after(old)
    if kept.dimensions == old.dimensions and all(
        np.array_equal(np.atleast_1d(axes[name])[: axis.size], axis.ravel())
        for name, axis in old.axes.items()
    ):
        return replace(kept, generation=old.generation + 1)  # no point has moved, so no reader is misled
    return kept.named_after(old, salt=old.naming.salt)


def _is_worth_keeping(old: Layout, kept: Layout, fresh: Layout, kernel: Kernel) -> bool:
    return (
        all(places == 1 for name, places in zip(kept.axes, kept.grid, strict=True) if name in kernel.together)
        and kept.blocks <= SLACK * fresh.blocks
        and prod(kept.block) <= SLACK * prod(fresh.block)
        and Overlap(old, kept).twinned_points >= LEAST_TWINNED * old.points
    )
