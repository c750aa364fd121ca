"""Stim's checks of the Clifford parts of the circuits, on whole lattices."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...kernels.circuits.arithmetic import measured_unand
from ...kernels.circuits.clifford import fermions, walks
from ...kernels.circuits.clifford.frame import MAX_QUBITS, Verdict
from ...kernels.circuits.clifford.uncomputation import check_uncomputation
from ...kernels.circuits.rotations import MAX_WALK_QUBITS
from ...kernels.circuits.su2.near import GrayWalks
from ...kernels.costs.lattice import lattice_qubits
from ...kernels.walsh.phase import applied_function
from ...kernels.walsh.schemes import kept_terms
from ...sweep.errors import InputError
from ...sweep.kernel import Kernel, Stage, Variable
from ..specs.parameters import ETA, FORMULATION, SITES, TRUNCATION, Parameter
from ..specs.workflow import Axes, Workflow
from .shared.walsh_limits import check_sizes

COUNTS = {
    "jordan-wigner": Variable("strings_checked", "Jordan-Wigner strings checked"),
    "diagonaliser": Variable("diagonalisers_checked", "diagonalisers checked"),
    "walk": Variable("rotations_checked", "rotations of parity walks checked"),
    "uncomputation": Variable("ands_checked", "uncomputed ANDs checked"),
}
"""Each check, and the variable that says how much it covered."""


def _hopping_walk(
    *, formulation: str, eta: int, truncation: str, tolerance: float, check: str
) -> dict[str, Any]:
    """Every subterm of every link calls this one walk, so it is checked once for all lattices."""
    if check not in ("all", "walk"):
        return {}
    terms = kept_terms(applied_function(formulation, eta), truncation=truncation, tolerance=tolerance)
    method = GrayWalks(formulation=formulation, eta=eta, masks=terms.masks, coefficients=terms.coefficients)
    return {"verdict": np.array(walks.check_hopping_walk(method.hopping(1.0), terms.masks))}


def _checks(*, formulation: str, eta: int, L: int, check: str, hopping_walk: Any, **_: Any) -> dict[str, Any]:
    lattice = {"formulation": formulation, "L": L}
    hops = fermions.free_fermion_step(**lattice, eta=eta)

    def all_walks() -> Verdict:
        hopping = Verdict(*hopping_walk["verdict"])
        electric = walks.check_electric_walks(walks.electric_step(**lattice, eta=eta), **lattice, eta=eta)
        return Verdict(hopping.passed and electric.passed, hopping.checked + electric.checked)

    checks = {
        "jordan-wigner": lambda: fermions.check_jordan_wigner(hops, **lattice),
        "diagonaliser": lambda: fermions.check_diagonalisers(hops, **lattice),
        "walk": all_walks,
        "uncomputation": lambda: check_uncomputation(measured_unand(), qubits=hops.width),
    }
    verdicts = {name: run() if check in (name, "all") else Verdict(True, 0) for name, run in checks.items()}
    return {
        "passed": all(verdict.passed for verdict in verdicts.values()),
        "lattice_qubits": hops.width,
        **{COUNTS[name].name: verdict.checked for name, verdict in verdicts.items()},
    }


def _check_limits(axes: Axes) -> None:
    eta, L = int(axes["eta"].max()), int(axes["L"].max())
    walked = not {"all", "walk"}.isdisjoint(axes["check"])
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
                parameters=("formulation", "eta", "truncation", "tolerance", "check"),
            ),
        ),
        seconds_per_point=1.0,
    ),
    headline=("passed", "lattice_qubits", *(variable.name for variable in COUNTS.values())),
    check=_check_limits,
)
