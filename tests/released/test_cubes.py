"""Promise 2: a cube that a release stored opens, verifies, resumes and grows."""

import platform
import runpy
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from gaugescan.sweep import open_cube, status

SCANS = runpy.run_path(str(Path(__file__).with_name("scans.py")))["SCANS"]


def check(scan, path):
    """Every point with an outcome is right, through plain xarray and through ours. Returns the cube."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cube = xr.open_zarr(path).load()
    xr.testing.assert_equal(open_cube(path), cube)
    truth = scan.truth(cube).where(cube.status != 0)
    for name in set(cube.data_vars) - {"status"}:
        np.testing.assert_allclose(cube[name], truth[name].transpose(*cube.status.dims), rtol=1e-12)
    found = status(path, verify=True)
    assert not found["damaged"]
    assert found["pending"] == np.count_nonzero(cube.status == 0)
    return cube


@pytest.mark.parametrize("name", SCANS)
def test_a_released_cube_opens_verifies_resumes_and_grows(release, name, tmp_path):
    if name == "without-version" and not platform.python_version().startswith(
        (release / "python").read_text().strip() + "."
    ):
        pytest.skip("a function's fingerprint holds for one version of Python")
    shutil.unpack_archive(release / "cubes.zip", tmp_path)
    scan, path = SCANS[name], tmp_path / name
    stored = check(scan, path)
    assert (stored.status == 1).any()
    assert (stored.status == 0).any() == name.endswith("version")

    min(file for file in (path / "status").rglob("*") if file.is_file() and file.name != "zarr.json").unlink()
    scan.run(scan.axes[-1], path)
    resumed = check(scan, path)
    assert (resumed.status != 0).all()
    assert resumed.sizes == stored.sizes

    scan.run(scan.more, path)
    grown = check(scan, path)
    assert (grown.status != 0).all()
    assert grown.status.size > stored.status.size
    old_part = grown.sel({axis: resumed[axis].values for axis in grown.dims})
    for variable in stored.data_vars:
        np.testing.assert_array_equal(old_part[variable], resumed[variable])
