"""The Schwinger-boson hopping phase exp(−i·angle·Z_target·select·D), from one table or from three."""

from collections.abc import Mapping
from functools import cache
from math import isqrt

from ...costs.far.lookup import lookup_routines as costs
from ...costs.far.lookup.lookup_oracle import FACTORED
from ...exact import Real, exact
from ..arithmetic import add
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..general.diagonalise import diagonalise
from ..su2.evolution import link_passes
from ..su2.lattice import LAYOUTS
from .gradient import add_product, add_word, in_units, rounded, signed
from .method import Lookup
from .table import loaded


def hopping(method: Lookup, angle: Real) -> tuple[Circuit, Circuit]:
    """The eight subterms of one link, in Trotter order and in reverse."""
    diagonal = phase(method, angle)
    terms = (term for term, _ in LAYOUTS["sb"].subterms(method.eta))
    return link_passes(method, [diagonalise(term).around(diagonal, "far", name="subterm") for term in terms])


def phase(method: Lookup, angle: Real) -> Circuit:
    """The diagonal part of a subterm, on inputs with q ≤ p + p'."""
    b = Builder("hopping phase")
    inputs = {name: b.register(name, method.eta) for name in ("p", "q", "p_prime")}
    select, target = b.qubit("select"), b.qubit("target")
    gradient = b.register("gradient", method.bits)
    with signed(b, target, gradient):
        (_by_factors if method.variant & FACTORED else _by_table)(b, method, inputs, select, gradient, angle)
    return b.build()


def _times_h(value: Real, total: int, product: int = 1) -> Real:
    """value·√product·h(total), where D = √p·√q·h(p + p')."""
    return value * exact.sqrt(exact.mpf(product) / (total * (total + 1))) if total else 0


def _by_table(
    b: Builder, method: Lookup, inputs: Mapping[str, Qubits], select: int, gradient: Qubits, angle: Real
) -> None:
    eta, bits, width = method.eta, method.bits, method.width

    @cache
    def word_for(product: int, total: int) -> int:
        return rounded(_times_h(angle, total, product), bits)

    def entry(index: int) -> int:
        p, q, p_prime = (index >> place * eta & 2**eta - 1 for place in range(3))
        return word_for(p * q, p + p_prime) if q <= p + p_prime else 0

    address = [qubit for register in inputs.values() for qubit in register]
    table = costs.phase_table(3 * eta, width, True, bits, method.room)
    with loaded(b, entry, address=address, width=width, table=table, control=select) as word:
        add_word(b, word, gradient)


def _by_factors(
    b: Builder, method: Lookup, inputs: Mapping[str, Qubits], select: int, gradient: Qubits, angle: Real
) -> None:
    shape = costs.factors(method.eta, method.word)
    roots, scales = costs.factor_tables(method.eta, method.word, method.bits, method.room)
    rows, p = shape.root_bits, inputs["p"]
    first = add_product(rows, shape.scale_bits, shape.partial_bits, shape.first_dropped, True)
    second = add_product(rows, shape.partial_bits, method.bits, rows, False)

    def root(value: int) -> int:
        return isqrt(value << 2 * shape.root_fraction)

    def scale(total: int) -> int:
        return int(exact.floor(in_units(_times_h(angle, total), method.bits + shape.scale_fraction)))

    with (
        b.borrow(1) as carry,
        b.within(add(method.eta), addend=p, total=[*inputs["p_prime"], *carry]) as added,
        loaded(b, root, address=p, width=rows, table=roots) as root_p,
        loaded(b, root, address=inputs["q"], width=rows, table=roots) as root_q,
        loaded(b, scale, address=added["total"], width=shape.scale_bits, table=scales, control=select) as h,
        b.within(first, rows=root_p, factor=h) as partial,
    ):
        b.call(second, rows=root_q, factor=partial["total"], total=gradient)
