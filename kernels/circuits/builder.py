"""Writing circuits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from math import isfinite, tau
from numbers import Integral

import numpy as np

from ..exact import Real, exact
from .circuit import Call, Circuit
from .gates import ARITY, CONDITION, GATE, NAMES, NO_WIRE, Gates

Qubits = Sequence[int]
"""A register, least significant bit first."""

_LONGEST_RUN = 2**16


class Builder:
    """Collects registers, then gates and calls, into a `Circuit`.

    >>> b = Builder("phase on 11")
    >>> pair = b.register("pair", 2)
    >>> with b.borrow(1) as (both,):
    ...     b.gate("and", *pair, both)
    ...     b.gate("rz", both, angle=0.3)
    ...     b.gate("unand", *pair, both)
    >>> b.build()
    <Circuit 'phase on 11': 3 qubits, 3 gates>
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._registers: dict[str, range] = {}
        self._operations: list[Gates | Call] = []
        self._pending: list[tuple[int, list[int], float]] = []
        self._width = self._top = self._peak = 0

    def register(self, name: str, size: int) -> range:
        if self._peak > self._width:
            raise ValueError(f"register {name!r} must be declared before any ancilla is used")
        if name in self._registers:
            raise ValueError(f"register {name!r} is declared twice")
        self._registers[name] = range(self._width, self._width + size)
        self._width = self._top = self._peak = self._width + size
        return self._registers[name]

    def qubit(self, name: str) -> int:
        """A register of one qubit."""
        return self.register(name, 1)[0]

    @contextmanager
    def borrow(self, count: int) -> Iterator[range]:
        """Ancillas that are 0 on entry, and must be 0 again on exit."""
        start = self._top
        self._top += count
        self._peak = max(self._peak, self._top)
        yield range(start, self._top)
        self._top = start

    def gate(self, name: str, *qubits: int, angle: Real = 0.0, when: int | None = None) -> None:
        """One gate, controls first. With `when`, it acts only if the last `mx` of that qubit gave 1.

        An `exact` angle loses its whole periods before it is rounded.
        """
        if isinstance(angle, exact.mpf):
            periods = exact.nint(angle / (4 * exact.pi)) if abs(angle) > tau else 0
            angle = float(angle - 4 * exact.pi * periods)
        if ARITY.get(name) != len(qubits):
            raise ValueError(f"there is no gate {name!r} on {len(qubits)} qubits")
        if not isfinite(angle):
            raise ValueError(f"the angle of a rotation must be finite, got {angle}")
        if when is not None and name in ("mx", "and", "unand"):
            raise ValueError(f"{name!r} cannot wait on a measurement")
        self._check(qubits, name)
        wires = [*qubits, *[NO_WIRE] * (CONDITION - len(qubits)), NO_WIRE if when is None else when]
        self._pending.append((NAMES.index(name), wires, angle))
        if len(self._pending) == _LONGEST_RUN:
            self._flush()

    def extend(self, gates: Gates) -> None:
        """A whole run of gates at once."""
        self._flush()
        self._operations.append(gates)

    def call(self, circuit: Circuit, /, **registers: Qubits | int) -> None:
        """Apply a circuit. Each of its registers is given by name."""
        self.slide(circuit, registers, repeat=1, strides={})

    def slide(
        self,
        circuit: Circuit,
        registers: Mapping[str, Qubits | int],
        *,
        repeat: int,
        strides: Mapping[str, int],
    ) -> None:
        """Apply a circuit `repeat` times, moving each register named in `strides` that far between passes."""
        if repeat == 0:
            return
        qubits: list[int] = []
        steps: list[int] = []
        for name, register in self._matched(circuit, registers).items():
            qubits += register
            steps += [strides.get(name, 0)] * len(register)
        self._check(qubits, circuit.name)
        self._check([q + (repeat - 1) * step for q, step in zip(qubits, steps, strict=True)], circuit.name)
        self._append(Call(circuit, tuple(qubits), self._top, repeat, tuple(steps) if any(steps) else None))

    def repeat(self, circuit: Circuit, times: int) -> None:
        """Apply a circuit that has this one's registers, however wide they are, `times` times."""
        if circuit.registers != self._registers:
            raise ValueError(f"{circuit.name!r} does not have the registers of {self._name!r}")
        self._append(Call(circuit, range(self._width), self._top, times))

    def overlay(self, circuit: Circuit) -> None:
        """Apply a circuit to the first qubits, whatever their registers. Its ancillas must be 0 there."""
        self._flush()
        self._peak = max(self._peak, circuit.qubits)
        self._operations.append(Call(circuit, range(circuit.width), circuit.width))

    @contextmanager
    def within(self, circuit: Circuit, /, **registers: Qubits | int) -> Iterator[dict[str, Qubits]]:
        """Apply a circuit on entry and its inverse on exit. Registers that are not given are borrowed."""
        with ExitStack() as stack:
            for name, register in circuit.registers.items():
                if name not in registers:
                    registers[name] = stack.enter_context(self.borrow(len(register)))
            self.call(circuit, **registers)
            yield self._matched(circuit, registers)
            self.call(circuit.inverse(), **registers)

    def build(self) -> Circuit:
        self._flush()
        return Circuit(self._name, dict(self._registers), self._peak - self._width, tuple(self._operations))

    def _append(self, call: Call) -> None:
        self._flush()
        self._peak = max(self._peak, self._top + call.circuit.ancillas)
        self._operations.append(call)

    def _flush(self) -> None:
        if self._pending:
            self._operations.append(np.array(self._pending, GATE))
            self._pending = []

    def _check(self, qubits: Qubits, what: str) -> None:
        if len(set(qubits)) < len(qubits):
            raise ValueError(f"{what!r} is given a qubit twice in {self._name!r}")
        if qubits and not 0 <= min(qubits) <= max(qubits) < self._top:
            raise ValueError(f"{what!r} is given a qubit that {self._name!r} does not hold")

    @staticmethod
    def _matched(circuit: Circuit, given: Mapping[str, Qubits | int]) -> dict[str, Qubits]:
        """The given registers in the circuit's order, once their names and sizes are seen to fit."""
        registers = {name: _as_register(value) for name, value in given.items()}
        sizes = {name: len(register) for name, register in registers.items()}
        wanted = {name: len(register) for name, register in circuit.registers.items()}
        if sizes != wanted:
            raise ValueError(f"{circuit.name!r} takes registers {wanted}, got {sizes}")
        return {name: registers[name] for name in wanted}


def _as_register(value: Qubits | int) -> Qubits:
    return (int(value),) if isinstance(value, int | Integral) else value
