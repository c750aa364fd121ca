"""Every argument that takes names takes them in any spelling."""

import xarray as xr

import gaugescan as gs


def test_optima_and_fronts(toy):
    found = gs.query(toy, where="η=2 X=1", minimize="T-count", over="α_trot α_newt", variables="Qubits")
    assert (found.alpha_trot.values.tolist(), set(found.qubits.values)) == ([0.6, 0.6], {250})
    fronts = (gs.query(toy, where="x=1", pareto=names) for names in ("Max:η T_count", "max:eta t_count"))
    xr.testing.assert_identical(*fronts)


def test_pictures(toy):
    figure = gs.plot(toy, x="η", y="T-count", by="Formulation", where="X=1", log="η")
    assert [line.get_xdata().tolist() for line in figure.axes[0].lines] == [[2, 3, 4]] * 2
    assert figure.axes[0].get_xscale() == "log"


def test_estimates_take_the_form_that_the_names_call_for(command):
    point = "max-lattice formulation=lsh x=1 T=1 max_t_count=1e12 --format csv"
    greek = command("estimate", *point.split(), "η=3", "Δ=0.1", "--show", "l", "T-count")
    plain = command("estimate", *point.split(), "eta=3", "delta=0.1", "--show", "L,t_count")
    assert greek[:2] == (0, plain[1])
