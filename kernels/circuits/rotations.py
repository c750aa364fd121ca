"""Diagonal unitaries from CNOTs and Z rotations."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..exact import Real
from ..walsh.transform import fwht
from ..walsh.walk import ROTATE, gray_order, walk_steps
from .builder import Builder, Qubits
from .circuit import Circuit
from .gates import CX, GATE, NO_WIRE, RZ

MAX_WALK_QUBITS = 22
"""The most inputs of a function that is walked: 2^23 gates, 256 MiB."""


def walk(
    masks: ArrayLike, angles: ArrayLike, *, inputs: Mapping[str, int], target: str = "target"
) -> Circuit:
    """exp(−i·Z_target·Σ angle·Z^mask), visiting the masks in the order given.

    `inputs` names the registers and their sizes. The first holds the lowest bits of a mask.
    """
    b = Builder("walk")
    for name, size in inputs.items():
        b.register(name, size)
    pivot = b.qubit(target)
    steps = walk_steps(masks)
    rotates = steps == ROTATE
    gates = np.zeros(len(steps), GATE)
    gates["kind"] = np.where(rotates, RZ, CX)
    gates["wires"] = NO_WIRE
    gates["wires"][:, 0] = np.where(rotates, pivot, steps)
    gates["wires"][~rotates, 1] = pivot
    gates["angle"][rotates] = 2 * np.asarray(angles, float)
    b.extend(gates)
    return b.build()


def exact_walk(phases: ArrayLike, *, inputs: Mapping[str, int], target: str) -> Circuit:
    """exp(−i·Z_target·phases[inputs]), over the Walsh terms that are not zero."""
    angles = np.array(phases, float)
    fwht(angles)
    masks = np.flatnonzero(angles)
    masks = masks[gray_order(masks)]
    return walk(masks, angles[masks] / len(angles), inputs=inputs, target=target)


def rotate_string(b: Builder, qubits: Qubits, angle: Real) -> None:
    """exp(−i·angle·Z⊗…⊗Z)."""
    *controls, target = qubits
    for control in controls:
        b.gate("cx", control, target)
    b.gate("rz", target, angle=2 * angle)
    for control in controls:
        b.gate("cx", control, target)


def rotate_number(b: Builder, register: Qubits, angle: Real) -> None:
    """exp(−i·angle·N) up to a global phase, for the number N = Σ 2^j (1 − Z_j) / 2 in the register."""
    for place, qubit in enumerate(register):
        b.gate("rz", qubit, angle=-angle * 2**place)
