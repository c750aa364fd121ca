"""A cube from before a workflow had some parameter."""

from dataclasses import replace
from functools import partial

import pytest
import xarray as xr

import gaugescan as gs
from gaugescan.workflows.catalog import far_term

AXES = {"formulation": "lsh", "eta": [2, 3], "x": 1, "L": 10, "T": 1, "delta": 0.01}


def run(out, **changes):
    return gs.run({"workflow": "far-term", "axes": {**AXES, **changes}}, out, workers=1)


@pytest.fixture
def earlier(tmp_path, monkeypatch):
    today = far_term.WORKFLOW
    without_synthesis = replace(
        today,
        parameters=[entry for entry in today.parameters if entry.name != "synthesis"],
        kernel=replace(today.kernel, function=partial(today.kernel.function, synthesis="rus")),
        notes=lambda axes: (),
    )
    with monkeypatch.context() as patch:
        patch.setattr(far_term, "WORKFLOW", without_synthesis)
        assert "synthesis" not in run(tmp_path / "cube").coords
    return tmp_path / "cube"


def test_it_answers_resumes_and_grows_as_if_it_had_the_default(earlier):
    truth = gs.evaluate("far-term", **AXES, synthesis=["ross-selinger", "rus"])
    least = gs.query(earlier, where="synthesis=rus", minimize="t_count")
    assert least.t_count == truth.t_count.sel(synthesis="rus").min()
    with pytest.raises(gs.InputError, match="choose from rus"):
        gs.query(earlier, where="synthesis=ross-selinger")
    part = earlier.with_name("part")
    gs.extract(earlier, part, where="synthesis=rus")

    plan = gs.dry_run({"workflow": "far-term", "axes": AXES}, earlier)
    assert plan["points_left"] == 0
    assert "its points count as synthesis=rus" in plan["announcement"][0]
    xr.testing.assert_equal(run(earlier), truth.sel(synthesis="rus"))
    xr.testing.assert_equal(run(part, synthesis="ross-selinger"), truth)
