import warnings
from collections import Counter

import numpy as np
import pytest

from gaugescan.sweep import Kernel, Variable

SCALES = {"u": 1.0, "v": 10.0, "w": 100.0}


class Probe:
    """A kernel whose value names its point, and that counts how often each point was computed."""

    def __init__(self):
        self.calls = Counter()
        self.broken = lambda s, a, b: False

    def function(self, s, a, b):
        a, b = np.broadcast_arrays(a, b)
        if np.any(self.broken(s, a, b)):
            raise ArithmeticError("out of order")
        self.calls.update((s, i, j) for i, j in zip(a.ravel().tolist(), b.ravel().tolist(), strict=True))
        return {"y": SCALES[s] * (a + b / 64), "z": a, "infeasible": {"a is 3": a == 3, "b is 5": b == 5}}

    def kernel(self, block_points=4, version="1"):
        return Kernel(
            self.function,
            variables=[Variable("y", "label", "m"), Variable("z", dtype="float32")],
            vectorised=["a", "b"],
            seconds_per_point=1 / block_points,
            name="probe",
            version=version,
        )

    @staticmethod
    def check(cube, *, whole=True):
        """Each point holds the value of its own labels, or NaN if it is not done."""
        scale = cube.s.copy(data=np.vectorize(SCALES.get)(cube.s.values.tolist()))
        expected = (scale * (cube.a + cube.b / 64)).broadcast_like(cube.y).transpose(*cube.y.dims)
        status = cube.status.values
        np.testing.assert_array_equal(cube.y.values, np.where(status == 1, expected, np.nan))
        none = ((cube.a == 3) | (cube.b == 5)).broadcast_like(cube.y).transpose(*cube.y.dims).values
        settled = np.ones_like(none) if whole else status != 0
        np.testing.assert_array_equal(status[settled], np.where(none, 2, 1)[settled])


@pytest.fixture(scope="session")
def make_probe():
    return Probe


@pytest.fixture
def probe():
    return Probe()


@pytest.fixture
def axes():
    return {"s": ["u", "v"], "a": [1, 2, 3, 4], "b": [1.0, 2.0, 5.0]}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cube.zarr"


def _append(dataset, out, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Zarr's, on consolidating a group that holds other files
        dataset.to_zarr(out, mode="a", **options)


@pytest.fixture(scope="session")
def append():
    """Adds to a cube as a user would."""
    return _append


@pytest.fixture(scope="session")
def contents():
    """Every path below a folder, with its mode, group and bytes."""

    def of(folder):
        return {
            str(path.relative_to(folder)): (found.st_mode, found.st_gid, path.is_file() and path.read_bytes())
            for path in folder.rglob("*")
            for found in [path.lstat()]
        }

    return of
