import pytest
import xarray as xr

import gaugescan as gs

AXES = {
    "formulation": ["sb", "lsh"],
    "eta": 2,
    "x": 1,
    "L": 10,
    "T": 1,
    "delta": 0.01,
    "alpha_trot": [0.5, 0.9],
}


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    out = tmp_path_factory.mktemp("netcdf") / "cube"
    return [
        gs.run({"workflow": "far-term", "axes": AXES}, out, workers=1),
        xr.open_zarr(out),
        gs.evaluate("far-term", **AXES, synthesis="mixed-fallback"),
        gs.query(out, where="formulation=sb"),
        gs.extract(out, out.with_name("part"), where="formulation=sb"),
        gs.optimize(out, out.with_name("best")),
    ]


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf", "scipy"])
def test_a_cube_and_what_is_made_of_it_save_with_their_notes(datasets, tmp_path, engine):
    for dataset in datasets:
        dataset.to_netcdf(tmp_path / "cube.nc", engine=engine)
        saved = xr.load_dataset(tmp_path / "cube.nc", engine=engine)
        xr.testing.assert_equal(saved, dataset)
        assert saved.notes == dataset.notes
        assert "Newton bound" in saved.notes
