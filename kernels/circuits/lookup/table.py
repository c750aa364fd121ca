"""Loading a word from a table, and unloading it. `costs.far.lookup.parts.Table` describes the two ways."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...costs.far.lookup.parts import Table, monomial_ands
from ..builder import Builder, Qubits
from ..circuit import Circuit

MAX_TABLE_BITS = 2**22
"""The most entries × bits of a table that is built: a few million gates."""

Words = NDArray[np.object_]
Flag = int | None
"""A qubit, or None for the constant 1."""


@contextmanager
def loaded(
    b: Builder,
    entry: Callable[[int], int],
    *,
    address: Qubits,
    width: int,
    table: Table,
    control: Flag = None,
) -> Iterator[Qubits]:
    """Hold entry(address) in `width` ancillas, or 0 if there is a control and it is 0.

    Past the table's rows the word is some other function of the address.
    """
    entries = int(table.rows) << table.low_bits
    if entries * width > MAX_TABLE_BITS:
        raise ValueError(f"a table of {entries:,} entries of {width} bits is too large to build; lower eta")
    words = np.array([entry(index) for index in range(entries)], object)
    if not 0 <= words.min() <= words.max() < 2**width:
        raise ValueError(f"a table of {width} bits cannot hold {words.min()} to {words.max()}")
    registers = {"address": address, "control": [] if control is None else [control]}
    shape = {"width": width, "controlled": control is not None}
    if table.kept:
        with b.within(_kept(words, len(address), table.low_bits, **shape), **registers) as held:
            yield held["word"]
    else:
        with b.borrow(width << table.low_bits) as held:
            load, contents = _select_and_fold(words, table.low_bits, **shape)
            b.call(load, **registers, words=held)
            yield held[:width]
            b.call(_measure_and_repair(contents, table.unload_bits, **shape), **registers, words=held)


def ones(word: int) -> list[int]:
    """The places of a word's bits that are 1."""
    return [place for place, bit in enumerate(f"{word:b}"[::-1]) if bit == "1"]


def write(b: Builder, flag: Flag, word: int, target: Qubits) -> None:
    """target ^= flag·word."""
    for place in ones(word):
        if flag is None:
            b.gate("x", target[place])
        else:
            b.gate("cx", flag, target[place])


def _coefficients(words: Words, bits: int) -> Words:
    """The table as a polynomial over GF(2) in its lowest address bits: a column for each monomial."""
    result = words.copy()
    for place in range(bits):
        pairs = result.reshape(-1, 2, 1 << place)
        pairs[:, 1] ^= pairs[:, 0]
    return result.reshape(-1, 1 << bits)


def _begin(name: str, entries: int, controlled: bool) -> tuple[Builder, Qubits, Flag]:
    b = Builder(name)
    address, control = b.register("address", entries.bit_length() - 1), b.register("control", controlled)
    return b, address, control[0] if controlled else None


def _monomials(
    bits: Qubits, root: Flag, spare: Qubits, count: int
) -> tuple[list[Any], list[tuple[int, int, int]]]:
    """The flags of root times the first so many products of the bits, and the ANDs that compute them."""
    flags, ands, fresh = [root], [], iter(spare)
    for bit in bits:
        for flag in flags[: count - len(flags)]:
            if flag is None:
                flags.append(bit)
            else:
                ands.append((flag, bit, target := next(fresh)))
                flags.append(target)
    return flags, ands


def _kept(words: Words, address_bits: int, low_bits: int, *, width: int, controlled: bool) -> Circuit:
    b, address, control = _begin("table", 2**address_bits, controlled)
    word, size, count = b.register("word", width), 2**low_bits, len(words) >> low_bits
    high = b.register("high", int(monomial_ands(count, controlled)))
    low = b.register("low", int(monomial_ands(size, False)))
    rows, row_ands = _monomials(address[low_bits:], control, high, count)
    columns, column_ands = _monomials(address[:low_bits], None, low, size)
    terms = [b.register(f"term_{index}", width) for index in range(1, len(columns))]
    # A monomial's coefficient depends on no later entry.
    padded = np.concatenate([words, np.zeros(2**address_bits - len(words), object)])
    coefficients = _coefficients(padded, address_bits).reshape(-1, size)[:count]

    def write_column(index: int) -> None:
        for flag, coefficient in zip(rows, coefficients[:, index], strict=True):
            write(b, flag, coefficient, word)

    for qubits in (*row_ands, *column_ands):
        b.gate("and", *qubits)
    # The word is still 0, so it can hold each column's factor for a moment.
    for index, term in enumerate(terms, start=1):
        write_column(index)
        for pair in zip(word, term, strict=True):
            b.gate("and", columns[index], *pair)
        write_column(index)
    write_column(0)
    for term in terms:
        for pair in zip(term, word, strict=True):
            b.gate("cx", *pair)
    return b.build()


def _walk(b: Builder, bits: Qubits, flag: Flag, start: int = 0) -> Iterator[tuple[int, Flag]]:
    """Unary iteration: yield each value of the bits in turn, while a flag says whether they hold it."""
    if not bits:
        yield start, flag
        return
    top, rest, upper = bits[-1], bits[:-1], start + (1 << len(bits) - 1)
    b.gate("x", top)
    if flag is None:
        yield from _walk(b, rest, top, start)
        b.gate("x", top)
        yield from _walk(b, rest, top, upper)
        return
    with b.borrow(1) as (inner,):
        b.gate("and", flag, top, inner)
        b.gate("x", top)
        yield from _walk(b, rest, inner, start)
        b.gate("cx", flag, inner)
        yield from _walk(b, rest, inner, upper)
        b.gate("unand", flag, top, inner)


def _split(register: Qubits, width: int) -> list[Qubits]:
    return [register[start : start + width] for start in range(0, len(register), width)]


def _select_and_fold(words: Words, low_bits: int, *, width: int, controlled: bool) -> tuple[Circuit, Words]:
    """The circuit that leaves the entry in the first of its `words`, and what each holds at each address."""
    b, address, control = _begin("load", len(words), controlled)
    registers = _split(b.register("words", width << low_bits), width)
    coefficients = _coefficients(words, low_bits)
    for high, flag in _walk(b, address[low_bits:], control):
        for coefficient, register in zip(coefficients[high], registers, strict=True):
            write(b, flag, coefficient, register)
    addresses = np.arange(len(words))
    contents = coefficients[addresses >> low_bits].T
    for place in reversed(range(low_bits)):
        half = 1 << place
        contents[:half] ^= contents[half : 2 * half] * (addresses >> place & 1).astype(object)
        for source, target in zip(registers[half : 2 * half], registers[:half], strict=True):
            for pair in zip(source, target, strict=True):
                b.gate("ccx", address[place], *pair)
    return b.build(), contents


def _measure_and_repair(contents: Words, low_bits: int, *, width: int, controlled: bool) -> Circuit:
    """Measuring a bit in the X basis clears it, and may flip the sign wherever it was 1. Undo those signs."""
    b, address, control = _begin("unload", contents.shape[1], controlled)
    measured = b.register("words", len(contents) * width)
    for qubit in measured:
        b.gate("mx", qubit)
    joined: Any = sum(words << index * width for index, words in enumerate(contents))
    coefficients = _coefficients(joined, low_bits)
    with b.borrow(int(monomial_ands(2**low_bits, False))) as spare:
        columns, ands = _monomials(address[:low_bits], None, spare, 2**low_bits)
        for qubits in ands:
            b.gate("and", *qubits)
        for high, flag in _walk(b, address[low_bits:], control):
            for column, coefficient in zip(columns, coefficients[high], strict=True):
                _flip_signs(b, (flag, column), [measured[place] for place in ones(coefficient)])
        for qubits in reversed(ands):
            b.gate("unand", *qubits)
    return b.build()


def _flip_signs(b: Builder, flags: Sequence[Flag], outcomes: Qubits) -> None:
    """A sign where all the flags are 1, for each outcome that was 1. With no qubit, the sign is global."""
    if qubits := [flag for flag in flags if flag is not None]:
        for outcome in outcomes:
            b.gate("z" if len(qubits) == 1 else "cz", *qubits, when=outcome)
