"""Energy levels of the physical sector. A scan over eta shows the error of the cutoff."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...kernels.hamiltonians.paths import ODD_SITES
from ...kernels.hamiltonians.spectrum import MAX_DENSE_SITES, MAX_SPARSE_LEVEL, lowest_levels, physical_sector
from ...kernels.hamiltonians.theories import THEORIES
from ...sweep.errors import Infeasible, InputError
from ...sweep.kernel import Kernel, Variable
from ..specs.parameters import ETA, FORMULATION, MASS, SITES, Parameter, X, mass
from ..specs.workflow import Axes, Workflow


def spectrum(
    *, formulation: str, eta: int, L: int, x: float, level: np.ndarray, **masses: float
) -> dict[str, Any]:
    if L % 2:
        raise Infeasible(ODD_SITES)
    sector = physical_sector(THEORIES[formulation](eta=eta, sites=L))
    exists = level < sector.dimension
    # The last bits of a threaded sum depend on the number of threads.
    with threadpool_limits(1):
        hamiltonian = sector.hamiltonian(x=x, mu=float(mass(x=x, **masses)))
        energies = lowest_levels(hamiltonian, int(level[exists].max(initial=0)) + 1)
    energy = energies[np.where(exists, level, 0)]
    return {
        "energy": energy,
        "excitation": energy - energies[0],
        "dimension": sector.dimension,
        "infeasible": {f"the sector has only {sector.dimension} levels, counted from 0": ~exists},
    }


def check(axes: Axes) -> None:
    sites, level = int(axes["L"].max()), int(axes["level"].max())
    for formulation in axes["formulation"]:
        try:
            THEORIES[formulation](eta=int(axes["eta"].max()), sites=sites).check_singlets()
        except ValueError as error:
            raise InputError(f"L = {sites} is too large for the {formulation} spectrum: {error}") from None
    if sites > MAX_DENSE_SITES and level > MAX_SPARSE_LEVEL:
        raise InputError(
            f"level must be at most {MAX_SPARSE_LEVEL} where L is above {MAX_DENSE_SITES}, got {level}"
        )


def seconds_per_point(axes: Axes) -> float:
    """Two more sites cost about ten times as much, and one diagonalisation serves all levels."""
    one_second_at = 11.5 if set(axes["formulation"]) == {"lsh"} else 7
    return max(0.02, 10 ** ((axes["L"].max() - one_second_at) / 2)) / axes["level"].size


def picture(scanned: Container[str]) -> dict[str, Any]:
    """The cutoff matters most on the longest chain and at the weakest coupling."""
    if "eta" not in scanned:
        return {}
    return {"x": "eta", "by": "formulation", "panels": "level", "share_y": False, "at": {"L": max, "x": max}}


WORKFLOW = Workflow(
    parameters=(
        replace(FORMULATION, choices=tuple(THEORIES)),
        ETA,
        SITES,
        X,
        *MASS,
        Parameter("level", "level, from 0 for the ground state", int, default=0, minimum=0, maximum=10**9),
    ),
    kernel=Kernel(
        spectrum,
        name="spectrum",
        version="1",
        variables=(
            Variable("energy", "energy"),
            Variable("excitation", "energy above the ground state"),
            Variable("dimension", "states in the physical sector"),
        ),
        vectorised=("level",),
        together=("level",),
        seconds_per_point=seconds_per_point,
    ),
    headline=("energy", "excitation", "dimension"),
    check=check,
    limits=(
        *(
            f"For {name}, L is even and at most {theory.max_singlet_sites}."
            for name, theory in THEORIES.items()
        ),
        f"Above L = {MAX_DENSE_SITES}, level is at most {MAX_SPARSE_LEVEL}.",
    ),
    picture=picture,
)
