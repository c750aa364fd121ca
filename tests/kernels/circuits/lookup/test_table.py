from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.circuits.arithmetic import copy
from gaugescan.kernels.circuits.builder import Builder
from gaugescan.kernels.circuits.lookup import gradient, table
from gaugescan.kernels.circuits.simulate import matrix, run_classical
from gaugescan.kernels.costs.far.lookup import parts


def read_out(words, *, width, controlled, layout):
    """Load the table, copy its word out, and unload it."""
    b = Builder("read")
    address = b.register("address", len(words).bit_length() - 1)
    control, out = b.qubit("control"), b.register("out", width)
    with table.loaded(
        b,
        words.__getitem__,
        address=address,
        width=width,
        table=layout,
        control=control if controlled else None,
    ) as word:
        b.call(copy(width), source=word, target=out)
    return b.build()


def layouts(bits, width, controlled):
    for low in range(bits + 1):
        yield parts.kept_table(bits, width, controlled, low)
        for unload in range(bits + 1):
            yield parts.walked_table(bits, width, controlled, low, unload)


@pytest.mark.parametrize(("bits", "controlled"), list(product([1, 2, 4], [False, True])))
def test_every_layout_reads_every_entry_with_no_stray_sign(bits, controlled):
    words = np.random.default_rng(bits).integers(8, size=2**bits).tolist()
    address, control = np.indices((2**bits, 2)).reshape(2, -1)
    for seed, layout in enumerate(layouts(bits, 3, controlled)):
        circuit = read_out(words, width=3, controlled=controlled, layout=layout)
        out, phases = run_classical(circuit, {"address": address, "control": control}, seed=seed)
        assert list(out["out"]) == list(np.take(words, address) * (control if controlled else 1))
        assert np.allclose(np.exp(1j * (phases - phases[0])), 1)
        assert circuit.tally.toffoli == layout.ands
        assert circuit.ancillas == parts.table_ancillas(layout, 0)


@pytest.mark.parametrize(("entries", "controlled"), list(product([1, 3, 9, 13], [False, True])))
def test_a_table_of_fewer_entries_reads_them_for_less(entries, controlled):
    words = np.random.default_rng(entries).integers(8, size=16).tolist()
    for low in range(3):
        layout = parts.kept_table(4, 3, controlled, low, entries)
        circuit = read_out(words, width=3, controlled=controlled, layout=layout)
        assert (
            list(run_classical(circuit, {"address": range(16), "control": 1})[0]["out"][:entries])
            == words[:entries]
        )
        assert (
            circuit.tally.toffoli == layout.ands <= parts.kept_table(4, 3, controlled, low).ands - (low == 0)
        )


def test_unloading_without_its_repair_leaves_signs(monkeypatch):
    monkeypatch.setattr(table, "_flip_signs", lambda *arguments: None)
    circuit = read_out([*range(16)], width=4, controlled=False, layout=parts.walked_table(4, 4, False, 1, 2))
    _, phases = run_classical(circuit, {"address": range(16)})
    assert not np.allclose(np.exp(1j * (phases - phases[0])), 1)


@given(st.integers(1, 13), st.integers(1, 40), st.booleans(), st.integers(0, 60), st.integers(1, 600))
def test_the_chosen_layout_is_the_cheapest_that_fits(bits, width, controlled, beside, room):
    fitting = [t.ands for t in layouts(bits, width, controlled) if parts.table_ancillas(t, beside) <= room]
    assert parts.cheapest_table(bits, width, controlled, beside, room).ands == min(fitting, default=np.inf)


def test_bad_tables_are_refused():
    with pytest.raises(ValueError, match="cannot hold 0 to 4"):
        read_out([0, 4], width=2, controlled=False, layout=parts.kept_table(1, 2, False, 0))
    with pytest.raises(ValueError, match="too large to build"):
        read_out(range(2**30), width=30, controlled=False, layout=parts.kept_table(30, 30, False, 12))


def test_adding_into_the_gradient_is_a_phase():
    b = Builder("kick")
    word, sign, register = b.register("word", 3), b.qubit("sign"), b.register("gradient", 5)
    with b.within(gradient.prepare(5), gradient=register), gradient.signed(b, sign, register):
        gradient.add_word(b, word, register)
    angles = 2 * np.pi / 32 * np.concatenate([np.arange(8), -np.arange(8)])
    assert np.allclose(matrix(b.build(), range(16))[:16].toarray(), np.diag(np.exp(-1j * angles)))


@pytest.mark.parametrize(("dropped", "from_zero"), list(product([-2, 0, 3, 6], [False, True])))
def test_truncated_products_fall_short_by_less_than_their_rows(dropped, from_zero):
    size = 9 - dropped + (not from_zero)
    circuit = gradient.add_product(4, 5, size, dropped, from_zero)
    rows, factor = np.indices((16, 32)).reshape(2, -1)
    start = 0 if from_zero else 5
    out, _ = run_classical(circuit, {"rows": rows, "factor": factor, "total": start})
    shortfall = start + rows * factor / 2.0**dropped - out["total"]
    assert 0 <= shortfall.min() <= shortfall.max() <= min(max(dropped, 0), 4)
    assert (circuit.tally.toffoli, circuit.ancillas) == parts.product(4, 5, size, dropped, from_zero)
