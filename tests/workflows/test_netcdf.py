import json
import pickle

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
        gs.query(out, minimize="t_count", over="alpha_trot"),
        gs.optimize(out, out.with_name("best")),
    ]


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf", "scipy"])
def test_a_cube_and_what_is_made_of_it_save_with_their_notes(datasets, tmp_path, engine):
    for dataset in datasets:
        dataset.to_netcdf(tmp_path / "cube.nc", engine=engine)
        saved = xr.load_dataset(tmp_path / "cube.nc", engine=engine)
        xr.testing.assert_equal(saved, dataset)
        assert saved.notes == str(dataset.notes)
        assert "Newton bound" in saved.notes


def test_the_notes_of_our_own_datasets_still_read_as_a_list(datasets, tmp_path):
    ran, plain, evaluated = datasets[:3]
    xr.testing.assert_identical(ran, plain)
    first, second = pickle.loads(pickle.dumps(evaluated)).copy(deep=True).notes
    assert ran.notes == [first] == plain.notes.splitlines()
    assert second.startswith("Mixed-fallback")
    assert json.loads(json.dumps(evaluated.attrs))["notes"] == f"{first}\n{second}"
    evaluated.to_zarr(tmp_path / "copy", consolidated=False)
    assert xr.open_zarr(tmp_path / "copy", consolidated=False).notes == f"{first}\n{second}"
    assert "Mixed-fallback" in evaluated._repr_html_()
