"""A function's fingerprint changes with whatever it can reach, and with nothing else."""

import json
import os
import shutil
import subprocess
import sys
import threading

import pytest

import gaugescan as gs
from gaugescan.sweep.function.first_fingerprint import first_fingerprint
from gaugescan.sweep.function.reach import Reach

# Each defines f(a), with the constant @ somewhere in its reach. After ---, the files of the user's package.
FORMS = [
    "def f(a): return a * @",
    "def f(a, c=@): return a * c",
    "def f(a, *, c=@): return a * c",
    "C = @\ndef f(a): return sum(C * b for b in [a])",
    "import numpy as np\nC = dict(c=np.array([@]))\ndef f(a): return a * C['c'][0]",
    "import numpy as np\nC = np.array([{'c': @}])\ndef f(a): return a * C[0]['c']",
    "import numpy as np\nC = np.ma.masked_array([2, 3], [@ == 3, @ == 2])\ndef f(a): return a * C.sum()",
    "def make(c): return lambda a: a * c\nf = make(@)",
    "from functools import partial\nf = partial(lambda a, c: a * c, c=@)",
    "def f(a): return a * f.c\nf.c = @",
    "import numba\nC = @\n@numba.njit\ndef g(a): return a * C\ndef f(a): return g(a)",
    "import numba\n@numba.vectorize\ndef g(a): return a * @\ndef f(a): return g(a)",
    "import numpy as np\ng = np.vectorize(lambda a: a * @)\ndef f(a): return g(a)",
    "import functools\n@functools.cache\ndef g(a): return g(a - 1) + @ if a else 0\ndef f(a): return g(a)",
    "import contextlib\n@contextlib.contextmanager\ndef g(): "
    "yield @\ndef f(a):\n with g() as c: return a * c",
    "import argparse\nA = argparse.Namespace(c=@)\ndef f(a): return a * A.c",
    "import types\nA = types.SimpleNamespace(c=@)\ndef f(a): return a * A.c",
    "import types\nA = types.MappingProxyType({'c': @})\ndef f(a): return a * A['c']",
    "class A: c = @\ndef f(a): return a * A.c",
    "class B:\n def g(s): return @\nclass A(B): pass\ndef f(a): return a * A().g()",
    "class A:\n @staticmethod\n def g(): return @\ndef f(a): return a * A.g()",
    "class A:\n @classmethod\n def g(c): return @\ndef f(a): return a * A.g()",
    "class A:\n @property\n def c(s): return @\ndef f(a): return a * A().c",
    "import functools\nclass A:\n @functools.cached_property\n def c(s): return @\ndef f(a): "
    "return a * A().c",
    "class A:\n __slots__ = ['c']\nx = A(); x.c = @\ndef f(a): return a * x.c",
    "import abc\nclass A(abc.ABC):\n c = @\n def __call__(s, a): return a * s.c\nf = A()",
    "class A:\n def g(s, a): return a * s.c\nx = A(); x.c = @; f = x.g",
    "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass A: c: int = @\ndef f(a): "
    "return a * A().c",
    "import typing\nclass A(typing.NamedTuple): c: int = @\ndef f(a): return a * A().c",
    "import enum\nclass A(enum.Enum): C = @\ndef f(a): return a * A.C.value",
    "import collections\nC = collections.deque([@])\ndef f(a): return a * C[0]",
    "import collections\nC = collections.defaultdict(lambda: @)\ndef f(a): return a * C.default_factory()",
    "S = {'x', 'yy', 'zzz', 'c' * @}\ndef f(a): "
    "return a * next(len(s) for s in S if s[0] in {'c', 'd', 'e'})",
    "import fractions\nC = fractions.Fraction(@)\ndef f(a): return a * C",
    "import decimal\nC = decimal.Decimal(@)\ndef f(a): return a * C",
    "import pathlib\nC = pathlib.Path('c' * @)\ndef f(a): return a * len(C.name)",
    "import re\nC = re.compile('c' * @)\ndef f(a): return a * len(C.pattern)",
    "import operator\ng = operator.itemgetter(@)\ndef f(a): return a * g(range(9))",
    "h = {0: @}.get\ndef f(a): return a * h(0)",
    "import scipy.sparse\nM = scipy.sparse.csr_array([[@.0]])\ndef f(a): return a * M.toarray()[0, 0]",
    "from scipy.interpolate import CubicSpline\ng = CubicSpline([0, 1], [0, @])\ndef f(a): return g(a)",
    "import pandas\nT = pandas.DataFrame({'c': [@]})\ndef f(a): return a * T.c[0]",
    "import xarray\nT = xarray.DataArray([@], coords={'k': [7]})\ndef f(a): return a * T.sel(k=7).item()",
    "import logging\nlog = logging.getLogger('mine')\nC = [@]; "
    "C.append(C)\ndef f(a):\n log.debug(a)\n return a * C[0]",
    "C = @\ndef f(a): return a * globals()['C']",
    "import mine.settings\ndef f(a): return a * mine.settings.C\n---C = @",
    "from mine import settings\nsettings.C = @\ndef f(a): "
    "return a * settings.g()\n---C = 1\ndef g(): return C",
    "from mine import settings\nsettings.C = @\ndef f(a): return a * getattr(settings, "
    "'c'.upper())\n---C = 1",
    "from mine import settings\nsettings.C = @\ndef f(a, s=settings): return a * s.C\n---C = 1",
    "def f(a):\n from mine.settings import C\n return a * C\n---C = @",
    "import mine.settings as s\ns.C = @\ndef f(a):\n import mine.settings\n return a * "
    "mine.settings.C\n---C = 1",
    "import mine.settings as s\ns.C = @\ndef f(a): "
    "return a * s.g()\n---C = 1\ndef g():\n from . import settings\n return settings.C",
    "from mine import settings as s\ns.A.c = @\ndef f(a): "
    "return a * s.A().c\n---import threading\nL = threading.Lock()\nclass A: c = 1",
    "from mine import settings as s\ndef f(a):\n s.put(@)\n return a * s.C\n---C = 1\ndef "
    "put(c):\n global C\n C = c",
]
PROGRAM = """
import json, pickle, sys, types
from pathlib import Path
from gaugescan.sweep import Kernel
from gaugescan.sweep.function.packing import pack
from gaugescan.sweep.function.reach import Reach
import re, importlib

found = []
for number, form in enumerate(json.loads(sys.argv[1])):
    script, _, settings = re.sub(r"@(?![a-z])", sys.argv[2], form).partition("---")
    Path("mine").mkdir(exist_ok=True)
    Path("mine/__init__.py").write_text("from . import settings")
    Path("mine/settings.py").write_text(settings)
    for name in ("mine", "mine.settings"):
        sys.modules.pop(name, None)
    importlib.invalidate_caches()
    sys.modules["script"] = module = types.ModuleType("script")
    exec(compile(sys.argv[3] + script, f"{sys.argv[2]}.py", "exec"), vars(module))
    reach = Reach.of(Kernel(module.f))
    Path(f"{number}.packed").write_bytes(pickle.dumps(pack(Kernel(module.f), reach)))
    found.append([reach.digest, reach.opaque, float(module.f(5))])
print(json.dumps(found))
"""
WORKER = """
import json, pickle, sys
def call(number):
    try:
        return float(pickle.load(open(f"{number}.packed", "rb")).unpack().function(5))
    except Exception as error:
        return repr(error)
print(json.dumps([call(number) for number in range(int(sys.argv[1]))]))
"""


def python(folder, code, *arguments, seed=0):
    environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def test_every_form_is_stable_between_processes_changes_with_its_constant_and_travels(tmp_path):
    first = python(tmp_path, PROGRAM, json.dumps(FORMS), 2, "")
    moved = python(tmp_path, PROGRAM, json.dumps(FORMS), 2, "# a note\n\n", seed=1)
    changed = python(tmp_path, PROGRAM, json.dumps(FORMS), 3, "")
    shutil.rmtree(tmp_path / "mine")
    travelled = python(tmp_path, WORKER, len(FORMS))
    for form, one, same, other, value in zip(FORMS, first, moved, changed, travelled, strict=True):
        assert (one[1:], other[1:]) == ([[], 10], [[], 15]), form
        assert one[0] == same[0] != other[0], form
        assert value == 15, form


def function_of(source):
    exec(compile(source, "/home/user/model.py", "exec"), space := {})
    return space["f"]


def test_a_changed_function_does_not_extend_a_cube_until_it_is_vouched_for(out):
    source = "import argparse\nA = argparse.Namespace(c={})\ndef f(a):\n '''{}'''\n return a * A.c"
    gs.sweep.sweep(function_of(source.format(2, "One.")), {"a": [1]}, out)
    cube = gs.sweep.sweep(function_of(source.format(2, "Another docstring.")), {"a": [2]}, out)
    with pytest.raises(gs.InputError, match=f"results may differ.*version='{cube.kernel_version}'"):
        gs.sweep.sweep(changed := function_of(source.format(3, "One.")), {"a": [3]}, out)
    vouched = gs.Kernel(changed, version=cube.kernel_version)
    assert gs.sweep.sweep(vouched, {"a": [3]}, out).f.values.tolist() == [2, 4, 9]


def test_a_numba_function_that_was_compiled_with_an_older_global_is_refused(out):
    function = function_of("import numba\nC = 2\n@numba.njit\ndef f(a): return a * C")
    function(1)
    function.py_func.__globals__["C"] = 3
    with pytest.raises(gs.InputError, match="f was compiled before C changed"):
        gs.run_kernel(function, {"a": 1}, out)
    function.recompile()
    assert gs.run_kernel(function, {"a": 1}, out, workers=1).f == function(1) == 3


def test_what_cannot_be_fingerprinted_asks_for_a_version(out):
    lock = threading.Lock()

    def f(a):
        with lock:
            return a

    with pytest.warns(gs.Caveat, match=r"reaches lock \(a lock\).*version"):
        cube = gs.sweep.sweep(f, {"a": [1]}, out)
    with pytest.raises(gs.InputError, match=f"no telling.*version='{cube.kernel_version}'"):
        gs.sweep.sweep(f, {"a": [2]}, out)
    assert gs.sweep.sweep(gs.Kernel(f, version=cube.kernel_version), {"a": [2]}, out).f.size == 2
    with pytest.raises(gs.InputError, match=r"cannot be sent.*lock \(a lock\)"):
        gs.run_kernel(gs.Kernel(f, version="1"), {"a": [1]}, out.with_name("other"))
    assert not out.with_name("other").exists()


def test_a_ufunc_that_hides_its_function_is_not_taken_for_a_librarys():
    source = (
        "import numpy as np\nfrom numpy import sqrt\ng = np.frompyfunc(abs, 1, 1)\ndef f(a): "
        "return sqrt(g(a))"
    )
    assert Reach.of(gs.Kernel(function_of(source))).opaque == ["g (a ufunc)"]


def test_a_change_that_the_first_release_could_not_see_is_found_in_the_stored_values(out):
    source = "import argparse\nA = argparse.Namespace(c={})\ndef f(a): return a * A.c"
    same, changed = (gs.Kernel(function_of(source.format(c))) for c in (2, 3))
    assert first_fingerprint(same) == first_fingerprint(changed)
    gs.sweep.sweep(gs.Kernel(same.function, version=first_fingerprint(same)), {"a": [1, 2]}, out)
    with pytest.raises(gs.InputError, match="now gives another f at a="):
        gs.sweep.sweep(changed, {"a": [3]}, out)
    assert gs.sweep.sweep(same, {"a": [3]}, out).f.values.tolist() == [2, 4, 6]
    with pytest.raises(gs.InputError, match="was computed by version"):
        gs.sweep.sweep(changed, {"a": [4]}, out)


@pytest.mark.parametrize(
    "source",
    [
        "import numpy as np\nR = np.random.default_rng()\ndef f(trial): return R.random()",
        "import numpy as np\nR = np.random.default_rng(1)\ndef f(trial): return R.random()",
        "import numpy as np\ndef f(trial): return np.random.rand()",
        "from random import random\ndef f(trial): return random()",
    ],
)
def test_a_captured_generator_gets_a_warning(out, source):
    for trials in (3, 6):
        with pytest.warns(gs.Caveat, match="draws from .*`rng`"):
            gs.sweep.sweep(function_of(source), {"trial": range(trials)}, out)
