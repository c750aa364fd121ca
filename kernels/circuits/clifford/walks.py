"""Every parity walk: each rotation must meet the intended Z string, and the CNOTs must cancel in the end."""

from collections import defaultdict
from itertools import product
from math import isclose

import stim
from numpy.typing import ArrayLike

from ...costs.far.link.link_routines import WALSH
from ...walsh.walk import walk_is_correct
from ..builder import Qubits
from ..circuit import Circuit
from ..gates import CX, RZ, rows
from ..link.diagonal import electric
from ..link.method import WholeLinks
from ..su2.evolution import trotter_step
from ..su2.lattice import LAYOUTS
from ..su2.near import GrayWalks
from .frame import Frame, Verdict

Series = dict[frozenset[int], float]
"""A diagonal operator: the coefficient of Z on each set of qubits."""


def check_hopping_walk(walk: Circuit, masks: ArrayLike) -> Verdict:
    """The gates of a walk, whose last qubit is its target, visit exactly these masks."""
    if walk.tally.total != walk.tally["cx"] + walk.tally.rz:
        return Verdict(False, 0)
    marks = {CX: "CX", RZ: "M"}
    lines = [f"{marks[kind]} {' '.join(map(str, qubits))}" for kind, qubits, _, _ in rows(walk.flatten())]
    return Verdict(
        walk_is_correct(stim.Circuit("\n".join(lines)), masks, qubits=walk.width - 1), walk.tally.rz
    )


def electric_step(*, formulation: str, eta: int, L: int) -> Circuit:
    """The near-term electric propagators of a Trotter step of unit time."""
    walks = GrayWalks(formulation=formulation, eta=eta)
    return trotter_step(walks, x=0.0, mu=0.0, L=L, time=1.0).without("mass", "subterm")


def _sum(*terms: tuple[float, Series]) -> Series:
    total: Series = defaultdict(float)
    for weight, series in terms:
        for string, coefficient in series.items():
            total[string] += weight * coefficient
    return total


def _times(left: Series, right: Series) -> Series:
    return _sum(*((u * v, {a ^ b: 1.0}) for (a, u), (b, v) in product(left.items(), right.items())))


def _number(register: Qubits) -> Series:
    return _sum(*((2.0**j, {frozenset(): 0.5, frozenset([qubit]): -0.5}) for j, qubit in enumerate(register)))


def _flux(registers: dict[str, Qubits]) -> Series:
    n = {name: _number(register) for name, register in registers.items()}
    if "flux" in n:
        return _sum((1, n["flux"]), (1, n["n_o"]), (-1, _times(n["n_o"], n["n_i"])))
    return _sum((1, n["first"]), (1, n["second"]))


def _casimir(flux: Series) -> Series:
    """N/2·(N/2 + 1), multiplied out from the number operators."""
    return _sum((1 / 4, _times(flux, flux)), (1 / 2, flux))


def _rotates_by(circuit: Circuit, wanted: Series) -> bool:
    """Whether the rotations add up to this diagonal operator, less a constant."""
    found: Series = defaultdict(float)
    diagonal = True
    for axis, coefficient in Frame(circuit).rotations:
        diagonal &= not axis.pauli_indices("XY")
        found[frozenset(axis.pauli_indices())] += coefficient
    strings = (found.keys() | wanted.keys()) - {frozenset()}
    return diagonal and all(isclose(found[string], wanted[string], rel_tol=1e-12) for string in strings)


def check_electric_walks(step: Circuit, *, formulation: str, eta: int, L: int) -> Verdict:
    """The rotations of an `electric_step` add up to the electric energy of the lattice."""
    layout = LAYOUTS[formulation]
    fermions, bosons = step.registers["fermions"], step.registers["bosons"]
    links = (
        layout.electric.registers(fermions[2 * r :], bosons[r * len(layout.cell) * eta :], eta)
        for r in range(L - 1)
    )
    wanted = _sum(*((1, _casimir(_flux(registers))) for registers in links))
    # A step applies each propagator twice, and a stray CNOT could cancel itself.
    single = step.find("electric")
    restores = single is not None and Frame(single).restores()
    return Verdict(_rotates_by(step, wanted) and restores, step.tally.rz)


def packed_electric_layer(*, eta: int, L: int, parity: int) -> Circuit:
    """That of whole links, for unit time. With no room to count, it is Clifford but for its rotations."""
    return electric(
        WholeLinks(eta=eta, cutoff=2**eta - 1, variant=WALSH, bits=0, room=0),
        sites=L,
        parity=parity,
        time=1.0,
    )


def check_packed_electric_layer(layer: Circuit, *, eta: int, L: int, parity: int) -> Verdict:
    """Its rotations add up to the electric energy of its links. A register's top bit is 1 only by itself."""
    registers = (layer.registers["flux"][k * (eta + 1) :] for k in range(parity, parity + (L - parity) // 2))
    top = 2.0**eta * (2.0**eta + 2) / 4
    wanted = _sum(
        *(term for r in registers for term in ((1, _casimir(_number(r[:eta]))), (top, _number([r[eta]]))))
    )
    return Verdict(_rotates_by(layer, wanted) and Frame(layer).restores(), layer.tally.rz)
