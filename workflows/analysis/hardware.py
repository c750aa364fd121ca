"""A far-term point handed to Microsoft's QDK estimator and to Qualtran, for physical qubits and run time.

`t_count` already holds the T gates that synthesise the rotations, so both are given no rotation.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from math import ceil, isfinite
from typing import Any

import numpy as np

from ...sweep.errors import InputError, unknown
from ...sweep.kernel import DONE, STATUS_NAMES

Point = Mapping[Any, Any]
"""What `estimate` returns, or a dataset of one point."""

MAX_COUNT = 2**63
QDK_MAX_NANOSECONDS = 2**64
SECONDS_PER_YEAR = 365.25 * 86400
MAX_DISTANCE = 61


class NoLayout(InputError):
    """An estimator has no machine that runs this point."""


@dataclass(frozen=True)
class Technology:
    """Gate and measurement times, from Beverland et al., arXiv:2211.07629. Both packages have these two."""

    qdk_name: str
    gate_ns: int
    measurement_ns: int

    @property
    def round_ns(self) -> int:
        """One round of syndrome extraction in the surface code."""
        return 4 * self.gate_ns + 2 * self.measurement_ns


TECHNOLOGIES = {
    "superconducting": Technology("qubit_gate_ns_e3", gate_ns=50, measurement_ns=100),
    "ion": Technology("qubit_gate_us_e3", gate_ns=100_000, measurement_ns=100_000),
}


def _package(module: str) -> Any:
    # The QDK reads this once, on import, and would otherwise report each call to Microsoft.
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"cannot import {module.partition('.')[0]} ({error}); install the extra `hardware`: "
            "pip install 'gaugescan[hardware]'"
        ) from None


def _counts(point: Point) -> tuple[int, int]:
    """Logical qubits and T gates. An expected T count is rounded up."""
    if "t_count" not in point or "qubits" not in point:
        raise InputError(
            "a physical estimate needs t_count and qubits, as cheapest, far-term and budget give them"
        )
    if (size := np.size(point["t_count"])) != 1:
        raise InputError(f"a physical estimate takes one point, got {size:,}; select one with filters")
    if (status := np.asarray(point.get("status", DONE)).item()) not in (DONE, STATUS_NAMES[DONE]):
        raise InputError(f"this point is {status if isinstance(status, str) else STATUS_NAMES[status]}")
    counts = []
    for name in ("qubits", "t_count"):
        value = np.asarray(point[name]).item()
        if not isfinite(value) or value <= 0:
            raise InputError(f"{name} must be a positive number, got {value}")
        if value >= MAX_COUNT:
            raise InputError(f"{name} is {value:.3g}, past 2^63; the estimators count in 64-bit integers")
        counts.append(ceil(value))
    return counts[0], counts[1]


def logical_counts(point: Point, *, estimator: str = "qdk") -> Any:
    """The point as a `qdk.estimator.LogicalCounts`, or a `qualtran.surface_code.AlgorithmSummary`."""
    qubits, t_count = _counts(point)
    if estimator == "qdk":
        return _package("qdk.estimator").LogicalCounts({"numQubits": qubits, "tCount": t_count})
    if estimator == "qualtran":
        gates = _package("qualtran.resource_counting").GateCounts(t=t_count)
        return _package("qualtran.surface_code").AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)
    raise unknown("estimator", estimator, ESTIMATORS)


def _by_qdk(
    counts: Any, *, technology: Technology, physical_error: float, error_budget: float
) -> dict[str, Any]:
    def check_duration(nanoseconds: int) -> None:
        # Past this the QDK's run time wraps around unannounced, and with far more gates it never returns.
        if nanoseconds >= QDK_MAX_NANOSECONDS:
            raise NoLayout(
                f"the run takes at least {nanoseconds / 1e9 / SECONDS_PER_YEAR:.3g} years, and the QDK "
                "cannot count past 2^64 ns (585 years)"
            )

    check_duration(counts["tCount"] * technology.round_ns)
    operations = ("oneQubitMeasurement", "oneQubitGate", "twoQubitGate", "tGate", "idle")
    qubit = {"name": technology.qdk_name, **{f"{name}ErrorRate": physical_error for name in operations}}
    try:
        result = counts.estimate({"errorBudget": error_budget, "qubitParams": qubit})
    except _package("qdk.estimator").EstimatorError as error:
        raise NoLayout(f"the QDK finds no layout: {' '.join(str(error).split())}") from None
    physical, logical = result["physicalCounts"], result["logicalQubit"]
    parts = physical["breakdown"]
    check_duration(parts["logicalDepth"] * logical["logicalCycleTime"])
    # Its count of qubit-cycles stops at 2^64, and the code distance then stops growing.
    volume = parts["algorithmicLogicalQubits"] * parts["logicalDepth"]
    if volume * logical["logicalErrorRate"] > result["errorBudget"]["logical"] * (1 + 1e-9):
        raise NoLayout(f"the QDK cannot count past 2^64 qubit-cycles, and the run takes {volume:.3g}")
    return {
        "physical_qubits": physical["physicalQubits"],
        "seconds": physical["runtime"] / 1e9,
        "code_distance": logical["codeDistance"],
        "factories": parts["numTfactories"],
    }


def _by_qualtran(
    summary: Any, *, technology: Technology, physical_error: float, error_budget: float
) -> dict[str, Any]:
    """Gidney and Fowler's layout with one CCZ-to-2T factory, at the code distances of least qubit-hours."""
    code = _package("qualtran.surface_code")
    try:
        cost, _, data_block = code.get_ccz2t_costs_from_grid_search(
            n_logical_gates=summary.n_logical_gates,
            n_algo_qubits=summary.n_algo_qubits,
            phys_err=physical_error,
            error_budget=error_budget,
            cycle_time_us=technology.round_ns / 1000,
            factory_iter=tuple(code.iter_ccz2t_factories(l1_stop=MAX_DISTANCE // 2, l2_stop=MAX_DISTANCE)),
            data_block_iter=[code.SimpleDataBlock(data_d=d) for d in range(3, MAX_DISTANCE, 2)],
        )
    except ValueError:
        raise NoLayout(
            f"Qualtran's two-level factory cannot make {summary.n_logical_gates.t:.3g} T states within the "
            f"error budget {error_budget:g} at the physical error rate {physical_error:g}; lower that rate"
        ) from None
    return {
        "physical_qubits": cost.footprint,
        "seconds": cost.duration_hr * 3600,
        "code_distance": data_block.data_d,
        "factories": 1,
    }


ESTIMATORS = {"qdk": _by_qdk, "qualtran": _by_qualtran}


def hardware(
    point: Point,
    *,
    estimator: str = "qdk",
    technology: str = "superconducting",
    physical_error: float = 1e-3,
    error_budget: float = 0.01,
) -> dict[str, Any]:
    """Physical qubits and run time of one point on a surface code, by `"qdk"` or `"qualtran"`.

    `point` is what `estimate` returns, or a dataset of one point. `error_budget` is the chance that the
    hardware spoils a run; it comes on top of the algorithm's `delta`.
    """
    if technology not in TECHNOLOGIES:
        raise unknown("technology", technology, TECHNOLOGIES)
    if not 0 < physical_error < 0.01:
        raise InputError(f"physical_error must lie between 0 and the threshold 0.01, got {physical_error}")
    if not 0 < error_budget < 1:
        raise InputError(f"error_budget must lie between 0 and 1, got {error_budget}")
    counts = logical_counts(point, estimator=estimator)
    rates = {"physical_error": physical_error, "error_budget": error_budget}
    found = ESTIMATORS[estimator](counts, technology=TECHNOLOGIES[technology], **rates)
    qubits, t_count = _counts(point)
    given = {"estimator": estimator, "technology": technology, **rates}
    return {**given, "logical_qubits": qubits, "t_count": t_count, **found}


def duration(seconds: float) -> str:
    """
    >>> duration(0.5), duration(7200), duration(1e9)
    ('0.5 seconds', '2 hours', '31.7 years')
    """
    units = (("years", SECONDS_PER_YEAR), ("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, length = next((entry for entry in units if seconds >= 2 * entry[1]), ("seconds", 1))
    return f"{float(f'{seconds / length:.3g}'):g} {unit}"
