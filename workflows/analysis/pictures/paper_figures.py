"""The paper's four data figures, drawn from this package's kernels at the parameters of their captions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....kernels.formulation import FORMULATIONS, LSH, SB, Formulation
from ....kernels.walsh.phase import phase_function
from ....kernels.walsh.schemes import error_curve
from ...api import evaluate
from ..conventions import natural_scale
from . import draw
from .files import save
from .labels import axis_label, setting
from .style import COLOURS, look, set_scale

SIX_QUBITS = ((SB, 2), (LSH, 4))
NINE_QUBITS = ((SB, 3), (LSH, 7))
ROUNDING_ERROR = 1e-12


def draw_figures(folder: Path) -> None:
    figures = {
        "small_angle_truncation": small_angle_truncation,
        "input_truncation": input_truncation,
        "cnot_cost": cnot_cost,
        "t_cost": t_cost,
    }
    for name, make in figures.items():
        with look():
            figure = make()
        for extension in ("png", "pdf"):
            save(figure, folder / f"{name}.{extension}")


def _curve(axes: Axes, formulation: Formulation, eta: int, truncation: str, **style: Any) -> None:
    terms, errors = error_curve(phase_function(formulation.name, eta), truncation=truncation, xt=1.0)
    # With every term kept there is no error, and a logarithmic axis has no place for it.
    shown = (terms > 0) & (errors > ROUNDING_ERROR)
    label = f"{setting({'formulation': formulation.name, 'eta': eta})} ({truncation})"
    axes.plot(terms[shown], errors[shown], label=label, **style)


def _finish_truncation(axes: Axes, title: str) -> None:
    axes.set(yscale="log", xlabel="Walsh terms kept, $k$", title=f"{title}, at $xt = 1$")
    axes.set_ylabel(r"$\Vert e^{-ixt\mathcal{D}} - e^{-ixt\mathcal{D}_k} \Vert$")
    axes.legend(frameon=False, fontsize="small", loc="lower left")


def small_angle_truncation() -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for axes, sizes, qubits in zip(
        figure.subplots(1, 2), (SIX_QUBITS, NINE_QUBITS), ("six", "nine"), strict=True
    ):
        for (formulation, eta), colour in zip(sizes, COLOURS, strict=False):
            _curve(axes, formulation, eta, "small-angle", color=colour)
        _finish_truncation(axes, f"Small-angle truncation on {qubits} qubits")
    return figure


def input_truncation() -> Figure:
    figure = Figure(figsize=(6.6, 4.8), layout="constrained")
    axes = figure.subplots()
    for (formulation, eta), colour, marker in zip(NINE_QUBITS, COLOURS, "Do", strict=False):
        _curve(axes, formulation, eta, "input", color=colour, marker=marker, linestyle="none")
        _curve(axes, formulation, eta, "small-angle", color=colour, linewidth=1)
    axes.set_xscale("log", base=2)
    _finish_truncation(axes, "Input truncation on nine qubits")
    return figure


def _cost_figure(
    workflow: str, variable: str, *, fixed: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]
) -> Figure:
    """A row of panels per scan, one panel per formulation. A scan's last parameter runs across."""
    figure = Figure(figsize=(11, 7.6), layout="constrained")
    for panels, scan in zip(figure.subplots(len(rows), len(FORMULATIONS), sharey="row"), rows, strict=True):
        cube = evaluate(workflow, formulation=list(FORMULATIONS), **fixed, **scan)
        costs, across = cube[variable].transpose("formulation", *scan), cube[list(scan)[-1]]
        for axes, name in zip(panels, FORMULATIONS, strict=True):
            draw.lines(axes, costs.sel(formulation=name))
            set_scale(axes, "x", across.values, natural_scale(str(across.name), across.values, is_axis=True))
            axes.set(yscale="log", xlabel=axis_label(across), title=setting({"formulation": name}))
        panels[0].set_ylabel(axis_label(costs))
        panels[-1].legend(
            frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5), handlelength=4
        )
    figure.supxlabel(setting(fixed), fontsize="small")
    return figure


def cnot_cost() -> Figure:
    budgets = [0.05, 0.1]
    rows = [
        {"t_over_as": [1, 5], "delta": budgets, "eta": np.arange(2, 9).tolist()},
        {"eta": [2, 3, 4], "delta": budgets, "t_over_as": np.geomspace(0.1, 10, 41).tolist()},
    ]
    return _cost_figure("near-term", "cnot_count", fixed={"m_over_g": 1, "x": 1, "L": 10}, rows=rows)


def t_cost() -> Figure:
    budgets = [0.001, 0.01]
    rows = [
        {"L": [10, 100, 1000], "delta": budgets, "x": np.geomspace(0.1, 100, 46).tolist()},
        {"x": [1, 10, 100], "delta": budgets, "L": (2 * np.geomspace(5, 5000, 31).round()).tolist()},
    ]
    fixed = {"m_over_g": 1, "eta": 8, "t_over_as": 1, "alpha_trot": 0.9, "alpha_newt": 0.09}
    return _cost_figure("far-term", "t_count", fixed=fixed, rows=rows)
