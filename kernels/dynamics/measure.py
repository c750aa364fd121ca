"""What is read off a state: its mean values along the chain, and its distance from another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import compiled
from ..hamiltonians.basis import Floats
from .chain import Chain, distinct
from .dense import Numbers, columns_as_planes, copy_block, multiply, orthogonalise, zeros
from .sectors import FLUXES, Sectors, index_in, key_step, layout, nonempty, successors

_NOISE = 1e-32
"""A weight that is rounding."""


class Profile(NamedTuple):
    """At each site. The energy and the entropy are those of the link to its right."""

    fermions: Floats
    electric_energy: Floats
    entropy: Floats
    persistence: Floats

    def change_from(self, other: "Profile") -> float:
        """The largest, with that of an entropy above 1 taken relative to it."""
        changes = Profile(*np.abs(np.subtract(self, other)))
        return float(np.max(changes._replace(entropy=changes.entropy / np.maximum(self.entropy, 1))))


@compiled
def _of_bond(sectors: Sectors, weights: Numbers) -> tuple[float, float, float]:
    """The mean fermions to the left, beyond the vacuum's; the mean of J(J+1); the entropy."""
    charge = energy = entropy = 0.0
    at = 0
    for a in range(sectors.shape[1]):
        key, size = sectors[0, a], sectors[1, a]
        root, adjoint, density = weights[at:], zeros(size * size), zeros(size * size)
        for i in range(size):
            for j in range(size):
                adjoint[j * size + i] = root[i * size + j].conjugate()
        multiply(adjoint, root, density, size, size, size)
        for chance in np.linalg.eigvalsh(density.reshape((size, size))):
            charge += chance * (key // FLUXES)
            energy += chance * (key % FLUXES) * (key % FLUXES + 2) / 4
            if 0 < chance < 1:
                entropy -= chance * np.log(chance)
        at += size * size
    return charge, energy, entropy


@compiled
def _carried(
    row: Numbers, key: int, state: int, left: Sectors, tensor: Numbers, right: Sectors, parity: int
) -> Numbers:
    """A row of the left sector with this key, times the tensor at one state. Empty where that is 0."""
    _, columns, begins = layout(left, right, parity)
    a = index_in(left, key)
    if a < 0 or not row.size or not columns[a, 4]:
        return row[:0]
    result = zeros(columns[a, 4])
    multiply(row, tensor[begins[a] :], result, 1, row.size, result.size)
    return result[columns[a, state] : columns[a, state + 1]]


def amplitude(chain: Chain, states: Sequence[int]) -> complex:
    """Of the product of these states of the sites."""
    row, key = np.ones(1, complex), 0
    for site, (state, tensor) in enumerate(zip(states, chain.tensors, strict=True)):
        left, right = (bond.sectors for bond in chain.bonds[site : site + 2])
        row, key = _carried(row, key, state, left, tensor, right, site % 2), key + key_step(state, site % 2)
    return complex(row.sum())


def profile(chain: Chain, initial: Sequence[int]) -> Profile:
    known = {id(bond): _of_bond(*bond) for bond in distinct(chain.bonds)}
    charges, energies, entropies = np.array([known[id(bond)] for bond in chain.bonds]).T
    fermions = np.diff(charges) + 2 * (np.arange(len(initial)) % 2)
    persistence = np.full(len(initial), min(abs(amplitude(chain, initial)) ** 2, 1))
    return Profile(fermions.clip(0, 2), energies[1:].clip(0), entropies[1:], persistence)


@compiled
def _extended(
    shared: Sectors, factors: Numbers, lefts: tuple[Sectors, Sectors], tensors: tuple[Numbers, Numbers],
    rights: tuple[Sectors, Sectors], parity: int,
) -> tuple[Sectors, Numbers]:  # fmt: skip
    """One more site of an orthonormal basis that spans the left parts of two states.

    `shared` has its size in each sector. `factors` has, for each sector and then each of the two states, the
    matrix that gives the state's left parts in that basis.
    """
    wide = successors(shared, parity)
    leads, count = layout(shared, wide, parity)[0], wide.shape[1]
    sizes, begins = np.empty((2, count), np.int64), np.empty(count + 1, np.int64)
    filled, begins[0] = np.empty(count, np.int64), 0
    for c in range(count):
        for side in range(2):
            b = index_in(rights[side], wide[0, c])
            sizes[side, c] = rights[side][1, b] if b >= 0 else 0
        filled[c], begins[c + 1] = 0, begins[c] + wide[1, c] * (sizes[0, c] + sizes[1, c])
    stacked, at = zeros(int(begins[count])), 0
    layouts = layout(lefts[0], rights[0], parity), layout(lefts[1], rights[1], parity)
    for a in range(shared.shape[1]):
        height = shared[1, a]
        for side in range(2):
            _, columns, starts = layouts[side]
            b = index_in(lefts[side], shared[0, a])
            if b < 0:
                continue
            size, width = lefts[side][1, b], columns[b, 4]
            product = zeros(height * width)
            if width:
                multiply(factors[at:], tensors[side][starts[b] :], product, height, size, width)
            at += height * size
            for state in range(4):
                c, length = leads[a, state], columns[b, state + 1] - columns[b, state]
                if length:
                    stride = sizes[0, c] + sizes[1, c]
                    target = stacked[begins[c] + filled[c] * stride + side * sizes[0, c] :]
                    copy_block(product[columns[b, state] :], width, target, stride, height, length)
        for state in range(4):
            if leads[a, state] >= 0:
                filled[leads[a, state]] += height
    result, at = zeros(stacked.size), 0
    for c in range(count):
        height, width = wide[1, c], sizes[0, c] + sizes[1, c]
        vectors, basis, parts = (
            np.empty(2 * height * width),
            np.empty(2 * height * width),
            np.empty(2 * height * width),
        )
        columns_as_planes(stacked[begins[c] :], height, width, vectors)
        wide[1, c] = rank = orthogonalise(vectors, width, height, _NOISE, basis, parts, np.empty(width))[0]
        for side in range(2):
            for k in range(rank):
                for j in range(side * sizes[0, c], sizes[0, c] + side * sizes[1, c]):
                    result[at] = complex(parts[2 * k * width + j], parts[(2 * k + 1) * width + j])
                    at += 1
    return nonempty(wide, count), result


def distance(first: Chain, second: Chain) -> float:
    """The least of ‖ψ − e^{iφ}ψ′‖ over φ, for the normalised states.

    Both are written in one orthonormal basis and subtracted. Their overlap would lose half of the digits.
    """
    shared, factors = first.bonds[0].sectors, np.ones(2, complex)
    bonds = [(one.sectors, other.sectors) for one, other in zip(first.bonds, second.bonds, strict=True)]
    for site, tensors in enumerate(zip(first.tensors, second.tensors, strict=True)):
        shared, factors = _extended(shared, factors, bonds[site], tensors, bonds[site + 1], site % 2)
    ours, theirs = (part / np.linalg.norm(part) for part in factors[: 2 * shared[1, 0]].reshape(2, -1))
    return float(np.linalg.norm(ours - theirs * np.exp(1j * np.angle(np.vdot(theirs, ours)))))
