"""Calling a vectorised function on boxes of points."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..grid.points import CASE, Points
from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, Kernel, Variable
from .answers import INFEASIBLE_KEY, UNUSABLE, NoAnswer, StageSource, by_name, screened
from .results import Results
from .watch import FIRST, POINTS, Watch

Box = tuple[NDArray[np.intp], ...]
"""Indices along each vectorised axis. The box is their product."""


def boxes(wanted: NDArray[np.bool_]) -> Iterator[Box]:
    """Disjoint boxes that cover exactly the wanted points. A grown block needs one per grown axis."""
    if wanted.all():
        yield tuple(np.arange(length) for length in wanted.shape)
    elif wanted.ndim == 1 and wanted.any():
        yield (np.flatnonzero(wanted),)
    elif wanted.any():
        alike: dict[bytes, list[int]] = {}
        for index, layer in enumerate(wanted):
            alike.setdefault(layer.tobytes(), []).append(index)
        for indices in alike.values():
            for rest in boxes(wanted[indices[0]]):
                yield (np.array(indices), *rest)


def fill_by_meshes(
    results: Results, kernel: Kernel, points: Points, stages: StageSource, watch: Watch
) -> None:
    scalar = {name: axis.tolist() for name, axis in points.axes.items() if name not in kernel.vectorised}
    for indices in np.ndindex(*map(len, scalar.values())):
        places = dict(zip(scalar, indices, strict=True))
        arguments, mesh, where = {}, {}, []
        for name, axis in points.axes.items():
            where.append(places.get(name, slice(None)))
            if name == CASE and points.cases:
                row = {column: values[places[name] :][:1] for column, values in points.cases.items()}
                arguments |= {
                    column: row[column].tolist()[0] for column in row if column not in kernel.vectorised
                }
                mesh |= {column: row[column] for column in row if column in kernel.vectorised}
                where += [np.newaxis for column in row if column in kernel.vectorised]
            elif name in places:
                arguments[name] = scalar[name][places[name]]
            else:
                mesh[name] = axis
        if not (todo := list(boxes(results.outcome[(*where, ...)] == PENDING))):
            continue
        staged = {stage.name: stages(stage, arguments) for stage in kernel.stages}
        obstacle = next((found for found in staged.values() if isinstance(found, NoAnswer)), None)
        call = _Call(results, kernel, points, (*where, ...), mesh, {**arguments, **staged}, watch)
        for box in todo:
            if obstacle:
                call.give_up(box, obstacle)
            else:
                for part in _of_one_type(box, list(mesh.values())):
                    call.compute(part)


def _of_one_type(box: Box, axes: list[np.ndarray]) -> Iterator[Box]:
    """An axis of integers that has grown by floats gives each kind in a call of its own."""

    def kinds(part: NDArray[np.intp], axis: np.ndarray) -> list[NDArray[np.intp]]:
        if axis.dtype != object:
            return [part]
        whole = np.array([type(value) is int for value in axis[part]])
        return [indices for indices in (part[whole], part[~whole]) if indices.size]

    return product(*map(kinds, box, axes))


@dataclass
class _Call:
    """The kernel at one combination of its scalar parameters."""

    results: Results
    kernel: Kernel
    points: Points
    where: tuple[Any, ...]
    mesh: Mapping[str, np.ndarray]
    arguments: Mapping[str, Any]
    watch: Watch

    def _attempt(self, box: Box) -> Any:
        mesh = {name: axis[part] for (name, axis), part in zip(self.mesh.items(), np.ix_(*box), strict=True)}
        mesh = {
            name: np.array(axis.tolist()) if axis.dtype == object else axis for name, axis in mesh.items()
        }
        try:
            return self.kernel.function(**self.arguments, **mesh)
        except Exception as error:
            return NoAnswer.of(error)
        except SystemExit as error:
            how = f"the function exited with code {error.code}"
            is_one = all(len(part) == 1 for part in box)
            return NoAnswer.at(self.points, self._first(box), how) if is_one else NoAnswer(FAILED, how)

    def _first(self, box: Box) -> int:
        corner, kept = iter(box), []
        for at in self.where[:-1]:
            place = at if isinstance(at, int) else next(corner)[0]
            kept += [] if at is np.newaxis else [place]
        return int(np.ravel_multi_index(kept, self.results.outcome.shape))

    def _halve(self, box: Box, *, after_failure: bool) -> None:
        """Axes whose points share their work are cut last."""
        apart = [
            name not in self.kernel.together and len(part) > 1
            for name, part in zip(self.mesh, box, strict=True)
        ]
        cut = max(range(len(box)), key=lambda axis: (apart[axis], len(box[axis])))
        for half in np.array_split(box[cut], 2):
            self.compute((*box[:cut], half, *box[cut + 1 :]), after_failure=after_failure)

    def compute(self, box: Box, *, after_failure: bool = False) -> None:
        watch, first, points = self.watch, self._first(box), prod(map(len, box))
        shared = prod(
            len(part) for name, part in zip(self.mesh, box, strict=True) if name in self.kernel.together
        )
        if points > watch.limits.get(first, points) or points > max(watch.most, shared):
            return self._halve(box, after_failure=after_failure)
        start, watch.call[FIRST], watch.call[POINTS] = time.monotonic(), first, points
        answer = self._attempt(box)
        watch.timed(points, time.monotonic() - start)
        if not isinstance(answer, NoAnswer):
            try:
                self._keep(box, answer)
            except UNUSABLE as error:
                self.give_up(box, NoAnswer.unusable(error))
        elif points == 1 or (not after_failure and self._needs_no_point(box, answer)):
            self.give_up(box, answer)
        else:
            return self._halve(box, after_failure=True)
        watch.rest(now=bool(watch.limits))

    def _needs_no_point(self, box: Box, failure: NoAnswer) -> bool:
        """Whether an empty mesh raises the same. Then halving the box would only cost two calls a point."""
        answer = self._attempt(tuple(part[:0] for part in box))
        return isinstance(answer, NoAnswer) and answer == failure

    def _put(self, array: np.ndarray, box: Box, values: Any) -> None:
        view = array[self.where]
        view[... if view.shape[: len(box)] == tuple(map(len, box)) else np.ix_(*box)] = values

    def give_up(self, box: Box, why: NoAnswer) -> None:
        self._put(self.results.outcome, box, self.results.code(why.status, why.cause))

    def _fitted(self, variable: Variable, value: Any, outcome: np.ndarray) -> np.ndarray:
        """A variable's values, which broadcast to the box. The points where they are unusable are failed."""
        inner = self.results.inner_shape(variable)
        array, faults = screened(variable, value)
        shape = (*outcome.shape, *inner)
        if array.shape[array.ndim - len(inner) :] != inner or not _broadcasts(array.shape, shape):
            raise ValueError(f"{variable.name} has the shape {array.shape}, which does not fit {shape}")
        if not (finite := np.isfinite(array)).all():
            faults[f"{variable.name} is not a finite number"] = ~finite
        for cause, wrong in faults.items():
            if wrong.any():
                at_points = wrong.any(axis=tuple(range(-len(inner), 0))) if inner else wrong
                if (failed := (outcome == DONE) & at_points).any():
                    outcome[failed] = self.results.code(FAILED, cause)
        return array

    def _keep(self, box: Box, answer: Any) -> None:
        variables, shape = self.kernel.variables, tuple(map(len, box))
        answer = by_name(answer, [variable.name for variable in variables], self.results.unstored)
        outcome = np.full(shape, DONE, np.uint8)
        for cause, mask in reversed(dict(answer.get(INFEASIBLE_KEY, {})).items()):  # the first cause wins
            if np.any(mask):
                np.copyto(outcome, self.results.code(INFEASIBLE, str(cause)), where=np.asarray(mask, bool))
        arrays = [self._fitted(variable, answer[variable.name], outcome) for variable in variables]
        blank = np.flatnonzero(outcome != DONE)
        for variable, array in zip(variables, arrays, strict=True):
            inner = self.results.inner_shape(variable)
            if array.shape != (*shape, *inner) or not (array.flags.c_contiguous and array.flags.writeable):
                array = np.broadcast_to(array, (*shape, *inner)).copy()
            array.reshape(-1, *inner)[blank] = variable.blank
            if outcome.size == self.results.outcome.size:
                self.results.values[variable.name] = array.reshape(*self.results.outcome.shape, *inner)
            else:
                self._put(self.results.array(variable), box, array)
        self._put(self.results.outcome, box, outcome)


def _broadcasts(shape: tuple[int, ...], onto: tuple[int, ...]) -> bool:
    pairs = zip(reversed(shape), reversed(onto), strict=False)
    return len(shape) <= len(onto) and all(ours in (1, theirs) for ours, theirs in pairs)
