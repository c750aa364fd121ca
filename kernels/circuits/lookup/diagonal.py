"""The mass and electric propagators, by table or by rotations, on the registers of `su2.Propagators`."""

from itertools import combinations

from ...costs.far.lookup import lookup_routines as costs
from ...costs.far.lookup.lookup_oracle import ELECTRIC_TABLE, MASS_TABLE
from ...exact import Real, exact
from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..rotations import rotate_string
from ..su2 import propagators
from ..su2.far import FLUX
from .gradient import add_word, rounded
from .method import Lookup
from .table import loaded, write


def mass(method: Lookup, angle: Real) -> Circuit:
    """exp(−i·angle·(n_0 + n_1))."""
    if not method.variant & MASS_TABLE:
        return propagators.mass(angle)
    bits = method.bits
    b = Builder("mass")
    fermions, gradient = b.register("fermions", 2), b.register("gradient", bits)
    table = costs.phase_table(2, bits, False, bits, method.room)
    with loaded(
        b, lambda n: rounded(angle * n.bit_count(), bits), address=fermions, width=bits, table=table
    ) as word:
        add_word(b, word, gradient)
    return b.build()


def electric(method: Lookup, time: Real) -> Circuit:
    """exp(−i·time·N(N + 2)/4)."""
    make, low_bits = FLUX[method.formulation]
    flux = make(method.eta)
    b = Builder("electric")
    inputs = {
        name: b.register(name, len(r)) for name, r in flux.registers.items() if name not in ("carry", "junk")
    }
    gradient = b.register("gradient", method.bits)
    with b.within(flux, **inputs) as computed:
        number = [*computed[low_bits], *computed["carry"]]
        if method.variant & ELECTRIC_TABLE:
            _look_up_energy(b, method, number, gradient, time)
        else:
            _rotate_energy(b, number, time)
    return b.build()


def _look_up_energy(b: Builder, method: Lookup, number: Qubits, gradient: Qubits, time: Real) -> None:
    bits, lsh = method.bits, method.formulation == "lsh"

    def entry(flux: int) -> int:
        return rounded(time * flux * (flux + 2) / 4, bits)

    address = number[:-1] if lsh else number
    table = costs.electric_table(lsh, method.eta, bits, method.room, method.levels)
    with loaded(b, entry, address=address, width=bits, table=table) as word:
        beyond = entry(2**method.eta) if lsh else 0
        write(b, number[-1], beyond, word)
        add_word(b, word, gradient)
        write(b, number[-1], beyond, word)


def _rotate_energy(b: Builder, number: Qubits, time: Real) -> None:
    """N(N + 2) = (N + 1)² − 1, where N + 1 = centre − Σ 2^(j−1) Z_j."""
    centre = exact.mpf(2 ** len(number) + 1) / 2
    weights = {qubit: 2.0 ** (place - 1) for place, qubit in enumerate(number)}
    for qubit, weight in weights.items():
        rotate_string(b, [qubit], -time / 2 * centre * weight)
    for first, second in combinations(number, 2):
        rotate_string(b, [first, second], time / 2 * weights[first] * weights[second])
