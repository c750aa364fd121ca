"""What a state does on a long chain, under exp(−iTH) or under a circuit's product formula."""

from collections.abc import Container
from dataclasses import replace
from functools import cache
from math import prod
from typing import Any

import numpy as np

from ...kernels.dynamics.trajectory import VALUES, circuit_values, true_values
from ...sweep.errors import InputError
from ...sweep.kernel import Kernel, Variable
from ..specs import parameters as shared
from ..specs.parameters import Parameter
from ..specs.workflow import Axes, Workflow
from .shared import far_model, long_chain

_TIMES = tuple(entry.name for entry in shared.TIME)
VARIABLES = (
    Variable("fermions", "fermions on the site"),
    Variable("electric_energy", "J(J+1) of the link to the right"),
    Variable("entropy", "entanglement entropy at the link to the right"),
    Variable("persistence", "probability of the initial state"),
    Variable("bond_dimension", "largest bond dimension so far", dtype="float32"),
    Variable("discarded", "weight dropped by all truncations"),
    Variable("uncertainty", "largest change from a coarser evolution"),
)


def values(**given: Any) -> dict[str, Any]:
    L, accuracy, times = given["L"], given["accuracy"], long_chain.time_of(given)
    site = np.asarray(given.get("site", L // 2))
    asked = {"sites": np.minimum(site, L - 1).ravel(), "accuracy": accuracy}
    with long_chain.logbook(given, cutoff=long_chain.cutoff_of(given)) as book:
        if not (site < L).any():
            answers = [""] * times.size
        elif "trotter_steps" in given:
            formula = far_model.formula_of(**{name: given[name] for name in far_model.FORMULA})
            answers = [
                circuit_values(book, formula, time=float(times), steps=given["trotter_steps"], **asked)
            ]
        else:
            answers = true_values(book, times=times.ravel().tolist(), **asked)
    table = np.zeros((len(VALUES), times.size, site.size))
    for place, answer in enumerate(answers):
        if not isinstance(answer, str):
            table[:, place] = answer
    outside = {f"the site is outside the chain: with L = {L} the sites are 0 to {L - 1}": site >= L}
    return {
        **dict(zip(VALUES, table.reshape(len(VALUES), *np.broadcast(times, site).shape), strict=True)),
        "infeasible": outside | long_chain.causes(answers, times.shape),
    }


def check(axes: Axes) -> None:
    long_chain.check_state(axes)
    if "trotter_order" in axes:
        far_model.check_order(axes)
    if "site" in axes and (site := axes["site"].min()) >= (L := axes["L"].max()):
        raise InputError(f"site = {site} is outside the chain: with L = {L} the sites are 0 to {L - 1}")


def notes(axes: Axes) -> list[str]:
    found = long_chain.state_notes(axes)
    if "site" not in axes:
        found.append("No site is given, so the values are those of the middle one, L // 2.")
    if "trotter_steps" not in axes and (idle := [name for name in far_model.FORMULA if name in axes]):
        found.append(f"Without trotter_steps the evolution is exp(−iTH), and {idle[0]} has no effect.")
    return found


def picture(scanned: Container[str]) -> dict[str, Any]:
    time = next((name for name in _TIMES if name in scanned), None)
    return {"x": "site", "y": time, "z": "entropy"} if time and "site" in scanned else {}


@cache
def _workflow(is_circuit: bool, together: tuple[str, ...]) -> Workflow:
    formula = (shared.PHASE_ORACLE, shared.TROTTER_ORDER)
    return Workflow(
        parameters=(
            *long_chain.STATE,
            *long_chain.LIMITS,
            replace(shared.ETA, optional=True),
            long_chain.CUTOFF[1],
            *(entry if is_circuit else replace(entry, default=None, optional=True) for entry in formula),
            replace(long_chain.STEPS, optional=True),
            long_chain.SITES,
            shared.X,
            *shared.MASS,
            Parameter(
                "accuracy",
                "error allowed in each mean value",
                float,
                default=1e-4,
                minimum=1e-10,
                maximum=0.1,
            ),
            *(replace(entry, above=None, minimum=0) for entry in shared.TIME),
            Parameter("site", "site", int, optional=True, minimum=0, detail="by default the middle one"),
        ),
        kernel=Kernel(
            values,
            name="dynamics",
            version="1",
            variables=VARIABLES,
            vectorised=together,
            together=together,
            seconds_per_point=lambda axes: (
                long_chain.evolution_seconds(axes) / prod(axes[name].size for name in together)
            ),
        ),
        headline=("fermions", "electric_energy", "bond_dimension"),
        check=check,
        limits=("site is below L.", long_chain.FITTING, *far_model.ORDERS),
        notes=notes,
        picture=picture,
        instead=_suited_to,
    )


def _suited_to(given: Container[str]) -> Workflow:
    """One evolution serves all sites. It serves all times too, unless each has its own Trotter step."""
    is_circuit = "trotter_steps" in given
    served = ("site",) if is_circuit else (*_TIMES, "site")
    return _workflow(is_circuit, tuple(name for name in served if name in given))


WORKFLOW = _suited_to(("T", "site"))
