"""A user's function on real workers."""

import ctypes
import importlib
import os
import signal
import subprocess
import sys
import time
from collections import Counter

import numba
import numpy as np
import psutil
import pytest
from distributed import Client

import gaugescan as gs
from gaugescan.sweep.function import watch

Y = [gs.Variable("y")]


def test_a_point_that_ends_its_process_or_hangs_fails_alone(out):
    log = out.with_name("log")

    def f(n, s):
        if n == 0:
            os._exit(9)
        if n == 300:
            ctypes.string_at(0)
        if n == 301:
            time.sleep(1000)
        if n == 500:
            sys.exit(3)
        if n == 999 or (
            n == 700 and not log.exists() and not log.touch()
        ):  # 700 is killed once, from outside
            os.kill(os.getpid(), signal.SIGKILL)
        return n

    kernel = gs.Kernel(f, timeout=2, seconds_per_point=1e-3)
    cube = gs.run_kernel(kernel, {"n": range(1000), "s": "a"}, out, workers=2)
    assert gs.status(out)["causes"]["failed"] == {
        "the function exited with code 9 at n=0, s=a": 1,
        "the function died of SIGSEGV at n=300, s=a": 1,
        "the function passed its timeout of 2 s at n=301, s=a": 1,
        "the function exited with code 3 at n=500, s=a": 1,
        "the function died of SIGKILL (out of memory?) at n=999, s=a": 1,
    }
    assert cube.f.dropna("n").values.tolist() == [n for n in range(1000) if n not in (0, 300, 301, 500, 999)]


def test_so_does_one_in_a_mesh_a_stage_or_a_compiled_loop(tmp_path):
    def mesh(k, a, b, table):
        if np.any((a == 3) & (b == 17)):
            os.abort()
        return a * b + table["k"]

    stage = gs.Stage("table", lambda k: os._exit(1) if k else {"k": k}, parameters=["k"])
    kernel = gs.Kernel(mesh, variables=Y, vectorised=["a", "b"], stages=[stage], timeout=60)
    cube = gs.sweep.sweep(kernel, {"k": [0, 1], "a": range(5), "b": range(40)}, tmp_path / "mesh").sel(k=0)
    np.testing.assert_array_equal(cube.y, (cube.a * cube.b).where((cube.a != 3) | (cube.b != 17)))
    assert gs.status(tmp_path / "mesh")["causes"]["failed"] == {
        "the function died of SIGABRT at k=0, a=3, b=17": 1,
        "the function exited with code 1 in table at k=1": 200,
    }

    @numba.njit
    def far(n):
        return np.ones(1)[(n == 9000) * 2**44]

    kernel = gs.Kernel(far, variables=Y, seconds_per_point=1e-7)
    cube = gs.run_kernel(kernel, {"n": range(10_000)}, tmp_path / "compiled", workers=1)
    assert np.flatnonzero(cube.status != 1).tolist() == [9000]


def test_a_point_that_takes_too_much_memory_fails_alone(out):
    def f(n):
        if n == 2:
            held = np.ones(2**27)
            time.sleep(60)
            return held[0]
        return n

    cluster = {"kind": "local", "workers": 1, "memory": "900 MB"}
    gs.run_kernel(gs.Kernel(f, variables=Y, seconds_per_point=0.01), {"n": range(5)}, out, cluster=cluster)
    found = gs.status(out)
    assert (found["done"], *found["causes"]["failed"]) == (
        4,
        "the function died of SIGKILL (out of memory?) at n=2",
    )


@pytest.mark.parametrize("vectorised", [[], ["n"]])
def test_a_block_that_is_slower_than_it_said_is_saved_on_the_way(out, monkeypatch, vectorised):
    """On a clock by which each point takes a second."""
    clock, saved = Counter(), []
    monkeypatch.setattr(time, "monotonic", lambda: clock["now"])
    monkeypatch.setattr("gaugescan.sweep.running.work.Watch", lambda: watch.Watch(most=1))

    def f(n):
        saved.append(clock["now"] - gs.status(out)["done"])
        clock["now"] += np.size(n)
        return n

    kernel = gs.Kernel(f, variables=Y, vectorised=vectorised, seconds_per_point=1e-9, version="1")
    assert gs.sweep.sweep(kernel, {"n": range(200)}, out).y.values.tolist() == list(range(200))
    assert 10 < max(saved) <= watch.SAVE_SECONDS


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "lattice").mkdir()
    files = {
        "__init__": "",
        "settings": "import threading\nCOUPLING = 1\nLOCK = threading.Lock()",
        "helper": "def shift():\n    return 0",
        "model": "from . import helper, settings\ndef energy(n):\n    return settings.COUPLING * n + "
        "helper.shift()\n"
        "def locked(n):\n    with settings.LOCK:\n        return energy(n)",
        "extended": "import numba\nfrom numba.extending import register_jitable\n@register_jitable\n"
        "def inner(n):\n    return 7 * n\n@numba.njit\ndef outer(n):\n    return inner(n)",
    }
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    for name in [name for name in sys.modules if name.partition(".")[0] == "lattice"]:
        del sys.modules[name]


def test_a_live_client_gets_the_code_and_the_settings_that_the_driver_sees(
    package, tmp_path, wait_for, monkeypatch
):
    from lattice import extended, helper, model, settings

    def shifted(n):
        return n + int(os.environ["LATTICE_SHIFT"])

    def run(function, name):
        return gs.run_kernel(function, {"n": [1, 2]}, tmp_path / name, client=client)[
            function.__name__
        ].values.tolist()

    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert run(model.energy, "first") == [1, 2]
        assert run(extended.outer, "extended") == [7, 14]
        with pytest.warns(gs.Caveat, match="LOCK"):
            assert run(model.locked, "imported") == [1, 2]
        monkeypatch.setenv("LATTICE_SHIFT", "5")
        assert run(shifted, "environment") == [6, 7]
        settings.COUPLING = 3
        assert run(model.energy, "set") == [3, 6]
        (package / "helper.py").write_text("def shift():\n    return 100")
        importlib.reload(helper)
        assert run(model.energy, "reloaded") == [103, 106]
        with pytest.raises(gs.InputError, match="results may differ"):
            run(model.energy, "set")
        with (
            pytest.raises(gs.RunError, match=r"LOCK.*cannot be sent.*other settings"),
            pytest.warns(gs.Caveat),
        ):
            run(model.locked, "unsure")
        assert not client.submit(lambda: "lattice" in sys.modules).result()
        worker = psutil.Process(client.submit(os.getpid).result())
        wait_for(lambda: not worker.children())


def test_the_first_example_of_the_manual_runs_from_a_script_and_a_notebook(tmp_path, first_example):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    assert len(first_example.splitlines()) == 3
    (tmp_path / "script.py").write_text(first_example)
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    from_script = gs.open_cube(tmp_path / "gap.zarr").load()
    (tmp_path / "gap.zarr").rename(tmp_path / "first.zarr")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(first_example) for _ in range(2)])
    nbclient.execute(notebook, cwd=tmp_path, extra_arguments=["--HistoryManager.enabled=False"])
    assert gs.open_cube(tmp_path / "gap.zarr").identical(from_script)
    assert from_script.value.sel(x=3, mu=4) == 5
