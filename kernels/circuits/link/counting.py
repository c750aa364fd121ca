"""Rotations of many qubits by one angle, as a few rotations of the count of their ones."""

from collections.abc import Sequence
from functools import lru_cache

from ...costs.far.link.counting import counted
from ...exact import Real
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..rotations import rotate_number


@lru_cache(maxsize=64)
def _count(bits: int, columns: int) -> tuple[Circuit, list[tuple[int, int]]]:
    """The adders, and the qubits that then hold the weighted count, each with its column."""
    b = Builder("count")
    inputs = b.register("bits", bits * columns)
    carries = iter(b.register("carries", int(counted(bits, columns).ands)))
    result, held, column = [], [], 0
    while True:
        held += inputs[column * bits : (column + 1) * bits]
        if column + 1 >= columns and len(held) <= 2:
            return b.build(), result + [(qubit, column) for qubit in held]
        (total, *others), held = held, []
        for start in range(0, len(others), 2):
            held.append(next(carries))
            _add(b, total, others[start : start + 2], held[-1])
        result.append((total, column))
        column += 1


def _add(b: Builder, total: int, others: Qubits, carry: int) -> None:
    """Add one bit or two into `total` and `carry`. They are left changed, until this is undone."""
    if len(others) == 1:
        b.gate("and", total, *others, carry)
    else:
        for other in others:
            b.gate("cx", total, other)
        b.gate("and", *others, carry)
        b.gate("cx", total, carry)
    for other in others:
        b.gate("cx", other, total)


def rotate_each(b: Builder, columns: Sequence[Qubits], angle: Real, *, count: bool = True) -> None:
    """exp(−i·angle·2^j·n) on each qubit of column j, up to a global phase."""
    qubits = [qubit for column in columns for qubit in column]
    if not count:
        for cell in zip(*columns, strict=True):
            rotate_number(b, cell, angle)
        return
    adders, result = _count(len(columns[0]), len(columns))
    with b.within(adders, bits=qubits) as registers:
        held = [*qubits, *registers["carries"]]
        for place, column in result:
            rotate_number(b, [held[place]], angle * 2**column)
