"""Moving a cube's points into a larger grid. Axes stay sorted, so the blocks are laid out anew."""

import shutil
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from ..errors import InputError
from ..function.results import Results
from ..grid.axes import locate, merge
from ..grid.layout import Layout
from ..kernel import DONE, PENDING, Kernel
from .cube import Cube, replacing


def joint_axes(old: Cube, wanted: Layout, kernel: Kernel) -> Mapping[str, np.ndarray]:
    """The axes that hold both the cube's points and the wanted ones, if they belong together at all."""
    have, elsewhere = old.layout, "choose another place for the output"
    if have.name != wanted.name:
        raise InputError(f"{old.path} holds a {have.name!r} scan, not {wanted.name!r}; {elsewhere}")
    if have.version != wanted.version:
        hint = "" if kernel.version else f", or pass version={have.version!r} if no stored result changes"
        raise InputError(
            f"{old.path} was computed by version {have.version!r} of {have.name!r}, and this is version "
            f"{wanted.version!r}, whose results may differ; {elsewhere}{hint}"
        )
    if have.dtypes != wanted.dtypes:
        raise InputError(f"{old.path} holds other variables ({', '.join(have.dtypes)}); {elsewhere}")
    if set(have.axes) != set(wanted.axes):
        only = [", ".join(sorted(set(a.axes) - set(b.axes))) for a, b in ((have, wanted), (wanted, have))]
        raise InputError(
            f"{old.path} was scanned over other parameters (only there: {only[0] or 'none'}; "
            f"only here: {only[1] or 'none'}); use the same ones, or {elsewhere}"
        )
    meshes = [[name for name in layout.axes if name in kernel.vectorised] for layout in (have, wanted)]
    if meshes[0] != meshes[1]:
        raise InputError(f"{old.path} has its axes in the order {', '.join(have.axes)}; use the same order")
    return {name: merge(name, axis, wanted.axes[name]) for name, axis in have.axes.items()}


def grow(old: Cube, new: Cube) -> None:
    """Replace `old` by `new`, which receives every point that has an outcome."""
    read = lru_cache(maxsize=2)(old.blocks.read)
    written = set(old.blocks.written())
    with replacing(old.path) as draft:
        building = replace(new, path=draft)
        building.write_metadata()
        shutil.copytree(old.stage_folder, building.stage_folder, dirs_exist_ok=True)
        for index in range(new.layout.blocks):
            results = Results.pending(new.layout.shape_of(index))
            for source, theirs, ours in _overlaps(old.layout, new.layout.axes_of(index)):
                if source in written and (stored := read(source)):
                    codes = [PENDING, DONE, *(results.code(*cause) for cause in stored.causes)]
                    results.outcome[ours] = np.array(codes, np.uint8)[stored.outcome[theirs]]
                    for variable in new.layout.variables:
                        results.array(variable)[ours] = stored.values[variable.name][theirs]
            if results.outcome.any():
                building.blocks.write(index, results, headline=new.headline, durable=True)


def _overlaps(old: Layout, axes: Mapping[str, np.ndarray]) -> list[tuple[int, tuple, tuple]]:
    """Each old block that shares points with a box: its index, and their places in it and in the box."""
    per_axis = []
    for (name, axis), step in zip(old.axes.items(), old.block, strict=True):
        sources = locate(axis, axes[name])
        shares = []
        for place in np.unique(sources[sources >= 0] // step):
            ours = np.flatnonzero(sources // step == place)
            shares.append((place, slice(sources[ours[0]] % step, sources[ours[-1]] % step + 1), ours))
        per_axis.append(shares)
    overlaps = []
    for shares in product(*per_axis):
        position, theirs, ours = zip(*shares, strict=True)
        overlaps.append((int(np.ravel_multi_index(position, old.grid)), theirs, np.ix_(*ours)))
    return overlaps
