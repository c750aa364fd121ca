"""Calling a function that takes one point at a time. The bookkeeping is done for many points at once."""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any, cast

import numpy as np

from ..grid.points import Points
from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, Kernel
from .answers import INFEASIBLE_KEY, UNUSABLE, NoAnswer, StageSource, as_array, by_name
from .compiled_calls import compiled_loop
from .results import Results
from .signature import RNG, by_position, default_values, takes_rng
from .watch import FIRST, POINTS, Watch

BATCH_POINTS = 2**15
LEAST_COMPILED_POINTS = 2**13
"""Fewer do not repay compiling a loop."""
AFTER_AN_ERROR = 256
"""Points that Python takes from one that raised in compiled code, since such points come in runs."""
FLOATS = frozenset({float, np.float64, np.float32, bool, np.bool_})


def point_generator(seed: int, point: Mapping[str, Any], defaults: Mapping[str, Any]) -> np.random.Generator:
    """A stream for each point. 2 and 2.0 are one label, and a parameter at its default is left out."""
    labels = sorted(
        (name, int(value) if isinstance(value, float) and value.is_integer() else value)
        for name, value in point.items()
        if name not in defaults or defaults[name] != value
    )
    digest = hashlib.sha256(ascii((int(seed), labels)).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))


def caller(
    kernel: Kernel, names: Sequence[str], stages: StageSource, watch: Watch
) -> tuple[Callable[..., Any], Sequence[str]]:
    """A function that takes a point's values by position, and their order."""
    function, with_rng = kernel.function, takes_rng(kernel, names)
    if not (kernel.stages or with_rng):
        if order := by_position(function, names):
            return function, order
        return lambda *values: function(**dict(zip(names, values, strict=False))), names
    defaults = default_values(kernel)

    def call(*values: Any) -> Any:
        point = dict(zip(names, values, strict=True))
        watch.call[POINTS] = 0  # a stage takes none of the point's time
        more: dict[str, Any] = {stage.name: stages(stage, point) for stage in kernel.stages}
        watch.call[POINTS] = 1
        if obstacle := next((found for found in more.values() if isinstance(found, NoAnswer)), None):
            return obstacle
        if with_rng:
            more[RNG] = point_generator(kernel.seed, point, defaults)
        return function(**point, **more)

    return call, names


class PointCalls:
    def __init__(self, results: Results, kernel: Kernel, points: Points, watch: Watch) -> None:
        self.results, self.kernel, self.points, self.watch = results, kernel, points, watch
        self.names = [variable.name for variable in kernel.variables]
        self.shapes = [results.inner_shape(variable) for variable in kernel.variables]
        self.outcome = results.outcome.reshape(-1)
        self._parts = itemgetter(*self.names)

    def fill(self, stages: StageSource) -> None:
        call, order = caller(self.kernel, self.points.names, stages, self.watch)
        pending = np.flatnonzero(self.outcome == PENDING)
        # Where the process has died before, what leads up to that point is saved, or it would be lost again.
        deaths = sorted({*self.watch.fatal, *self.watch.limits})
        for part in np.split(pending, np.searchsorted(pending, deaths)):
            loop = self._compiled(call, order, part)
            while part.size:
                batch = part[:BATCH_POINTS]
                columns = self.points.columns(batch, order)
                done = self._in_compiled_code(loop, batch, columns) if loop else 0
                part = part[
                    done or self._in_python(call, batch[: AFTER_AN_ERROR if loop else None], columns) :
                ]
                self.watch.rest(now=bool(deaths) and not part.size)

    def _in_python(self, call: Callable[..., Any], batch: np.ndarray, columns: Sequence[np.ndarray]) -> int:
        """Returns the number of points done, which is fewer than all when it is time to save."""
        answers: list[Any] = []
        keep, settle, clock, due, on = (
            answers.append,
            self.settle,
            time.monotonic,
            self.watch.due,
            self.watch.call,
        )
        bare = FLOATS if self.shapes == [()] else ()
        arguments = zip(*(column[: batch.size].tolist() for column in columns), strict=True)
        on[FIRST], on[POINTS] = batch[0], 1
        for on[FIRST], values in zip(batch.tolist(), arguments, strict=True):
            try:
                answer = call(*values)
            except Exception as error:
                answer = NoAnswer.of(error)
            except SystemExit as error:
                answer = NoAnswer.at(self.points, on[FIRST], f"the function exited with code {error.code}")
            keep(answer if type(answer) in bare else settle(answer))
            if clock() >= due:
                break
        on[POINTS] = 0
        self.keep(batch[: len(answers)], answers)
        return len(answers)

    def settle(self, answer: Any) -> Any:
        """A copy of each variable's value (bare if there is one), since a function may reuse a buffer."""
        if type(answer) is NoAnswer:
            return answer
        try:
            if type(answer) is not dict or len(answer) != len(self.names) or answer.keys() - self.names:
                answer = by_name(answer, self.names, self.results.unstored)
                for cause, applies in dict(answer.get(INFEASIBLE_KEY, {})).items():
                    if np.any(applies):
                        return NoAnswer(INFEASIBLE, str(cause))
            parts: Any = self._parts(answer) if len(self.names) > 1 else (self._parts(answer),)
            if any(self.shapes) or not FLOATS.issuperset(map(type, parts)):
                parts = tuple(map(self._exact, self.kernel.variables, self.shapes, parts))
        except UNUSABLE as error:
            return NoAnswer.unusable(error)
        return parts if len(self.names) > 1 else next(iter(parts))

    @staticmethod
    def _exact(variable: Any, shape: tuple[int, ...], value: Any) -> Any:
        if not shape and (type(value) in FLOATS or (type(value) is int and abs(value) <= 2**24)):
            return value
        if shape and set(getattr(value, "dims", ())) == set(variable.dims):  # xarray's arrays go by name
            value = cast(Any, value).transpose(*variable.dims)
        if (array := as_array(variable, value)).shape != shape:
            along = f" along {', '.join(variable.dims)}" if shape else "; give it `dims` if it is an array"
            raise ValueError(f"{variable.name} has the shape {array.shape}, not {shape}{along}")
        return array.copy() if shape else array.item()

    def keep(self, batch: np.ndarray, answers: list[Any]) -> None:
        """Store what `settle` made of each point's answer."""
        if NoAnswer in set(map(type, answers)):
            for index, answer in zip(batch.tolist(), answers, strict=True):
                if type(answer) is NoAnswer:
                    self.outcome[index] = self.results.code(answer.status, answer.cause)
            batch = batch[[type(answer) is not NoAnswer for answer in answers]]
            answers = [answer for answer in answers if type(answer) is not NoAnswer]
        if answers:
            columns = zip(*answers, strict=True) if len(self.names) > 1 else [answers]
            pairs = zip(self.kernel.variables, columns, strict=True)
            self._store(batch, [np.array(column, variable.dtype) for variable, column in pairs])

    def _store(self, batch: np.ndarray, arrays: Sequence[np.ndarray]) -> None:
        done = np.ones(batch.size, bool)
        for name, array in zip(self.names, arrays, strict=True):
            if (wrong := done & ~np.isfinite(array).reshape(batch.size, -1).all(axis=1)).any():
                self.outcome[batch[wrong]] = self.results.code(FAILED, f"{name} is not a finite number")
                done &= ~wrong
        for variable, shape, array in zip(self.kernel.variables, self.shapes, arrays, strict=True):
            self.results.array(variable).reshape(-1, *shape)[batch[done]] = array[done]
        self.outcome[batch[done]] = DONE

    def _compiled(self, call: Callable[..., Any], order: Sequence[str], pending: np.ndarray) -> Any:
        """A call of many points hides which one takes too long or ends the process, so it is not for then."""
        if (
            pending.size < LEAST_COMPILED_POINTS
            or self.watch.limits
            or self.kernel.timeout
            or any(self.shapes)
        ):
            return None
        return compiled_loop(call, tuple(column.dtype for column in self.points.columns(pending[:1], order)))

    def _in_compiled_code(self, loop: Any, batch: np.ndarray, columns: Sequence[np.ndarray]) -> int:
        """Returns the number of points done. It stops before one that raises."""
        self.watch.call[FIRST], self.watch.call[POINTS] = batch[0], max(2, batch.size)
        done, answer = loop(columns, self.watch.due - time.monotonic())
        self.watch.call[POINTS] = 0
        try:
            fields = by_name(answer, self.names, self.results.unstored)
            arrays = [as_array(variable, fields[variable.name]) for variable in self.kernel.variables]
        except UNUSABLE:
            return self._in_python(self.kernel.function, batch[: max(1, done)], columns)
        if done:
            self._store(batch[:done], arrays)
        return done
