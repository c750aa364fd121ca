"""Calling a kernel on the pending points of a box, and on no others."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import Infeasible, InputError, unknown
from ..grid.axes import make_axis
from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, Kernel, Stage
from .results import Results

Box = tuple[NDArray[np.intp], ...]
"""Indices along each vectorised axis. The box is their product."""

MAX_CAUSE_LENGTH = 300


@dataclass(frozen=True)
class NoAnswer:
    """Why a call gave no result."""

    status: int
    cause: str

    @classmethod
    def of(cls, error: Exception) -> "NoAnswer":
        text = " ".join(str(error).split())[:MAX_CAUSE_LENGTH]
        if isinstance(error, Infeasible):
            return cls(INFEASIBLE, text or "no answer")
        return cls(FAILED, f"{type(error).__name__}: {text}".removesuffix(": "))


StageSource = Callable[[Stage, Mapping[str, Any]], Mapping[str, np.ndarray] | NoAnswer]


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(getattr(function, "py_func", function))
    except ValueError:
        return None


def default_values(kernel: Kernel) -> dict[str, Any]:
    """What each parameter is when it is left out, where the kernel and its stages agree."""

    def of(function: Callable[..., Any] | None) -> dict[str, Any]:
        signature = function and _signature(function)
        return {name: entry.default for name, entry in signature.parameters.items()} if signature else {}

    defaults = {}
    for name, value in of(kernel.function).items():
        staged = [of(stage.function).get(name) for stage in kernel.stages if name in stage.parameters]
        with suppress(InputError):
            if not make_axis(name, value).ndim and all(other == value for other in staged):
                defaults[name] = value
    return defaults


def check_call(kernel: Kernel, axes: Mapping[str, np.ndarray]) -> None:
    """Refuse a kernel that could not be called with these parameters at any point."""
    if (signature := _signature(kernel.function)) is None:
        return
    for name in kernel.vectorised:
        open_ended = any(entry.kind is entry.VAR_KEYWORD for entry in signature.parameters.values())
        if name not in axes and name not in signature.parameters and not open_ended:
            raise unknown("vectorised parameter", name, axes)
    try:
        signature.bind(**dict.fromkeys([*axes, *(stage.name for stage in kernel.stages)]))
    except TypeError as error:
        raise InputError(f"the kernel cannot take the parameters {', '.join(axes)}: {error}") from None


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


def fill(results: Results, kernel: Kernel, axes: Mapping[str, np.ndarray], stages: StageSource) -> None:
    """Give every pending point of `results`, whose axes these are, an outcome."""
    scalar = {name: axis.tolist() for name, axis in axes.items() if name not in kernel.vectorised}
    mesh = {name: axis for name, axis in axes.items() if name in kernel.vectorised}
    with np.errstate(all="ignore"):  # what is not finite is reported point by point
        for indices in np.ndindex(*map(len, scalar.values())):
            places = dict(zip(scalar, indices, strict=True))
            where = (*(places.get(name, slice(None)) for name in axes), ...)
            todo = list(boxes(results.outcome[where] == PENDING))
            if not todo:
                continue
            arguments = {name: scalar[name][index] for name, index in places.items()}
            staged = {stage.name: stages(stage, arguments) for stage in kernel.stages}
            obstacle = next((found for found in staged.values() if isinstance(found, NoAnswer)), None)
            call = _Call(results, kernel, where, mesh, {**arguments, **staged})
            for box in todo:
                if obstacle:
                    call.give_up(box, obstacle)
                else:
                    call.compute(box)


@dataclass
class _Call:
    """The kernel at one combination of its scalar parameters."""

    results: Results
    kernel: Kernel
    where: tuple[Any, ...]
    mesh: Mapping[str, np.ndarray]
    arguments: Mapping[str, Any]

    def _attempt(self, box: Box) -> Any:
        mesh = {name: axis[part] for (name, axis), part in zip(self.mesh.items(), np.ix_(*box), strict=True)}
        try:
            return self.kernel.function(**self.arguments, **mesh)
        except Exception as error:
            return NoAnswer.of(error)

    def compute(self, box: Box, *, is_half: bool = False) -> None:
        answer = self._attempt(box)
        if not isinstance(answer, NoAnswer):
            try:
                self._keep(box, answer)
            except (TypeError, ValueError, OverflowError) as error:
                self.give_up(box, NoAnswer(FAILED, f"unusable result: {NoAnswer.of(error).cause}"))
        elif all(len(part) == 1 for part in box) or (not is_half and self._needs_no_point(box, answer)):
            self.give_up(box, answer)
        else:
            cut = max(range(len(box)), key=lambda axis: len(box[axis]))
            for half in np.array_split(box[cut], 2):
                self.compute((*box[:cut], half, *box[cut + 1 :]), is_half=True)

    def _needs_no_point(self, box: Box, failure: NoAnswer) -> bool:
        """Whether an empty mesh raises the same. Then halving the box would only cost two calls a point."""
        answer = self._attempt(tuple(part[:0] for part in box))
        return isinstance(answer, NoAnswer) and answer == failure

    def _put(self, array: np.ndarray, box: Box, values: Any) -> None:
        view = array[self.where]
        view[... if view.shape == tuple(map(len, box)) else np.ix_(*box)] = values

    def give_up(self, box: Box, why: NoAnswer) -> None:
        self._put(self.results.outcome, box, self.results.code(why.status, why.cause))

    def _named(self, answer: Any) -> Mapping[str, Any]:
        names = [variable.name for variable in self.kernel.variables]
        if not isinstance(answer, Mapping):
            parts = answer if isinstance(answer, tuple) else (answer,)
            if len(parts) != len(names):
                raise ValueError(f"got {len(parts)} values for the variables {', '.join(names)}")
            return dict(zip(names, parts, strict=True))
        if missing := [name for name in names if name not in answer]:
            raise ValueError(f"no value for {', '.join(missing)}")
        return answer

    def _keep(self, box: Box, answer: Any) -> None:
        answer, shape = self._named(answer), tuple(map(len, box))
        outcome, whole = np.full(shape, DONE, np.uint8), True
        for cause, mask in reversed(dict(answer.get("infeasible", {})).items()):  # the first cause wins
            if np.any(mask):
                np.copyto(outcome, self.results.code(INFEASIBLE, str(cause)), where=np.asarray(mask, bool))
                whole = False
        arrays = {}
        for variable in self.kernel.variables:
            if np.iscomplexobj(answer[variable.name]):
                raise TypeError(f"{variable.name} is complex; return two variables")
            array = arrays[variable] = np.asarray(answer[variable.name], variable.dtype)
            np.broadcast_to(array, shape)  # raises if it does not fit
            finite = np.isfinite(array)
            if not finite.all() and (wrong := (outcome == DONE) & ~finite).any():
                outcome[wrong] = self.results.code(FAILED, f"{variable.name} is not a finite number")
                whole = False
        blank = None if whole else np.flatnonzero(outcome != DONE)
        for variable, array in arrays.items():
            if array.shape != shape or not (array.flags.c_contiguous and array.flags.writeable):
                array = np.broadcast_to(array, shape).copy()
            if blank is not None:
                array.reshape(-1)[blank] = np.nan
            if array.size == self.results.outcome.size:
                self.results.values[variable.name] = array.reshape(self.results.outcome.shape)
            else:
                self._put(self.results.array(variable), box, array)
        self._put(self.results.outcome, box, outcome)
