import multiprocessing
import os
import runpy
import subprocess
import sys
import time
from pathlib import Path
from tempfile import NamedTemporaryFile
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Output is wrapped to this width. pytest loads readline, which exports one behind the back of `os.environ`.
os.environ.pop("COLUMNS", None)
os.unsetenv("COLUMNS")

LIBRARIES = [
    "numba",
    "scipy.sparse.linalg",
    "xarray",
    "zarr",
    "dask.array",
    "distributed",
    "matplotlib.figure",
]


def _environment():
    return {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}


USUAL = _environment()


def _forked(command, cwd):
    """From a process that has loaded the large libraries, which are most of a short command's time."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with NamedTemporaryFile("r") as output, NamedTemporaryFile("r") as errors:
        call = command[4:], cwd or os.getcwd(), USUAL, output.name, errors.name
        script = str(Path(__file__).with_name("forked_command.py"))
        process = context.Process(target=runpy.run_path, args=(script, {"CALL": call}))
        process.start()
        process.join(600)
        process.kill()
        return subprocess.CompletedProcess(command, process.exitcode, output.read(), errors.read())


@pytest.fixture(scope="session")
def gaugescan():
    """Runs the command as a user would. With an environment of its own, it starts a new interpreter."""

    def call(*arguments, cwd=None, **options):
        command = [sys.executable, "-P", "-m", "gaugescan.workflows", *map(str, arguments)]
        if not options and _environment() == USUAL:
            return _forked(command, cwd)
        return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)

    return call


def _wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@pytest.fixture(scope="session")
def wait_for():
    return _wait_for


@pytest.fixture(scope="session")
def first_example():
    """Of the page on sweeping your own function."""
    page = (Path(__file__).parents[1] / "docs/own-kernel.md").read_text("utf-8")
    return page.partition("```python\n")[2].partition("```")[0]


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test was skipped")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _functions_of(name):
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name(name))))


@pytest.fixture(scope="session")
def dense():
    return _functions_of("dense.py")


@pytest.fixture(scope="session")
def exact_chain():
    return _functions_of("exact_chain.py")


@pytest.fixture(scope="session")
def tenpy_chain():
    return _functions_of("tenpy_chain.py")
