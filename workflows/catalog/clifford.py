"""Stim's checks of the Clifford parts of the circuits, on whole lattices."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.circuits.arithmetic import measured_unand
from ...kernels.circuits.clifford import fermions, walks
from ...kernels.circuits.clifford.frame import MAX_QUBITS, Verdict
from ...kernels.circuits.clifford.free_steps import FreeStep
from ...kernels.circuits.clifford.uncomputation import check_uncomputation
from ...kernels.circuits.rotations import MAX_WALK_QUBITS
from ...kernels.circuits.su2.near import GrayWalks
from ...kernels.costs.lattice import lattice_qubits
from ...kernels.walsh.phase import applied_function
from ...kernels.walsh.schemes import kept_terms
from ...sweep.errors import InputError
from ...sweep.kernel import Kernel, Stage, Variable
from ..specs.parameters import ETA, FORMULATION, PHASE_ORACLE, SITES, TROTTER_ORDER, TRUNCATION, Parameter
from ..specs.workflow import Axes, Workflow
from .shared import far_model
from .shared.walsh_limits import check_sizes, size_limits

MAX_TABLE_ETA = 8

COUNTS = {
    "jordan-wigner": Variable("strings_checked", "Jordan-Wigner strings checked"),
    "diagonaliser": Variable("diagonalisers_checked", "diagonalisers checked"),
    "walk": Variable("rotations_checked", "rotations of parity walks checked"),
    "uncomputation": Variable("ands_checked", "uncomputed ANDs checked"),
}
"""Each check, and the variable that says how much it covered."""


def _hopping_walk(
    *, formulation: str, eta: int, truncation: str, tolerance: float, check: str, phase_oracle: str
) -> dict[str, Any]:
    """Every subterm of every link calls this one walk, so it is checked once for all lattices."""
    if check not in ("all", "walk") or phase_oracle != "walsh":
        return {}
    terms = kept_terms(applied_function(formulation, eta), truncation=truncation, tolerance=tolerance)
    method = GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)
    return {"verdict": np.array(walks.check_hopping_walk(method.hopping(1.0), terms.masks))}


def _parity_walks(*, formulation: str, phase_oracle: str, eta: int, L: int, hopping_walk: Any) -> Verdict:
    """The other oracles rotate the bits of numbers that they have computed, which is no walk."""
    verdicts = []
    if phase_oracle == "walsh":
        lattice = {"formulation": formulation, "eta": eta, "L": L}
        verdicts = [
            Verdict(*hopping_walk["verdict"]),
            walks.check_electric_walks(walks.electric_step(**lattice), **lattice),
        ]
    elif (formulation, phase_oracle) == ("lsh", "link"):
        layers = [{"eta": eta, "L": L, "parity": parity} for parity in (0, 1)]
        verdicts = [
            walks.check_packed_electric_layer(walks.packed_electric_layer(**at), **at) for at in layers
        ]
    return Verdict(all(found.passed for found in verdicts), sum(found.checked for found in verdicts))


def _checks(
    *,
    formulation: str,
    phase_oracle: str,
    trotter_order: int,
    eta: int,
    L: int,
    check: str,
    hopping_walk: Any,
    **_: Any,
) -> dict[str, Any]:
    model = {"formulation": formulation, "phase_oracle": phase_oracle}
    step = FreeStep(
        **model, L=L, formula=far_model.formula_of(phase_oracle=phase_oracle, trotter_order=trotter_order)
    )
    hops, qubits = step.circuit(eta), lattice_qubits(formulation=formulation, eta=eta, L=L)
    checks = {
        "jordan-wigner": lambda: fermions.check_jordan_wigner(hops, step),
        "diagonaliser": lambda: fermions.check_diagonalisers(hops, step),
        "walk": lambda: _parity_walks(**model, eta=eta, L=L, hopping_walk=hopping_walk),
        "uncomputation": lambda: check_uncomputation(measured_unand(), qubits=qubits),
    }
    verdicts = {name: run() if check in (name, "all") else Verdict(True, 0) for name, run in checks.items()}
    return {
        "passed": all(verdict.passed for verdict in verdicts.values()),
        "lattice_qubits": qubits,
        **{COUNTS[name].name: verdict.checked for name, verdict in verdicts.items()},
    }


def _check_limits(axes: Axes) -> None:
    eta, L = int(axes["eta"].max()), int(axes["L"].max())
    far_model.check_order(axes)
    walked = "walsh" in axes["phase_oracle"] and not {"all", "walk"}.isdisjoint(axes["check"])
    if eta > MAX_TABLE_ETA and not {"lookup", "link"}.isdisjoint(axes["phase_oracle"]):
        raise InputError(f"lookup and link are checked up to eta = {MAX_TABLE_ETA}, got {eta}")
    for formulation in map(str, axes["formulation"]):
        if (qubits := lattice_qubits(formulation=formulation, eta=eta, L=L)) > MAX_QUBITS:
            raise InputError(
                f"Stim checks lattices of at most {MAX_QUBITS} qubits, but {formulation} at eta = {eta} and "
                f"L = {L} has {qubits:.0f}; lower L"
            )
        if walked and (qubits := applied_function(formulation, eta).qubits) > MAX_WALK_QUBITS:
            raise InputError(
                f"a walk is checked on at most {MAX_WALK_QUBITS} qubits, but that of {formulation} at "
                f"eta = {eta} has {qubits}; lower eta, or choose one of the other checks with `check`"
            )
    if walked:
        check_sizes(axes)


WORKFLOW = Workflow(
    parameters=(
        FORMULATION,
        replace(PHASE_ORACLE, default="walsh"),
        TROTTER_ORDER,
        ETA,
        replace(SITES, default=250),
        Parameter("check", "what Stim checks", str, default="all", choices=("all", *COUNTS)),
        TRUNCATION,
        Parameter("tolerance", "largest error of the truncated function", float, default=0.01, minimum=0),
    ),
    kernel=Kernel(
        _checks,
        name="clifford",
        version="1",
        variables=(
            Variable("passed", "1 where every check passed", dtype="float32"),
            Variable("lattice_qubits", "qubits that hold the lattice"),
            *COUNTS.values(),
        ),
        stages=(
            Stage(
                "hopping_walk",
                _hopping_walk,
                parameters=("formulation", "eta", "truncation", "tolerance", "check", "phase_oracle"),
            ),
        ),
        seconds_per_point=1.0,
    ),
    headline=("passed", "lattice_qubits", *(variable.name for variable in COUNTS.values())),
    check=_check_limits,
    limits=(
        f"The lattice has at most {MAX_QUBITS} qubits, and a walk at most {MAX_WALK_QUBITS}.",
        f"With phase_oracle = lookup or link, eta is at most {MAX_TABLE_ETA}.",
        *size_limits(),
        *far_model.ORDERS,
    ),
)
