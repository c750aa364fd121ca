from functools import partial

import numpy as np
import pytest

from gaugescan.sweep import Kernel, Variable
from gaugescan.sweep.function.identity import kernel_version


def version_of(source, name="f"):
    space = {"partial": partial, "np": np}
    exec(compile(source, "/home/user/model.py", "exec"), space)
    return kernel_version(Kernel(space[name], variables=[Variable("y")]))


@pytest.mark.parametrize(
    "source",
    [
        "def f(a): return a * {}",
        "C = {}\ndef f(a): return a * C",
        "C = dict(c=np.array([{}]))\ndef f(a): return a * C['c']",
        "def g(a): return a * {}\ndef f(a): return [g(b) for b in a]",
        "def make(c): return lambda a: a * c\nf = make({})",
        "def g(a, c): return a * c\nf = partial(g, c={})",
        "import numba\n@numba.njit\ndef g(a): return a * {}\ndef f(a): return g(a)",
        "class F:\n def __init__(s, c): s.c = c\n def __call__(s, a): return a * s.c\nf = F({})",
    ],
)
def test_a_users_kernel_changes_version_with_its_code_but_not_with_comments(source):
    assert version_of(source.format(2)) == version_of("# note\n\n" + source.format(2))
    assert version_of(source.format(2)) != version_of(source.format(3))
