import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.kernels.dynamics.chain import Chain, Gate, Limits, distinct
from gaugescan.kernels.dynamics.gates import Lattice, exact_steps
from gaugescan.kernels.dynamics.initial import initial_state
from gaugescan.kernels.dynamics.measure import amplitude, distance

LIMITS = Limits(max_bond=1000, max_gib=1)


def evolved(L, *, time=0.5, threshold=1e-6, initial="meson", regate=lambda gate: gate):
    chain = Chain.of(initial_state(initial, L).states)
    steps = exact_steps(Lattice(L=L, x=1, mu=1), time=time, steps=1)
    for index in range(steps.count):
        layer = [(link, regate(gate)) for link, gate in steps[index]]
        chain = chain.after(layer, threshold=threshold, limits=LIMITS)
    return chain


def vector(chain):
    L = len(chain.tensors)
    return np.array([amplitude(chain, states) for states in np.ndindex((4,) * L)])


@given(st.floats(-13, 0), st.floats(-14, -1.5))
def test_a_distance_is_that_of_the_vectors_down_to_rounding(apart, threshold):
    first, second = evolved(4, threshold=1e-14), evolved(4, time=0.5 + 10**apart, threshold=10**threshold)
    one, other = (state / np.linalg.norm(state) for state in map(vector, (first, second)))
    true = np.linalg.norm(one - other * np.exp(1j * np.angle(np.vdot(other, one))))
    assert distance(first, second) == pytest.approx(true, rel=1e-9, abs=2e-15)


@pytest.mark.parametrize("threshold", [1e-2, 1e-4, 1e-7])
def test_the_weight_discarded_is_about_the_squared_error(threshold):
    chain = evolved(12, threshold=threshold)
    assert 0.1 < distance(chain, evolved(12, threshold=1e-13)) ** 2 / chain.discarded < 10


def test_a_uniform_stretch_is_held_once_and_changes_no_bit():
    shared, apart = evolved(160), evolved(160, regate=lambda gate: Gate(*gate))
    assert len(distinct(shared.tensors)) < 100 < len(distinct(apart.tensors))
    assert all(map(np.array_equal, shared.tensors, apart.tensors))
    assert shared.discarded == apart.discarded
    assert len(distinct(Chain.from_arrays(shared.as_arrays()).tensors)) == len(distinct(shared.tensors))
