"""The cheapest model and cutoff at each point: what `cheapest` and its inverse questions share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....kernels.costs.far.cheapest import cheapest
from ....kernels.costs.far.model import ORACLES
from ....kernels.costs.lattice import lattice_qubits
from ....kernels.cutoff import MAX_CUTOFF, least_cutoff, register_size
from ....sweep.kernel import Variable
from ...specs import parameters as shared
from ...specs.parameters import time_and_mass
from . import far_model

MODEL = (
    replace(shared.FORMULATION, default="lsh"),
    shared.SYNTHESIS,
    far_model.MAX_ANCILLAS,
    far_model.MAX_QUBITS,
    replace(shared.ETA, optional=True),
)
PROBLEM = (shared.INITIAL_FLUX, *far_model.PROBLEM)

_LEGEND = ", ".join(f"{number} {name}" for number, name in enumerate(ORACLES))
VARIABLES = (
    Variable("oracle", f"phase oracle ({_LEGEND})", dtype="float32"),
    Variable("trotter_order", shared.TROTTER_ORDER.long_name, dtype="float32"),
    Variable("flux_cutoff", "largest flux that is kept in full"),
    Variable("register_qubits", shared.ETA.long_name, dtype="float32"),
    Variable("alpha_cut", "share of the budget for the cutoff"),
    *far_model.BEST_SHARES,
    *far_model.COSTS,
)


def words(results: Mapping[str, Any]) -> dict[str, str]:
    return {"phase_oracle": ORACLES[int(results["oracle"])]}


@np.errstate(over="ignore", invalid="ignore")
def physical(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, with T and mu for whichever time and mass were given."""
    either = {p.name: given[p.name] for p in (*shared.TIME, *shared.MASS) if p.name in given}
    T, mu = time_and_mass(x=given["x"], **either)
    return {name: value for name, value in given.items() if name not in either} | {"T": T, "mu": mu}


def _causes(unanswered: np.ndarray, given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    formulation, eta, causes = given["formulation"], given.get("eta"), {}
    if eta is None:
        problem = {name: given[name] for name in ("initial_flux", "x", "L", "T")}
        cutoff = least_cutoff(formulation=formulation, budget=given["delta"], **problem)
        causes[f"no cutoff up to {MAX_CUTOFF:.2g} is proved to meet delta"] = np.isnan(cutoff)
        eta = register_size(cutoff)
    if "max_qubits" in given:
        cause = "at this eta" if "eta" in given else "at the least cutoff that meets delta"
        lattice = lattice_qubits(formulation=formulation, eta=eta, L=given["L"])
        causes[f"the lattice alone takes more than max_qubits {cause}"] = lattice > given["max_qubits"]
    causes[far_model.no_circuit(given)] = np.True_
    left = unanswered.copy()
    for cause, mask in causes.items():
        causes[cause] = left & mask
        left &= ~mask
    return causes


def at_best_model(**parameters: Any) -> dict[str, Any]:
    """The kernel of `cheapest`."""
    given = physical(parameters)
    choice, costs = cheapest(**given)
    rest, unanswered = choice.budget / given["delta"], np.isnan(costs.t_count)
    shares = {
        "alpha_cut": choice.cutoff_error / given["delta"],
        "alpha_trot": choice.alpha_trot * rest,
        "alpha_newt": choice.alpha_newt * rest,
        "alpha_synth": (1 - choice.alpha_trot - choice.alpha_newt) * rest,
    }
    return {
        "oracle": choice.oracle,
        "trotter_order": choice.trotter_order,
        "flux_cutoff": choice.flux_cutoff,
        "register_qubits": choice.eta,
        **shares,
        **costs._replace(error_bound=costs.error_bound + choice.cutoff_error)._asdict(),
        "infeasible": _causes(np.asarray(unanswered), given) if unanswered.any() else {},
    }
