"""The Schwinger-boson hopping phase exp(−i·angle·Z_target·select·D), from one table or from three."""

from collections.abc import Mapping
from math import floor, isqrt, ldexp, sqrt

from ...costs.far.lookup import lookup_routines as costs
from ...costs.far.lookup.lookup_oracle import FACTORED
from ..arithmetic import add
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..general.diagonalise import diagonalise
from ..su2.evolution import Chain
from ..su2.lattice import LAYOUTS
from .gradient import add_product, add_word, rounded, signed
from .method import Lookup
from .table import loaded


def hopping(method: Lookup, angle: float) -> tuple[Circuit, Circuit]:
    """The eight subterms of one link, in Trotter order and in reverse."""
    diagonal = phase(method, angle)
    subterms = [
        (diagonalise(term).around(diagonal, "far", name="subterm"), placement)
        for term, placement in LAYOUTS["sb"].subterms(method.eta)
    ]

    def link(direction: int) -> Circuit:
        b = Chain("hopping", method, sites=2)
        for circuit, placement in subterms[::direction]:
            b.apply(circuit, placement.registers(b.fermions, b.bosons, method.eta))
        return b.build()

    return link(+1), link(-1)


def phase(method: Lookup, angle: float) -> Circuit:
    """The diagonal part of a subterm, on inputs with q ≤ p + p'."""
    b = Builder("hopping phase")
    inputs = {name: b.register(name, method.eta) for name in ("p", "q", "p_prime")}
    select, target = b.qubit("select"), b.qubit("target")
    gradient = b.register("gradient", method.bits)
    with signed(b, target, gradient):
        (_by_factors if method.variant & FACTORED else _by_table)(b, method, inputs, select, gradient, angle)
    return b.build()


def _h(total: int) -> float:
    """D = √p·√q·h(p + p')."""
    return 1 / sqrt(total * (total + 1)) if total else 0.0


def _by_table(
    b: Builder, method: Lookup, inputs: Mapping[str, Qubits], select: int, gradient: Qubits, angle: float
) -> None:
    eta, bits, width = method.eta, method.bits, method.width

    def entry(index: int) -> int:
        p, q, p_prime = (index >> place * eta & 2**eta - 1 for place in range(3))
        return rounded(angle * sqrt(p * q) * _h(p + p_prime), bits) if q <= p + p_prime else 0

    address = [qubit for register in inputs.values() for qubit in register]
    table = costs.phase_table(3 * eta, width, True, bits, method.room)
    with loaded(b, entry, address=address, width=width, table=table, control=select) as word:
        add_word(b, word, gradient)


def _by_factors(
    b: Builder, method: Lookup, inputs: Mapping[str, Qubits], select: int, gradient: Qubits, angle: float
) -> None:
    shape = costs.factors(method.eta, method.word)
    roots, scales = costs.factor_tables(method.eta, method.word, method.bits, method.room)
    rows, p = shape.root_bits, inputs["p"]
    first = add_product(rows, shape.scale_bits, shape.partial_bits, shape.first_dropped, True)
    second = add_product(rows, shape.partial_bits, method.bits, rows, False)

    def root(value: int) -> int:
        return isqrt(value << 2 * shape.root_fraction)

    def scale(total: int) -> int:
        return floor(ldexp(angle / costs.unit(method.bits) * _h(total), shape.scale_fraction))

    with (
        b.borrow(1) as carry,
        b.within(add(method.eta), addend=p, total=[*inputs["p_prime"], *carry]) as added,
        loaded(b, root, address=p, width=rows, table=roots) as root_p,
        loaded(b, root, address=inputs["q"], width=rows, table=roots) as root_q,
        loaded(b, scale, address=added["total"], width=shape.scale_bits, table=scales, control=select) as h,
        b.within(first, rows=root_p, factor=h) as partial,
    ):
        b.call(second, rows=root_q, factor=partial["total"], total=gradient)
