"""The bare plot of each example shows what it is for. The grids are the examples', with stand-in values."""

import tomllib

import numpy as np
import pytest
import xarray as xr

from gaugescan.sweep.kernel import DONE, INFEASIBLE
from gaugescan.workflows import examples, plot
from gaugescan.workflows.specs.spec import make_scan


def shaped_like(example):
    spec = tomllib.loads(examples()[example])
    scan = make_scan(spec["workflow"], spec["axes"])
    cube = xr.Dataset(coords=scan.points.axes, attrs={"workflow": spec["workflow"]}).squeeze()
    names, shape = zip(*cube.sizes.items(), strict=True)
    variables = {entry.name: (names, np.ones(shape)) for entry in scan.workflow.kernel.variables}
    return cube.assign(**variables, status=(names, np.full(shape, DONE, np.uint8)))


@pytest.mark.parametrize(
    ("example", "across", "panels", "in_legend", "in_caption"),
    [
        ("spectrum", r"$\eta$", 3, {"Kogut-Susskind", "Schwinger boson"}, ["$L$ = 6", "$x$ = 100"]),
        ("trotter-error", "trotter_steps", 2, {"error", "computed_bound", "paper_bound"}, []),
        ("newton-error", "precision_bits", 6, {"error", "certified_bound", "paper_bound"}, []),
        ("min-error", "max_t_count", 2, {r"$\eta$ = 6", "most qubits = 1000"}, []),
        ("paper-vs-ours", r"$\eta$", 4, {"newton", "link", "order = 4"}, ["Newton bound = paper"]),
    ],
)
def test_the_bare_plot(example, across, panels, in_legend, in_caption):
    figure = plot(shaped_like(example))
    assert (figure.axes[0].get_xlabel(), len(figure.axes)) == (across, panels)
    assert in_legend <= {text.get_text() for text in figure.legends[0].get_texts()}
    assert all(part in figure.get_supxlabel() for part in in_caption)


def test_naming_an_axis_brings_back_the_main_result():
    cube = shaped_like("budget").sel(formulation="lsh")
    assert [plot(cube, **names).axes[0].get_ylabel() for names in ({}, {"x": "L"})] == ["saving", "t_count"]


def test_a_value_with_no_answer_is_not_held():
    cube = shaped_like("spectrum")
    cube["status"].loc[{"L": 6}] = INFEASIBLE
    assert "$L$ = 2" in plot(cube).get_supxlabel()
