"""The electric and mass layers: rotations of a few bits and parities in each cell, counted in batches."""

from collections.abc import Sequence
from typing import NamedTuple

from ...costs.far.link.counting import phases
from ...exact import Real
from ..arithmetic import copy
from ..builder import Builder
from ..circuit import Circuit
from .counting import rotate_each
from .method import Packed, WholeLinks


class _Pattern(NamedTuple):
    """What is rotated in each cell of `size` qubits of a register, by their places in it."""

    register: str
    size: int
    columns: Sequence[Sequence[int]]
    partners: Sequence[int] = ()
    """If given, each qubit of the first column stands for its parity with one of these."""


def _batch(pattern: _Pattern, cells: int, angle: Real, *, count: bool) -> Circuit:
    b = Builder("rotations")
    last = max(place for column in pattern.columns for place in column)
    qubits = b.register(pattern.register, (cells - 1) * pattern.size + last + 1)

    def at(places: Sequence[int]) -> list[int]:
        return [qubit for place in places for qubit in qubits[place :: pattern.size]]

    partners, columns = at(pattern.partners), [at(column) for column in pattern.columns]
    with b.within(copy(len(partners)), source=partners, target=columns[0][: len(partners)]):
        rotate_each(b, columns, angle, count=count)
    return b.build()


def _rotate(b: Packed, method: WholeLinks, pattern: _Pattern, *, start: int, cells: int, angle: Real) -> None:
    """So many cells, from the qubit `start` of the register on."""
    batch = phases(cells, len(pattern.columns[0]), len(pattern.columns), method.room).batch
    size, register = batch or 1, getattr(b, pattern.register)
    for first, each, repeat in ((0, size, cells // size), (cells - cells % size, cells % size, 1)):
        if each and repeat:
            circuit = _batch(pattern, each, angle, count=batch > 0)
            window = {pattern.register: register[start + first * pattern.size :][: circuit.width]}
            b.slide(circuit, window, repeat=repeat, strides={pattern.register: each * pattern.size})


def electric(method: WholeLinks, *, sites: int, parity: int, time: Real) -> Circuit:
    """exp(−i·time·N(N + 2)/4) on the links of one parity, whose fluxes are in the registers.

    The square of the low bits is (2^η − 1) times their value, less 2^(j+k) for each pair j < k that differs.
    """
    eta, size, linear = method.eta, method.eta + 1, 2**method.eta + 1 - 2 * method.offset
    terms = [
        (_Pattern("flux", size, [[place] for place in range(eta)]), linear),
        (_Pattern("flux", size, [[eta]]), 2**eta * (linear + 1)),
    ]
    for total in range(1, 2 * eta - 2):
        lower = range(max(total - eta + 1, 0), (total + 1) // 2)
        terms.append((_Pattern("flux", size, [[total - j for j in lower]], lower), -(2**total)))
    b = Packed("electric", method, sites)
    for pattern, weight in terms:
        _rotate(b, method, pattern, start=parity * size, cells=(sites - parity) // 2, angle=time * weight / 4)
    return b.build()


def mass(method: WholeLinks, *, sites: int, every: int, angle: Real) -> Circuit:
    """exp(−i·angle·n) on every site, or on every second from site 1 on."""
    b = Packed("mass", method, sites)
    pattern = _Pattern("fermions", 2 * every, [[0, 1]])
    _rotate(b, method, pattern, start=2 * (every - 1), cells=sites // every, angle=angle)
    return b.build()
