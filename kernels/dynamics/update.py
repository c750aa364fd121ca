"""One gate on two neighbouring sites, and the truncation of the bond between them.

Tensors are right-canonical. A bond's weights are a square matrix C for each sector, such that C†C is the
reduced density matrix of all that lies to the right. No weight is ever divided by (Hastings' form).
"""

import numpy as np

from ..compiled import compiled
from .dense import Numbers, add_block, columns_as_planes, copy_block, inner, multiply, orthogonalise, zeros
from .sectors import FLUXES, Integers, Sectors, layout, nonempty, successors


@inner
def _first_rows(left: Sectors, leads: Integers, count: int) -> Integers:
    """The pair has a matrix for each middle sector. This is where each left sector and state lie in it."""
    rows, filled = np.empty((left.shape[1], 4), np.int64), np.empty(count, np.int64)
    for c in range(count):
        filled[c] = 0
    for a in range(left.shape[1]):
        for state in range(4):
            c = leads[a, state]
            if c >= 0:
                rows[a, state] = filled[c]
                filled[c] += left[1, a]
    return rows


@inner
def _joined(
    left: Sectors, first: Numbers, middle: Sectors, second: Numbers, right: Sectors, parity: int,
    wide: Sectors, leads: Integers, rows: Integers, begins: Integers,
) -> Numbers:  # fmt: skip
    """The product of the two tensors, over the `wide` sectors that the middle bond could have."""
    old_leads, old_columns, old_begins = layout(left, middle, parity)
    _, second_columns, second_begins = layout(middle, right, 1 - parity)
    pair, block = zeros(begins[-1]), np.empty(first.size, np.complex128)
    for a in range(left.shape[1]):
        for state in range(4):
            b = old_leads[a, state]
            if b >= 0 and second_columns[b, 4]:
                height, size, width = left[1, a], middle[1, b], second_columns[b, 4]
                source = first[old_begins[a] + old_columns[a, state] :]
                copy_block(source, old_columns[a, 4], block, size, height, size)
                target = pair[begins[leads[a, state]] + rows[a, state] * width :]
                multiply(block, second[second_begins[b] :], target, height, size, width)
    return pair


@inner
def _after_gate(
    pair: Numbers, gates: Numbers, turn: float, left: Sectors, leads: Integers, rows: Integers,
    columns: Integers, begins: Integers,
) -> Numbers:  # fmt: skip
    result = zeros(pair.size)
    for a in range(left.shape[1]):
        gate, angle = gates[left[0, a] % FLUXES], turn * (left[0, a] // FLUXES)
        phase = complex(np.cos(angle), -np.sin(angle))
        for old in range(16):
            c = leads[a, old & 3]
            size = columns[c, (old >> 2) + 1] - columns[c, old >> 2]
            if c < 0 or not size:
                continue
            source = pair[begins[c] + rows[a, old & 3] * columns[c, 4] + columns[c, old >> 2] :]
            for new in range(16):
                d = leads[a, new & 3]
                if gate[new, old] != 0 and d >= 0:
                    target = result[begins[d] + rows[a, new & 3] * columns[d, 4] + columns[d, new >> 2] :]
                    add_block(
                        phase * gate[new, old], source, columns[c, 4], target, columns[d, 4], left[1, a], size
                    )
    return result


@inner
def _weighted(
    pair: Numbers, weights: Numbers, left: Sectors, leads: Integers, rows: Integers, columns: Integers,
    begins: Integers,
) -> Numbers:  # fmt: skip
    result, at = np.empty(pair.size, np.complex128), 0
    for a in range(left.shape[1]):
        size = left[1, a]
        for state in range(4):
            c = leads[a, state]
            if c >= 0 and columns[c, 4]:
                width = columns[c, 4]
                begin = begins[c] + rows[a, state] * width
                multiply(weights[at:], pair[begin:], result[begin:], size, size, width)
        at += size * size
    return result


@inner
def _split(
    pair: Numbers, state: Numbers, wide: Sectors, columns: Integers, begins: Integers, allowed: float
) -> tuple[Numbers, Numbers, float]:
    """The second tensor, the weights, and the weight dropped.

    `wide` gets the new sizes, and `state` the blocks of the first tensor. Each matrix is reduced by columns
    and the result by rows, which truncates almost as well as an SVD.
    """
    largest = longest = 0
    for c in range(wide.shape[1]):
        largest, longest = max(largest, begins[c + 1] - begins[c]), max(longest, columns[c, 4])
    vectors, basis, parts = np.empty(2 * largest), np.empty(2 * largest), np.empty(2 * largest)
    norms, adjoint = np.empty(longest), np.empty(largest, np.complex128)
    second, weights = np.empty(pair.size, np.complex128), np.empty(pair.size, np.complex128)
    dropped, in_second, in_weights = 0.0, 0, 0
    for c in range(wide.shape[1]):
        height, width = wide[1, c], columns[c, 4]
        columns_as_planes(state[begins[c] :], height, width, vectors)
        rank, rest = orthogonalise(vectors, width, height, allowed / 2, basis, parts, norms)
        kept, more = orthogonalise(parts, rank, width, allowed - rest, basis, vectors, norms)
        wide[1, c], dropped = kept, dropped + rest + more
        if not kept:
            continue
        for k in range(kept):
            for j in range(width):
                entry = complex(basis[2 * k * width + j], basis[(2 * k + 1) * width + j])
                second[in_second + k * width + j], adjoint[j * kept + k] = entry, entry.conjugate()
        multiply(pair[begins[c] :], adjoint, state[begins[c] :], height, width, kept)
        square = vectors
        if kept < rank:
            for i in range(2 * kept * kept):
                parts[i] = 0
            orthogonalise(vectors, kept, rank, 0.0, basis, parts, norms)
            square = parts
        for k in range(kept):
            for j in range(kept):
                entry = complex(square[2 * k * kept + j], square[(2 * k + 1) * kept + j])
                weights[in_weights + (k * kept + j if kept < rank else j * kept + k)] = entry
        in_second, in_weights = in_second + kept * width, in_weights + kept * kept
    return second[:in_second], weights[:in_weights], dropped


@inner
def _scaled(numbers: Numbers, factor: float) -> Numbers:
    result = np.empty(numbers.size, np.complex128)
    for i in range(numbers.size):
        result[i] = factor * numbers[i]
    return result


@compiled
def update(
    left: Sectors, left_weights: Numbers, first: Numbers, middle: Sectors, second: Numbers, right: Sectors,
    parity: int, gates: Numbers, turn: float, allowed: float,
) -> tuple[Numbers, Sectors, Numbers, Numbers, float, int, int]:  # fmt: skip
    """The new tensors with the bond between them; the weight dropped; the bond's size and highest flux.

    `gates` has a 16 × 16 matrix for each incoming flux. Each fermion to the left adds the phase −`turn`.
    Each sector may drop the weight `allowed`.
    """
    wide = successors(left, parity)
    leads = layout(left, wide, parity)[0]
    _, columns, begins = layout(wide, right, 1 - parity)
    rows = _first_rows(left, leads, wide.shape[1])
    pair = _joined(left, first, middle, second, right, parity, wide, leads, rows, begins)
    pair = _after_gate(pair, gates, turn, left, leads, rows, columns, begins)
    state = _weighted(pair, left_weights, left, leads, rows, columns, begins)
    second, weights, dropped = _split(pair, state, wide, columns, begins, allowed)

    middle, total, size, highest = nonempty(wide, wide.shape[1]), 0.0, 0, 0
    for c in range(middle.shape[1]):
        size, highest = size + middle[1, c], max(highest, middle[0, c] % FLUXES)
    for i in range(weights.size):
        total += weights[i].real ** 2 + weights[i].imag ** 2
    _, new_columns, new_begins = layout(left, middle, parity)
    first, scale = zeros(new_begins[-1]), 1 / np.sqrt(total)
    for a in range(left.shape[1]):
        for s in range(4):
            c = leads[a, s]
            if c >= 0 and wide[1, c]:
                kept = wide[1, c]
                source, target = (
                    state[begins[c] + rows[a, s] * kept :],
                    first[new_begins[a] + new_columns[a, s] :],
                )
                add_block(complex(scale, 0.0), source, kept, target, new_columns[a, 4], left[1, a], kept)
    return first, middle, _scaled(weights, scale), _scaled(second, 1.0), dropped, size, highest
