"""Whether a function is the one that computed a cube."""

from dataclasses import replace
from math import prod

import numpy as np

from ..errors import InputError, say
from ..function.first_fingerprint import first_fingerprint
from ..function.reach import Reach
from ..grid.axes import show_point
from ..grid.union import ELSEWHERE
from ..kernel import DONE, Kernel
from ..store.cube import Cube
from .trial import Trial

CHECKED_POINTS = 3


def version_of(kernel: Kernel, reach: Reach | None) -> str:
    return kernel.version if kernel.version or not reach else f"code-{reach.digest}"


def check_reach(kernel: Kernel, reach: Reach, *, is_new: bool) -> None:
    if reach.outdated:
        raise InputError(
            f"{reach.outdated[0]}, and numba keeps the old value; call its recompile(), or define it again"
        )
    notes = []
    if reach.generators:
        notes.append(
            f"The function draws from {reach.generators[0]}, "
            "a random generator that every worker copies, so points "
            "may repeat each other's numbers. Give the function a parameter `rng` and draw from that."
        )
    if reach.opaque and is_new and not kernel.version:
        notes.append(
            f"A change in the function cannot be noticed, since it reaches {reach.opaque[0]}. "
            "To resume or grow "
            'this cube, give it a version now, as in Kernel(function, version="1").'
        )
    say(notes)


def vouched(stored: Cube, version: str, reach: Reach | None, trial: Trial) -> Cube:
    """The stored cube under the kernel's version, if they are the same thing. Otherwise it refuses."""
    kernel, theirs = trial.kernel, stored.layout.version
    hint = f", or if no stored result changes, vouch for it: Kernel(function, version={theirs!r})"
    is_derived = reach is not None and not kernel.version
    if reach and is_derived and theirs == first_fingerprint(kernel):
        if reach.has_state:
            _check_some_points(stored, trial, hint)
        return stored if reach.opaque else replace(stored, layout=replace(stored.layout, version=version))
    if theirs != version:
        raise InputError(
            f"{stored.path} was computed by version {theirs!r} of {stored.layout.name!r}, "
            "and this is version "
            f"{version!r}, whose results may differ; {ELSEWHERE}{hint * is_derived}"
        )
    if reach and is_derived and reach.opaque:
        raise InputError(
            f"the function reaches {reach.opaque[0]}, "
            "so there is no telling whether it is still the one that "
            f"computed {stored.path}; {ELSEWHERE}{hint}"
        )
    return stored


def _check_some_points(stored: Cube, trial: Trial, hint: str) -> None:
    """The first release's fingerprint was blind to most state, so stored results have to bear it out."""
    written = sorted(stored.blocks.written())
    for index in written[:: max(1, len(written) // CHECKED_POINTS)][-CHECKED_POINTS:]:
        if (
            not (block := stored.blocks.read(index))
            or not (done := np.flatnonzero(block.outcome == DONE)).size
        ):
            continue
        points = stored.layout.points_of(index)
        (again,) = trial.results_at(points, [int(done[-1])])
        for variable in stored.layout.variables:
            before = block.array(variable).reshape(prod(points.shape), -1)[done[-1]]
            if not np.allclose(again.array(variable).ravel(), before, rtol=1e-9, atol=0):
                raise InputError(
                    f"the function now gives another {variable.name} at "
                    f"{show_point(points.at(done[-1]))} than "
                    f"{stored.path} holds, so its results may differ; {ELSEWHERE}{hint}"
                )
