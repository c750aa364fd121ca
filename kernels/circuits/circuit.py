"""Circuits that nest by reference, so that one of 10^12 gates is counted without being written out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .gates import GATE, Gates, Tally, inverted, rewired

MAX_FLAT_GATES = 2**25
"""The most gates that are ever held as one array: 1 GiB."""

_CACHED_GATES = 2**14
"""Routines up to this size keep their flat form, so that a loop over them costs one copy per pass."""


@dataclass(frozen=True, eq=False)
class Call:
    """A circuit applied `repeat` times inside another.

    Its register qubit j is `qubits[j]`, which moves on by `strides[j]` after each pass if strides are given.
    Its ancillas begin at `workspace`.
    """

    circuit: "Circuit"
    qubits: tuple[int, ...] | range
    workspace: int
    repeat: int = 1
    strides: tuple[int, ...] | None = None

    def inverse(self) -> "Call":
        if self.strides is None:
            return replace(self, circuit=self.circuit.inverse())
        last = tuple(q + (self.repeat - 1) * step for q, step in zip(self.qubits, self.strides, strict=True))
        strides = tuple(-step for step in self.strides)
        return replace(self, circuit=self.circuit.inverse(), qubits=last, strides=strides)

    def wirings(self) -> Iterator[NDArray[np.int32]]:
        """For each pass, the caller's qubit for each of the callee's."""
        wiring = np.array([*self.qubits, *range(self.workspace, self.workspace + self.circuit.ancillas)])
        step = np.zeros_like(wiring)
        step[: len(self.qubits)] = self.strides or 0
        for index in range(self.repeat):
            yield (wiring + index * step).astype(np.int32)


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """Gates and calls on named registers, followed by ancillas that begin and end as 0.

    A register's first qubit is its least significant bit. Make circuits with `Builder`.
    """

    name: str
    registers: Mapping[str, range]
    ancillas: int
    operations: tuple[Gates | Call, ...]

    def __repr__(self) -> str:
        return f"<Circuit {self.name!r}: {self.qubits} qubits, {self.tally.total} gates>"

    @cached_property
    def width(self) -> int:
        """Qubits in the named registers."""
        return sum(len(register) for register in self.registers.values())

    @property
    def qubits(self) -> int:
        return self.width + self.ancillas

    @cached_property
    def tally(self) -> Tally:
        parts = (
            operation.repeat * operation.circuit.tally if isinstance(operation, Call) else Tally.of(operation)
            for operation in self.operations
        )
        return sum(parts, Tally())

    @cached_property
    def turning(self) -> float:
        """The sum of the sizes of all rotations' angles."""
        return sum(
            step.repeat * step.circuit.turning if isinstance(step, Call) else float(abs(step["angle"]).sum())
            for step in self.operations
        )

    def inverse(self) -> "Circuit":
        return self._inverse

    @cached_property
    def _inverse(self) -> "Circuit":
        operations = (
            operation.inverse() if isinstance(operation, Call) else inverted(operation)
            for operation in reversed(self.operations)
        )
        return replace(self, operations=tuple(operations))

    def find(self, name: str) -> "Circuit | None":
        """The first routine of this name, however deep it is called."""
        if self.name == name:
            return self
        callees = (operation.circuit for operation in self.operations if isinstance(operation, Call))
        return next((found for callee in callees if (found := callee.find(name))), None)

    def without(self, *names: str) -> "Circuit":
        """This circuit, less every call to a routine of one of these names."""
        operations = (
            replace(operation, circuit=operation.circuit.without(*names))
            if isinstance(operation, Call)
            else operation
            for operation in self.operations
            if not (isinstance(operation, Call) and operation.circuit.name in names)
        )
        return replace(self, operations=tuple(operations))

    def replacing(self, name: str, stand_in: "Callable[[Circuit], Circuit]") -> "Circuit":
        """This circuit, with what `stand_in` makes of each routine of this name, on the same registers."""
        if self.name == name:
            return stand_in(self)
        operations = (
            replace(step, circuit=step.circuit.replacing(name, stand_in)) if isinstance(step, Call) else step
            for step in self.operations
        )
        return replace(self, operations=tuple(operations))

    def runs(self) -> Iterator[Gates]:
        """All the gates in time order, a run at a time, so that memory does not grow with their number."""
        for operation in self.operations:
            if not isinstance(operation, Call):
                yield operation
                continue
            callee = operation.circuit
            for wiring in operation.wirings():
                for run in [callee._flat] if callee.tally.total <= _CACHED_GATES else callee.runs():
                    yield rewired(run, wiring)

    def flatten(self) -> Gates:
        """All the gates as one array."""
        if self.tally.total > MAX_FLAT_GATES:
            raise ValueError(
                f"{self.name!r} has {self.tally.total:,} gates; at most {MAX_FLAT_GATES:,} are held at once"
            )
        gates, end = np.empty(self.tally.total, GATE), 0
        for run in self.runs():
            gates[end : end + len(run)] = run
            end += len(run)
        return gates

    @cached_property
    def _flat(self) -> Gates:
        return self.flatten()
