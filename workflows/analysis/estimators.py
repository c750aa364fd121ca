"""The machines that Microsoft's QDK and Qualtran build for a number of logical qubits and T gates."""

import os
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from inspect import getmodule
from math import isqrt
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

from ...sweep.errors import InputError

SECONDS_PER_YEAR = 365.25 * 86400
MAX_DISTANCE = 61
DISTANCES = range(3, MAX_DISTANCE, 2)
QDK_MAX_NANOSECONDS = 2**64
"""Past this the QDK's run time wraps around unannounced."""


class NoLayout(InputError):
    """An estimator has no machine that runs this point."""


@dataclass(frozen=True)
class Technology:
    """Gate and measurement times, from Beverland et al., arXiv:2211.07629."""

    gate_ns: int
    measurement_ns: int

    @property
    def round_ns(self) -> int:
        """One round of syndrome extraction in the surface code."""
        return 4 * self.gate_ns + 2 * self.measurement_ns


TECHNOLOGIES = {
    "superconducting": Technology(gate_ns=50, measurement_ns=100),
    "ion": Technology(gate_ns=100_000, measurement_ns=100_000),
}


def package(module: str) -> Any:
    # The QDK reads this once, on import, and would otherwise report each call to Microsoft.
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"cannot import {module} ({error}); install the extra `hardware`, from the folder of "
            'gaugescan\'s source: pip install ".[hardware]"'
        ) from None


@lru_cache(2**16)
def _binomial_quantile(chance: float, trials: int, success: float) -> int:
    from scipy.stats import binom

    return int(binom.ppf(chance, trials, success)) if success > 0 else 0


@lru_cache(16)
def _qdk_parts(technology: Technology, physical_error: float) -> tuple[dict[int, Any], list[Any]]:
    """The surface code at each distance, and the T factories that no other beats in size, time and error."""
    models = package("qdk.qre.models")
    qubits = models.GateBased(
        error_rate=physical_error, gate_time=technology.gate_ns, measurement_time=technology.measurement_ns
    )
    # By default the distances end at 25, and a round is shorter than that of Beverland et al. and Qualtran.
    codes = models.SurfaceCode.q(distance=list(DISTANCES), code_cycle_override=technology.round_ns)
    context, factory = qubits.context(), models.RoundBasedFactory
    # The QDK's own quantile, a stand-in for SciPy's, never returns at error rates such as 0.002.
    quantile = patch.object(getmodule(factory), "_binom_ppf", _binomial_quantile, create=True)
    # It makes its cache folder even when told to keep no cache. `max`: a factory's rounds share their qubits.
    with quantile, TemporaryDirectory() as folder:
        query = factory.q(
            code_query=codes, physical_qubit_calculation=max, use_cache=False, cache_dir=Path(folder)
        )
        factories = list(query.enumerate(context))
    return dict(zip(DISTANCES, codes.enumerate(context), strict=True)), factories


def by_qdk(
    counts: Any, *, technology: Technology, physical_error: float, error_budget: float
) -> dict[str, Any]:
    """The layout of Beverland et al., at the code distance and with the factories of least qubit-hours."""
    names, t_count = package("qdk.qre.instruction_ids"), counts["tCount"]
    codes, factories = _qdk_parts(technology, physical_error)
    # Their equation (D1): 2Q + ⌈√(8Q)⌉ + 1.
    tiles = 2 * counts["numQubits"] + isqrt(8 * counts["numQubits"] - 1) + 2
    machines = []
    for distance, code in codes.items():
        step = code[names.LATTICE_SURGERY]
        if (tile_error := t_count * step.expect_error_rate(1)) * tiles > error_budget:
            continue
        if (nanoseconds := t_count * step.expect_time(1)) >= QDK_MAX_NANOSECONDS:
            if machines:
                break
            raise NoLayout(
                f"the run takes at least {nanoseconds / 1e9 / SECONDS_PER_YEAR:.3g} years, and the QDK "
                "cannot count past 2^64 ns (585 years)"
            )
        # The QDK's own layout lists every tile, and runs out of memory on a long lattice. All tiles take one
        # step for each T gate, so one stands for them all here, and the others add their errors and qubits.
        trace = package("qdk.qre").Trace(1)
        trace.add_block(t_count).add_operation(names.LATTICE_SURGERY, [0])
        trace.increment_resource_state(names.T, t_count)
        trace.increment_base_error((tiles - 1) * tile_error)
        for factory in factories:
            if result := trace.estimate(code + factory, error_budget):
                machines.append({
                    "physical_qubits": result.qubits + (tiles - 1) * step.expect_space(1),
                    "seconds": result.runtime / 1e9,
                    "code_distance": distance,
                    "factories": result.factories[names.T].copies,
                })  # fmt: skip
    if not machines:
        raise NoLayout(
            f"the QDK finds no layout for {t_count:.3g} T gates within the error budget {error_budget:g} at "
            f"the physical error rate {physical_error:g}, with code distances up to {DISTANCES[-1]}"
        )
    return min(machines, key=lambda machine: machine["physical_qubits"] * machine["seconds"])


def by_qualtran(
    summary: Any, *, technology: Technology, physical_error: float, error_budget: float
) -> dict[str, Any]:
    """Gidney and Fowler's layout with one CCZ-to-2T factory, at the code distances of least qubit-hours."""
    code = package("qualtran.surface_code")
    try:
        cost, _, data_block = code.get_ccz2t_costs_from_grid_search(
            n_logical_gates=summary.n_logical_gates,
            n_algo_qubits=summary.n_algo_qubits,
            phys_err=physical_error,
            error_budget=error_budget,
            cycle_time_us=technology.round_ns / 1000,
            factory_iter=tuple(code.iter_ccz2t_factories(l1_stop=MAX_DISTANCE // 2, l2_stop=MAX_DISTANCE)),
            data_block_iter=[code.SimpleDataBlock(data_d=d) for d in DISTANCES],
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
