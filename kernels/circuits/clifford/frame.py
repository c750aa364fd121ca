"""A circuit of Clifford gates and Z rotations, seen as rotations about Pauli strings."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import stim

from ..circuit import Circuit
from ..export import STIM_NAMES
from ..gates import AND, CCX, NAMES, NO_WIRE, RZ, UNAND, rows

MAX_QUBITS = 2**14
"""The largest lattice that is checked. Its tableau takes 128 MiB."""

_UNDO = {NAMES.index(name): stim.Tableau.from_named_gate(gate).inverse() for name, gate in STIM_NAMES.items()}


class Verdict(NamedTuple):
    """The result of a check, and how many things it looked at."""

    passed: bool
    checked: int


class Frame:
    """Follows the Clifford gates of a circuit in one tableau over all its qubits.

    With `ands_are_zero` it follows the branch on which no AND or Toffoli gate acts.
    """

    def __init__(self, circuit: Circuit, *, ands_are_zero: bool = False) -> None:
        self._circuit, self._skipped = circuit, (CCX, AND, UNAND) if ands_are_zero else ()
        self._inverse = stim.Tableau(circuit.qubits)
        self.lattice = circuit.width - len(circuit.registers.get("gradient", ()))
        """The qubits before the gradient and the ancillas, which begin as 0."""
        self.rotations = self._follow()
        """Each rotation in turn, as exp(−i·coefficient·string) on the input, with the string's sign +."""

    def _follow(self) -> Iterator[tuple[stim.PauliString, float]]:
        for run in self._circuit.runs():
            for kind, qubits, condition, angle in rows(run):
                if kind in self._skipped:
                    continue
                if condition != NO_WIRE or (kind != RZ and kind not in _UNDO):
                    raise ValueError(f"{self._circuit.name!r} holds {NAMES[kind]!r}, which is not Clifford")
                if kind == RZ:
                    yield self._on_lattice(*unsigned(self._inverse.z_output(qubits[0]), angle / 2))
                else:
                    self._inverse.prepend(_UNDO[kind], qubits)

    def _on_lattice(self, axis: stim.PauliString, coefficient: float) -> tuple[stim.PauliString, float]:
        """Z is 1 on a qubit that begins as 0. An axis that would flip such a qubit is left whole."""
        return axis if axis[self.lattice :].pauli_indices("XY") else axis[: self.lattice], coefficient

    def restores(self) -> bool:
        """Whether all the Clifford gates cancel. This uses up the rotations."""
        deque(self.rotations, maxlen=0)
        return self._inverse == stim.Tableau(len(self._inverse))


def unsigned(string: stim.PauliString, coefficient: float) -> tuple[stim.PauliString, float]:
    """The same Hermitian operator, with the string's sign moved into the coefficient."""
    return string * string.sign, coefficient * string.sign.real
