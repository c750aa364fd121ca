"""The paper's near-term circuit as a far-term algorithm: every one of its rotations is synthesised."""

from functools import lru_cache

import numpy as np

from ...formulation import FORMULATIONS
from ..near.cnots import link_cnots
from .newton.arithmetic import TOFFOLI, Cost
from .newton.newton_oracle import Design, NewtonOracle, indexed


def _incrementer(bits: int) -> Cost:
    """Two Fourier transforms, at three rotations for each pair of qubits, and one on each qubit between."""
    return Cost(rotations=3 * bits * (bits - 1) + bits)


def _schwinger_boson(eta: int) -> tuple[Cost, Cost]:
    # A controlled shift of one qubit is a CNOT.
    return _incrementer(eta + 1) if eta > 1 else Cost(), Cost(rotations=eta * (eta + 1) + eta**2)


def _loop_string_hadron(eta: int) -> tuple[Cost, Cost]:
    shift = _incrementer(eta + 1) + Cost(t=TOFFOLI).times(2)
    return shift, Cost(rotations=eta * (eta + 1) // 2 + 3 * (eta + 1))


_SHIFT_AND_ELECTRIC = {"sb": _schwinger_boson, "lsh": _loop_string_hadron}


@lru_cache(maxsize=128)
def walsh_oracle(*, formulation: str, eta: int) -> NewtonOracle:
    """It has one design, which keeps every Walsh term and so evaluates the function exactly."""
    shift, electric = _SHIFT_AND_ELECTRIC[formulation](int(eta))
    near = link_cnots(formulation=formulation, eta=eta)
    # Two shifts in the diagonaliser, and two in its inverse.
    subterm = shift.times(4) + Cost(rotations=2.0**near.walk_qubits)
    link = electric + subterm.times(FORMULATIONS[formulation].hopping_subterms)
    design = Design(error=0, t=link.t, rotations=link.rotations, ancillas=near.ancillas, iterations=0, bits=0)
    return indexed(np.array([[design]], float), electric)
