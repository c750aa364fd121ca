"""The phase gradient Σ exp(ik·unit)|k⟩, where adding w multiplies the state by exp(−iw·unit)."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from ...costs.far.lookup.lookup_routines import unit
from ...costs.far.lookup.parts import product_row
from ...exact import Real, exact
from ..arithmetic import add, masked_copy
from ..builder import Builder, Qubits
from ..circuit import Circuit


def prepare(bits: int) -> Circuit:
    """The gradient, from zeros, with one rotation per bit."""
    b = Builder("phase gradient")
    for place, qubit in enumerate(b.register("gradient", bits)):
        b.gate("h", qubit)
        b.gate("rz", qubit, angle=unit(bits - place))
    return b.build()


def in_units(angle: Real, bits: int) -> Real:
    return exact.ldexp(angle / exact.pi, bits - 1)


def rounded(angle: Real, bits: int) -> int:
    """The nearest whole number of units, within one turn."""
    return int(exact.floor(in_units(angle, bits) + 0.5)) % 2**bits


def add_word(b: Builder, word: Qubits, total: Qubits) -> None:
    """total += word, wrapping round."""
    with b.borrow(len(total) - len(word)) as zeros:
        b.call(add(len(total), carry=False), addend=[*word, *zeros], total=total)


@contextmanager
def signed(b: Builder, sign: int, total: Qubits, *, flipped: bool = False) -> Iterator[None]:
    """Where the qubit `sign` is 1, or 0 if `flipped`, additions subtract.

    The complement of (complement of t) + w is t − w.
    """

    def complement() -> None:
        for qubit in total:
            b.gate("cx", sign, qubit)
            if flipped:
                b.gate("x", qubit)

    complement()
    yield
    complement()


@cache
def add_product(rows: int, factor_bits: int, total_bits: int, dropped: int, from_zero: bool) -> Circuit:
    """`total` += `rows` × `factor` / 2^dropped, short by less than 1 for each bit of `rows`.

    A total that starts `from_zero` spares the carries that cannot occur.
    """
    b = Builder("truncated product")
    controls, factor = b.register("rows", rows), b.register("factor", factor_bits)
    total = b.register("total", total_bits)
    for index, control in enumerate(controls):
        first, length, offset, span = product_row(index, factor_bits, total_bits, dropped, from_zero)
        if length > 0:
            with masked(b, control, factor[first : first + length]) as row:
                add_word(b, row, total[offset : offset + span])
    return b.build()


@contextmanager
def masked(b: Builder, control: int, source: Qubits) -> Iterator[Qubits]:
    """Hold control·source in ancillas."""
    with b.within(masked_copy(len(source), "and"), control=control, source=source) as copied:
        yield copied["target"]
