import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session", params=sorted(path.parent.name for path in HERE.glob("*/interface.json")))
def release(request):
    """The folder that record.py wrote at a released commit."""
    return HERE / request.param


@pytest.fixture(scope="session")
def today():
    return runpy.run_path(str(HERE / "interface.py"))["interface"]()
