"""The CNOT cost of time evolution, with the Walsh series of the hopping terms whole or truncated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...kernels.costs.lattice import lattice_qubits
from ...kernels.costs.near.budget import hopping_tolerance, truncation_weight
from ...kernels.costs.near.cnots import cnot_count
from ...kernels.costs.steps import one_step_error, trotter_error, trotter_steps
from ...kernels.trotter.bound import bound_table, rho
from ...kernels.walsh.ladder import Ladder, check_rungs, first_rung, ladder, ladder_parts
from ...kernels.walsh.phase import applied_function
from ...sweep.kernel import Kernel, Stage, Variable
from ..specs.parameters import (
    ALPHA_TROT,
    DELTA,
    ETA,
    FORMULATION,
    MASS,
    SITES,
    TIME,
    TROTTER_BOUND,
    TRUNCATION,
    X,
    time_and_mass,
)
from ..specs.workflow import Axes, Workflow
from .shared.walsh_limits import STIM_CHECKED, check_sizes, size_limits


def _parts(*, formulation: str, eta: int, truncation: str) -> int:
    return ladder_parts(applied_function(formulation, eta), truncation=truncation)


def _curve(*, formulation: str, eta: int, truncation: str, part: int, parts: int) -> Ladder:
    function = applied_function(formulation, eta)
    return ladder(function, truncation=truncation, fewest="cnots", part=part, parts=parts)


@dataclass(frozen=True, kw_only=True)
class Evolutions:
    """A block of time evolutions, before their budgets are split."""

    formulation: str
    eta: int
    curve: Ladder
    x: Any
    L: Any
    T: Any
    delta: Any
    one_step: Any

    @classmethod
    def of(
        cls,
        *,
        formulation: str,
        eta: int,
        truncation: str,
        trotter_bound: str,
        curve: Ladder,
        commutators: Mapping[str, np.ndarray],
        x: Any,
        L: Any,
        delta: Any,
        **time_or_mass: Any,
    ) -> "Evolutions":
        """From the kernel's arguments. The two stages have already used the scheme and the bound."""
        T, mu = time_and_mass(x=x, **time_or_mass)
        one_step = one_step_error(rho(commutators, x=x, mu=mu), L, T)
        return cls(
            formulation=formulation, eta=eta, curve=curve, x=x, L=L, T=T, delta=delta, one_step=one_step
        )

    @property
    def weight(self) -> Any:
        return truncation_weight(formulation=self.formulation, x=self.x, L=self.L, T=self.T)

    def cnots(self, *, steps: Any, walk: Any = None) -> Any:
        return cnot_count(formulation=self.formulation, eta=self.eta, L=self.L, steps=steps, walk=walk)

    def costs(self, alpha_trot: Any) -> dict[str, Any]:
        """The workflow's variables, with this share of the budget for Trotter error."""
        formulation, curve = self.formulation, self.curve
        steps = trotter_steps(self.one_step, alpha_trot * self.delta)
        tolerance = hopping_tolerance(
            formulation=formulation, x=self.x, L=self.L, T=self.T, delta=self.delta, alpha_trot=alpha_trot
        )
        rungs = first_rung(curve["errors"], tolerance)
        cnots = self.cnots(steps=steps, walk=curve["cnots"][rungs])
        error = trotter_error(self.one_step, steps) + self.weight * curve["errors"][rungs]
        return {
            "trotter_steps": steps,
            "cnot_count": cnots,
            "lattice_qubits": lattice_qubits(formulation=formulation, eta=self.eta, L=self.L),
            "walsh_terms": curve["terms"][rungs],
            "walk_cnots": curve["cnots"][rungs],
            "error_bound": error,
            "stim_checked": check_rungs(curve, rungs, qubits=applied_function(formulation, self.eta).qubits),
            "infeasible": {
                "alpha_trot = 0 leaves no budget for Trotter error": alpha_trot == 0,
                "the cost is beyond the range of a float": (alpha_trot != 0) & ~np.isfinite(cnots + error),
            },
        }


def _costs(*, alpha_trot: Any, **point: Any) -> dict[str, Any]:
    with np.errstate(all="ignore"):
        return Evolutions.of(**point).costs(alpha_trot)


def _notes(axes: Axes) -> list[str]:
    if set(axes["truncation"]) == {"none"} or axes.get("alpha_trot", np.zeros(1)).min() < 1:
        return []
    return ["alpha_trot = 1 leaves no budget for truncation, so every term is kept. See near-term-budget."]


WORKFLOW = Workflow(
    parameters=(
        FORMULATION,
        ETA,
        TRUNCATION,
        TROTTER_BOUND,
        X,
        SITES,
        *TIME,
        *MASS,
        DELTA,
        replace(ALPHA_TROT, default=1.0),
    ),
    kernel=Kernel(
        _costs,
        name="near-term",
        version="1",
        variables=(
            Variable("trotter_steps", "second-order Trotter steps"),
            Variable("cnot_count", "CNOT gates"),
            Variable("lattice_qubits", "qubits that hold the lattice"),
            Variable("walsh_terms", "Walsh terms kept in each hopping subterm"),
            Variable("walk_cnots", "CNOT gates of each hopping subterm's walk"),
            Variable("error_bound", "bound on the spectral-norm error"),
            STIM_CHECKED,
        ),
        vectorised=("x", "L", "T", "t_over_as", "m_over_g", "mu", "delta", "alpha_trot"),
        stages=(
            Stage("curve", _curve, parameters=("formulation", "eta", "truncation"), parts=_parts),
            Stage("commutators", bound_table, parameters=("formulation", "eta", "trotter_bound")),
        ),
    ),
    headline=("cnot_count", "trotter_steps", "lattice_qubits", "walsh_terms"),
    check=check_sizes,
    limits=size_limits(),
    notes=_notes,
)
