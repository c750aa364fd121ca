import signal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

from gaugescan.sweep import InputError
from gaugescan.sweep.grid.axes import locate, make_axis, merge
from gaugescan.sweep.grid.layout import block_shape


def test_values_are_sorted_and_count_once():
    assert make_axis("x", [3, 1, 3, 2]).tolist() == [1, 2, 3]
    assert make_axis("x", [0.7 - 0.4, 0.1 + 0.2, 0.3, -0.0, 0.0]).tolist() == [0.0, 0.3]
    assert make_axis("s", np.array(["b", "a", "b"], object)).tolist() == ["a", "b"]


def test_close_but_different_values_stay_apart():
    assert make_axis("x", [1.0, 1 + 1e-10]).size == 2
    assert make_axis("n", [10**15, 10**15 + 1]).size == 2
    assert make_axis("n", [1e15, 1e15 + 1]).size == 2


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([], "empty"),
        ([1.0, np.nan], "finite"),
        (np.inf, "finite"),
        ([1, "a"], "mixes"),
        ([[1, 2], [3, 4]], "flat list"),
        ([[1], [2, 3]], "flat list"),
        ([True, False], "True or False"),
        ([2, True], "True or False"),
        ([5, 2**63 + 1001], "9223372036854776809, past 64-bit"),
        ([-1, 2**64], "64-bit"),
        (np.array([2**63], np.uint64), "64-bit"),
        ([0.5, 2**53 + 1], "9007199254740993 beside"),
        (np.ma.masked_array([1, 2], [0, 1]), "masked"),
        ([1, np.ma.masked], "flat list"),
        ([Fraction(1, 3)], "not a Fraction"),
        ([signal.SIGINT], "not a Signals"),
        ([1j], "not a complex"),
        (["a\0", "a"], "null character"),
        (np.array([1], np.longdouble) / 3, "more digits"),
        ([2**63], "64-bit"),
        (range(10**12), "limit"),
    ],
)
def test_bad_axes(values, cause):
    with pytest.raises(InputError, match=cause):
        make_axis("x", values)


def test_locate_never_settles_for_the_nearest():
    assert locate([1.0, 2.0], [0.5, 1.0, 1.5, 2.0, 2.5, np.inf]).tolist() == [-1, 0, -1, 1, -1, -1]
    assert locate(["lsh", "sb"], ["sb", "s", "z"]).tolist() == [1, -1, -1]
    assert locate(["1"], 1) == -1


def test_merge_keeps_the_old_spelling():
    assert merge("x", np.array([0.1 + 0.2]), np.array([0.2, 0.3])).tolist() == [0.2, 0.1 + 0.2]


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=6), st.integers(1, 2**21))
def test_blocks_are_near_their_target(shape, target):
    block = block_shape(tuple(shape), target)
    assert all(1 <= step <= length for step, length in zip(block, shape, strict=True))
    assert min(np.prod(shape, dtype=float), target / 3) <= np.prod(block) <= 2 * target
