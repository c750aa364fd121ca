"""Our counts against Qualtran's for the same routines."""

import numpy as np
import pytest

from gaugescan.kernels.costs.far.lookup import parts

pytest.importorskip("qualtran")

from qualtran import QUInt
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad
from qualtran.resource_counting import QECGatesCost, get_cost_value


def toffolis(bloq):
    counts = get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count()
    return counts["n_ccz"] + counts["n_t"] / 4


def data(bits, width):
    return np.random.default_rng(bits).integers(2 ** (width - 1), 2**width, size=2**bits)


@pytest.mark.parametrize("bits", [3, 12, 33])
def test_addition(bits):
    ours = parts.addition(bits, bits).ands
    assert ours == toffolis(Add(QUInt(bits)))
    # Qualtran's gradient adder turns the last carry into a phase, which saves one.
    assert ours == toffolis(AddIntoPhaseGrad(bits, bits)) + 1


@pytest.mark.parametrize("controlled", [False, True])
def test_unary_iteration(controlled):
    theirs = QROM.build_from_data(data(6, 10), num_controls=int(controlled))
    # With no bits split off, unloading is a second walk.
    assert parts.walked_table(6, 10, controlled, 0, 0).ands == 2 * toffolis(theirs)


@pytest.mark.parametrize(("bits", "width", "low_bits"), [(6, 5, 1), (8, 20, 2), (10, 12, 3)])
def test_select_and_swap(bits, width, low_bits):
    load = QROAMClean.build_from_data(data(bits, width), log_block_sizes=(low_bits,))
    second_walk = 2**bits - 2
    assert parts.walked_table(bits, width, False, low_bits, 0).ands - second_walk == toffolis(load)
    ours = parts.walked_table(bits, width, False, low_bits, bits // 2).ands
    theirs = toffolis(load) + toffolis(load.adjoint())
    # Monomials take fewer ANDs than Qualtran's one-hot code of the same bits.
    assert theirs - bits <= ours <= theirs
    assert parts.kept_table(bits, width, False, low_bits).ands <= toffolis(load)
