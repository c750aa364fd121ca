"""Integer arithmetic from Toffoli gates, after the paper's appendix on arithmetic routines.

An output bit is written by `ccx` and a temporary by `and`, so a routine and its inverse cost the same.
"""

from functools import cache

from .builder import Builder
from .circuit import Circuit


@cache
def copy(size: int) -> Circuit:
    """`target` ^= `source`."""
    b = Builder("copy")
    for pair in zip(b.register("source", size), b.register("target", size), strict=True):
        b.gate("cx", *pair)
    return b.build()


@cache
def complement(size: int) -> Circuit:
    """Flip every bit of `value`."""
    b = Builder("complement")
    for qubit in b.register("value", size):
        b.gate("x", qubit)
    return b.build()


@cache
def measured_unand() -> Circuit:
    """What an `unand` gate stands for: measure the `target`, and repair the sign that this may leave."""
    b = Builder("measured uncomputation")
    controls, target = b.register("controls", 2), b.qubit("target")
    b.gate("mx", target)
    b.gate("cz", *controls, when=target)
    return b.build()


@cache
def all_ones(size: int) -> Circuit:
    """Flip `target` if all the `controls` are 1: size − 1 Toffolis."""
    b = Builder("multi-controlled X")
    controls, target = b.register("controls", size), b.qubit("target")
    if size == 0:
        b.gate("x", target)
        return b.build()
    with b.borrow(size - 1) as work:
        products = [controls[0], *work]
        rungs = list(zip(products[:-1], controls[1:], work, strict=True))
        for rung in rungs:
            b.gate("and", *rung)
        b.gate("cx", products[-1], target)
        for rung in reversed(rungs):
            b.gate("unand", *rung)
    return b.build()


@cache
def add(size: int, carry: bool = True) -> Circuit:
    """`total` += `addend`, by Gidney's ripple-carry adder (arXiv:1709.06648): one Toffoli per carry.

    `addend` has `size` bits. `total` has one more if `carry`, and wraps around.
    """
    b = Builder("add")
    addend, total = b.register("addend", size), b.register("total", size + carry)
    with b.borrow(len(total) - 1) as carries:
        # carries[j] comes out of bit j and goes into bit j + 1.
        for j, out in enumerate(carries):
            if j:
                b.gate("cx", carries[j - 1], addend[j])
                b.gate("cx", carries[j - 1], total[j])
            b.gate("and", addend[j], total[j], out)
            if j:
                b.gate("cx", carries[j - 1], out)
        if carries:
            b.gate("cx", carries[-1], total[-1])
        if not carry:
            b.gate("cx", addend[-1], total[-1])
        for j, out in reversed(list(enumerate(carries))):
            if j:
                b.gate("cx", carries[j - 1], out)
            b.gate("unand", addend[j], total[j], out)
            if j:
                b.gate("cx", carries[j - 1], addend[j])
            b.gate("cx", addend[j], total[j])
    return b.build()


@cache
def add_constant(size: int, constant: int) -> Circuit:
    """`value` += constant, modulo 2^size: size − 2 Toffolis if the constant is odd."""
    b = Builder("add constant")
    value = b.register("value", size)
    constant %= 2**size
    if constant == 0:
        return b.build()
    lowest = (constant & -constant).bit_length() - 1
    value, constant = value[lowest:], constant >> lowest
    top = len(value) - 1

    def carry_out(gate: str, j: int, carry_in: int, target: int) -> None:
        """The carry is value[j] AND carry_in where the constant has a 0, and their OR where it has a 1."""
        flips = [value[j], carry_in, target] if constant >> j & 1 else []
        for qubit in flips if gate == "unand" else flips[:2]:
            b.gate("x", qubit)
        b.gate(gate, value[j], carry_in, target)
        for qubit in flips[:2] if gate == "unand" else flips:
            b.gate("x", qubit)

    with b.borrow(max(top - 2, 0)) as work:
        carry_into = dict(enumerate([value[0], *work], start=1))
        for j in range(1, top - 1):
            carry_out("and", j, carry_into[j], carry_into[j + 1])
        if top >= 2:
            carry_out("ccx", top - 1, carry_into[top - 1], value[top])
        for j in range(top - 1, 1, -1):
            b.gate("cx", carry_into[j], value[j])
            carry_out("unand", j - 1, carry_into[j - 1], carry_into[j])
        if top >= 1:
            b.gate("cx", value[0], value[1])
    for j, qubit in enumerate(value):
        if constant >> j & 1:
            b.gate("x", qubit)
    return b.build()


@cache
def increment(size: int, controls: int = 0) -> Circuit:
    """`value` += 1, modulo 2^size, if all the `controls` (a register only if there are any) are 1.

    The controls are taken as the lowest bits of a longer number, and are then restored.
    """
    b = Builder("increment")
    low = b.register("controls", controls) if controls else ()
    b.call(add_constant(controls + size, 1), value=[*low, *b.register("value", size)])
    b.call(add_constant(controls, -1), value=low)
    return b.build()


@cache
def masked_copy(size: int, gate: str) -> Circuit:
    """`target` ^= `control` · `source`, by `gate`: "ccx", or "and" for a temporary."""
    b = Builder("controlled copy")
    control = b.qubit("control")
    for pair in zip(b.register("source", size), b.register("target", size), strict=True):
        b.gate(gate, control, *pair)
    return b.build()


@cache
def multiply(a_size: int, b_size: int) -> Circuit:
    """`product` = `a` × `b`, from a `product` of 0, by adding one row per bit of the shorter factor."""
    b = Builder("multiply")
    short, long = sorted([b.register("a", a_size), b.register("b", b_size)], key=len)
    product = b.register("product", a_size + b_size)
    size = len(long)
    b.call(masked_copy(size, "ccx"), control=short[0], source=long, target=product[:size])
    for j in range(1, len(short)):
        with b.within(masked_copy(size, "and"), control=short[j], source=long) as row:
            b.call(add(size), addend=row["target"], total=product[j : j + size + 1])
    return b.build()
