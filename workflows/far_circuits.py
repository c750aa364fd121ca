"""From one point of `far-term` or `cheapest` to the circuit that it counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..kernels.circuits.circuit import Circuit
from ..kernels.circuits.far_term import far_term_circuit
from ..kernels.costs.far import model as far
from ..kernels.costs.far.cheapest import cheapest, model_choices
from ..kernels.exact import exact
from ..kernels.trotter.bound import bound_table, rho
from ..sweep.errors import InputError
from .catalog.shared import far_model
from .catalog.shared.best_model import physical

_LIMITS = ("synthesis", "max_ancillas", "max_qubits")


def _picked(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def _cheapest_as_far_term(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The choice of `cheapest`, as the parameters of `far-term` and a `flux_cutoff`."""
    choice, _ = cheapest(**physical(parameters))
    choices = model_choices(
        formulation=parameters["formulation"],
        phase_oracle=far.ORACLES[int(choice.oracle)],
        trotter_order=int(choice.trotter_order),
        eta=int(choice.eta),
        flux_cutoff=None if "eta" in parameters else choice.flux_cutoff,
    )
    shares = {"delta": choice.budget, "alpha_trot": choice.alpha_trot, "alpha_newt": choice.alpha_newt}
    return {**parameters, **choices, **shares, "trotter_bound": "computed"}


def far_circuit(workflow: str, parameters: Mapping[str, Any]) -> Circuit:
    """At a point that has an answer, given its parameters with their defaults."""
    given = (
        _cheapest_as_far_term(parameters) if workflow == "cheapest" else {"flux_cutoff": None, **parameters}
    )
    point, shape = physical(given), _picked(given, "formulation", *far_model.FORMULA, "eta", "flux_cutoff")
    model = far.cost_model(**shape, **_picked(given, "newton_bound", *_LIMITS))
    bound = _picked(given, "formulation", "eta", "trotter_bound", "flux_cutoff")
    table = bound_table(**bound, alternates=model.schedule.alternates)
    with np.errstate(all="ignore"):
        coefficient = rho(table, x=point["x"], mu=point["mu"])
        problem = far.pose(
            model, *np.array([coefficient, *_picked(point, "x", "L", "T", "delta").values()], float)
        )
        choice = far.choose(model, problem, float(given["alpha_trot"]), float(given["alpha_newt"]))
    # A time or a mass that is converted in double precision would spoil the finest circuits.
    x = exact.mpf(given["x"])
    T = given["T"] if "T" in given else given["t_over_as"] / (2 * x)
    mu = given["mu"] if "mu" in given else 2 * exact.sqrt(x) * given["m_over_g"]
    try:
        return far_term_circuit(model, problem, choice, **shape, x=x, mu=mu, T=T)
    except ValueError as error:
        raise InputError(str(error)) from error
