"""The workflows that ask the inverse question, of one model or of the cheapest."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....kernels.costs.far.budget import best_splits
from ....kernels.costs.far.cheapest import cheapest
from ....kernels.costs.far.inverse import UNKNOWNS, limits
from ....kernels.trotter.bound import rho
from ....sweep.errors import InputError
from ....sweep.kernel import Kernel, Variable
from ...specs.parameters import DELTA, SITES, TIME, Parameter, mass, time_and_mass
from ...specs.workflow import Axes, Workflow
from . import best_model, far_model
from .best_split import at_best_split

MAX_T_COUNT = Parameter("max_t_count", "most T gates", float, optional=True, above=0)
ANY_MODEL = Parameter("model", "choice of model", str, default="cheapest", choices=("cheapest",))

_SOLVED_FOR = {"L": (SITES,), "T": TIME, "delta": (DELTA,)}
_OF_ONE_MODEL = ("eta", "trotter_bound", "phase_oracle", "trotter_order", "newton_bound")

_RESOURCES = "Give max_t_count, max_qubits or both."

Results = dict[str, Any]


def _solve(
    unknown: str,
    t_count: Callable[..., Any],
    results: Callable[..., Results],
    *,
    max_t_count: Any = np.inf,
    **given: Any,
) -> Results:
    """Both functions take the physical parameters, with T and mu for the time and the mass."""
    with np.errstate(over="ignore", invalid="ignore"):
        given["mu"] = mass(x=given["x"], m_over_g=given.pop("m_over_g", None), mu=given.get("mu"))
        if "t_over_as" in given:
            given["T"] = time_and_mass(x=given["x"], mu=given["mu"], t_over_as=given.pop("t_over_as"))[0]
    found = limits(t_count, unknown=unknown, max_t_count=max_t_count, **given)
    easiest, hardest = UNKNOWNS[unknown]
    answer = {unknown: np.where(np.isfinite(found), found, easiest)}
    if unknown == "T":
        answer["t_over_as"] = 2 * given["x"] * answer["T"]
    causes = {
        f"the T gates and qubits do not suffice even for {unknown} = {easiest:g}": np.isnan(found),
        f"the T gates and qubits reach past {unknown} = {hardest:g}, where the search ends": np.isinf(found),
    }
    return results(**given, **{unknown: answer[unknown]}) | answer | {"infeasible": causes}


def _of_one_model(unknown: str, *, bound: Mapping[str, np.ndarray], **given: Any) -> Results:
    choices = {p.name: given.pop(p.name) for p in far_model.MODEL if p.name in given}
    model = far_model.cost_model(**choices)

    @np.errstate(over="ignore", invalid="ignore")
    def t_count(*, x: Any, mu: Any, **problem: Any) -> Any:
        return best_splits(model, rho=rho(bound, x=x, mu=mu), x=x, **problem)[1].t_count

    return _solve(unknown, t_count, partial(at_best_split, bound=bound, **choices), **given)


def _of_the_cheapest(unknown: str, *, model: str, **given: Any) -> Results:
    choices = {p.name: given.pop(p.name) for p in best_model.MODEL if p.name in given}

    def t_count(**problem: Any) -> Any:
        return cheapest(**choices, **problem)[1].t_count

    return _solve(unknown, t_count, partial(best_model.at_best_model, **choices), **given)


def _check_resources(axes: Axes) -> None:
    if not axes.keys() & {MAX_T_COUNT.name, far_model.MAX_QUBITS.name}:
        raise InputError(f"missing parameter: {_RESOURCES.lower().removesuffix('.')}")


def inverse_workflow(*, name: str, unknown: str) -> Workflow:
    """The workflow that solves for "L", "T" or "delta", given the other two and the resources."""
    solved = _SOLVED_FOR[unknown]

    def workflow(
        function: Callable[..., Results],
        model: Sequence[Parameter],
        problem: Sequence[Parameter],
        variables: Sequence[Variable],
        **kernel: Any,
    ) -> Workflow:
        given = [*(parameter for parameter in problem if parameter not in solved), MAX_T_COUNT]
        return Workflow(
            parameters=(*model, *given),
            kernel=Kernel(
                partial(function, unknown),
                variables=(
                    *(Variable(parameter.name, parameter.long_name) for parameter in solved),
                    *variables,
                ),
                vectorised=[parameter.name for parameter in given],
                name=name,
                **kernel,
            ),
            headline=(unknown, "t_count", "qubits"),
            check=_check_resources,
            limits=(_RESOURCES, f"Without {', '.join(_OF_ONE_MODEL)}, the model is that of cheapest."),
        )

    any_model = workflow(
        _of_the_cheapest, (ANY_MODEL, *best_model.MODEL), best_model.PROBLEM, best_model.VARIABLES,
        seconds_per_point=5e-3, version="cheapest 1",
    )  # fmt: skip
    one_model = workflow(
        _of_one_model, far_model.MODEL, far_model.PROBLEM,
        (*far_model.BEST_SHARES, far_model.SAVING, *far_model.COSTS),
        stages=[far_model.BOUND], seconds_per_point=5e-4, version="1",
    )  # fmt: skip

    def instead(given: Container[str]) -> Workflow | None:
        if ANY_MODEL.name in given or not any(name in given for name in _OF_ONE_MODEL):
            return replace(any_model, notes=far_model.synthesis_notes, words=best_model.words)
        return None

    return replace(
        one_model,
        check=lambda axes: _check_resources(axes) or far_model.check_order(axes),
        limits=(*one_model.limits, *far_model.ORDERS),
        notes=far_model.notes,
        instead=instead,
    )
