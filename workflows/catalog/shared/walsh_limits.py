"""What the workflows that truncate Walsh series share: their size limits, and the flag of the Stim check."""

from collections.abc import Mapping
from itertools import product
from math import inf

from ....kernels.formulation import FORMULATIONS
from ....kernels.walsh.ladder import MOST_CHECKED_TERMS
from ....kernels.walsh.phase import phase_function
from ....kernels.walsh.schemes import SCHEMES
from ....sweep.errors import InputError
from ....sweep.kernel import Variable
from ...specs.workflow import Axes

MOST_QUBITS = {name: scheme.most_qubits for name, scheme in SCHEMES.items()}
STIM_CHECKED = Variable(
    "stim_checked", f"1 where Stim checked the walk (up to {MOST_CHECKED_TERMS} terms)", dtype="float32"
)


def _largest_eta(formulation: str, most: float) -> int:
    return max(eta for eta in range(1, 65) if phase_function(formulation, eta).qubits <= most)


def size_limits(most_qubits: Mapping[str, float] = MOST_QUBITS) -> list[str]:
    return [
        f"With truncation = {truncation}, eta is at most "
        + " and ".join(f"{_largest_eta(name, most)} for {name}" for name in FORMULATIONS)
        + "."
        for truncation, most in most_qubits.items()
        if most < inf
    ]


def check_sizes(axes: Axes, most_qubits: Mapping[str, float] = MOST_QUBITS) -> None:
    """Refuse a grid on which some scheme would meet a function D of more than its most qubits."""
    eta = int(axes["eta"].max())
    for formulation, truncation in product(map(str, axes["formulation"]), map(str, axes["truncation"])):
        most = most_qubits[truncation]
        if (qubits := phase_function(formulation, eta).qubits) > most:
            largest = _largest_eta(formulation, most)
            raise InputError(
                f"{truncation} truncation handles a function D of at most {most} qubits, but {formulation} "
                f"at eta = {eta} has {qubits}; keep eta at most {largest}, or use truncation = none"
            )
