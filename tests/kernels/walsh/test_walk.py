import numpy as np
import pytest
import stim
from hypothesis import given, strategies as st

from gaugescan.kernels.walsh import ladder
from gaugescan.kernels.walsh.walk import (
    ROTATE,
    gray_order,
    gray_sorted,
    leading_cnots,
    walk_circuit,
    walk_cnots,
    walk_is_correct,
    walk_steps,
)

QUBITS = 9
some_masks = st.lists(st.integers(0, 2**QUBITS - 1), unique=True, max_size=60).map(lambda m: np.array(m, int))
MASKS = gray_sorted([0, 1, 6, 7, 12, 9, 10])


def test_the_order_is_the_reflected_gray_code():
    assert gray_sorted(range(8)).tolist() == [0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100]


@pytest.mark.parametrize("qubits", [1, 2, 7])
def test_a_whole_walk_is_the_papers_hamiltonian_cycle(qubits):
    assert walk_cnots(gray_sorted(range(2**qubits))) == 2**qubits


@given(some_masks)
def test_walks_visit_their_terms_and_return(masks):
    masks = masks[gray_order(masks)]
    steps, held, visited = walk_steps(masks), 0, []
    for step in steps:
        if step == ROTATE:
            visited.append(held)
        else:
            held ^= 1 << step
    assert (visited, held) == (masks.tolist(), 0)
    assert walk_cnots(masks) == np.sum(steps != ROTATE)
    assert walk_is_correct(walk_circuit(masks, qubits=QUBITS), masks, qubits=QUBITS)


@given(some_masks, st.integers(0, 60))
def test_leading_counts_equal_a_walk_for_each_k(masks, start):
    start = min(start, masks.size)
    expected = [walk_cnots(gray_sorted(masks[:k])) for k in range(start, masks.size + 1)]
    assert leading_cnots(masks, start=start).tolist() == expected == sorted(expected)


def gates():
    lines = str(walk_circuit(MASKS, qubits=4)).splitlines()
    return [
        f"{name} {' '.join(targets[i : i + width])}"
        for name, *targets in map(str.split, lines)
        for width in [2 if name == "CX" else 1]
        for i in range(0, len(targets), width)
    ]


def passes(lines):
    return walk_is_correct(stim.Circuit("\n".join(lines)), MASKS, qubits=4)


def test_stim_catches_every_dropped_gate():
    whole = gates()
    assert passes(whole)
    assert not any(passes(whole[:i] + whole[i + 1 :]) for i in range(len(whole)))


def test_stim_catches_every_cnot_that_is_reversed_rewired_or_moved_past_a_rotation():
    whole = gates()
    for i, (name, *targets) in enumerate(map(str.split, whole)):
        if name == "CX":
            for wrong in (f"CX 4 {targets[0]}", f"CX {(int(targets[0]) + 1) % 4} 4"):
                assert not passes([*whole[:i], wrong, *whole[i + 1 :]])
        if i and whole[i - 1][0] != name[0]:
            assert not passes([*whole[: i - 1], whole[i], whole[i - 1], *whole[i + 1 :]])


@pytest.mark.parametrize(
    ("before", "after"), [("X 4", "X 4"), ("H 0", "H 0"), ("", "Z 1"), ("", "SWAP 0 1"), ("", "CX 5 4")]
)
def test_stim_catches_wrong_signs_bases_and_endings(before, after):
    assert not passes([before, *gates(), after])


def test_a_scan_stops_at_a_wrong_walk_or_count(monkeypatch):
    with pytest.raises(RuntimeError, match="CNOTs, not 3"):
        ladder.check_walk(MASKS, cnots=3, qubits=4)
    monkeypatch.setattr(ladder, "walk_circuit", lambda masks, qubits: stim.Circuit("\n".join(gates()[:-1])))
    with pytest.raises(RuntimeError, match="Stim rejects"):
        ladder.check_walk(MASKS, cnots=walk_cnots(MASKS), qubits=4)
