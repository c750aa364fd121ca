"""The Jordan-Wigner strings, and the Clifford part of every diagonaliser on a lattice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import stim

from ..circuit import Circuit
from .frame import Frame, Verdict, unsigned
from .free_steps import FreeStep

Rotation = tuple[stim.PauliString, float]


def majoranas(*, modes: int, qubits: int) -> list[stim.PauliString]:
    """γ_2k = Z…Z X_k and γ_2k+1 = Z…Z Y_k, so that ψ_k = (γ_2k + iγ_2k+1)/2 = Z…Z |0⟩⟨1|_k."""
    return [stim.PauliString(("Z" * k + end).ljust(qubits, "_")) for k in range(modes) for end in "XY"]


def all_anticommute(strings: Sequence[stim.PauliString]) -> bool:
    """Whether every pair anticommutes, for 2n strings on the first n qubits.

    They do exactly if the products below obey the algebra of the X's and Z's, which a tableau verifies.
    """
    modes = len(strings) // 2
    xs, zs, parity = [], [], stim.PauliString(modes)
    for first, second in zip(strings[::2], strings[1::2], strict=True):
        xs.append(parity * first[:modes])
        zs.append(-1j * first[:modes] * second[:modes])
        parity *= zs[-1]
    try:
        stim.Tableau.from_conjugated_generators(xs=xs, zs=zs)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class _Bilinear:
    """coefficient · iγ_first γ_second."""

    first: int
    second: int
    coefficient: float


def _beside_hops(frame: Frame, step: FreeStep) -> Iterator[tuple[list[_Bilinear], list[Rotation]]]:
    """What should happen at once and what does, with rotations about the same axis added up.

    A hop is ψ†_a ψ_b + H.c. = (i/2)(γ_2a γ_2b+1 − γ_2a+1 γ_2b).
    """
    for hops in step.hops():
        found: list[Rotation] = []
        for axis, angle in islice(frame.rotations, step.rotations_per_hop * len(hops)):
            same = next((index for index, (other, _) in enumerate(found) if other == axis), len(found))
            found[same : same + 1] = [(axis, angle + sum(before for _, before in found[same : same + 1]))]
        wanted = [
            _Bilinear(2 * a + k, 2 * b + 1 - k, (-1) ** k * angle / 2) for angle, a, b in hops for k in (0, 1)
        ]
        yield wanted, found
    if spare := list(islice(frame.rotations, 1)):
        yield [], spare


def check_diagonalisers(circuit: Circuit, step: FreeStep) -> Verdict:
    """The circuit of a free step rotates about each hop, sign included, and restores the frame."""
    frame, checked = Frame(circuit, ands_are_zero=True), 0
    gamma = majoranas(modes=2 * step.L, qubits=frame.lattice)
    for parts, found in _beside_hops(frame, step):
        checked += len(parts) // 2
        wanted = [unsigned(1j * gamma[part.first] * gamma[part.second], part.coefficient) for part in parts]
        if len(found) != len(wanted) or not all(
            any(axis == string and abs(angle - coefficient) <= step.tolerance for axis, angle in found)
            for string, coefficient in wanted
        ):
            return Verdict(False, checked)
    return Verdict(frame.restores(), checked)


def check_jordan_wigner(circuit: Circuit, step: FreeStep) -> Verdict:
    """The strings of the modes anticommute, and the axes of a free step have fermion statistics.

    A bilinear anticommutes with its own two Majoranas and with no other. Each axis is tested against those of
    its link and the next site on either side, and must act on no qubit outside its link.
    """
    frame = Frame(circuit, ands_are_zero=True)
    gamma = majoranas(modes=2 * step.L, qubits=frame.lattice)
    if not all_anticommute(gamma):
        return Verdict(False, len(gamma))
    checked = len(gamma)
    for parts, found in _beside_hops(frame, step):
        if len(found) != len(parts):
            return Verdict(False, checked)
        checked += len(found)
        site = min(parts[0].first, parts[0].second) // 4
        nearby = range(max(4 * site - 4, 0), min(4 * site + 12, 4 * step.L))
        partners = sorted([k for k in nearby if not axis.commutes(gamma[k])] for axis, _ in found)
        local = all(2 * site <= qubit < 2 * site + 4 for axis, _ in found for qubit in axis.pauli_indices())
        if not local or partners != sorted(sorted([part.first, part.second]) for part in parts):
            return Verdict(False, checked)
    return Verdict(True, checked)
