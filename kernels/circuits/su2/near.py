"""Near-term propagators: CNOTs and rotations, with no arithmetic."""

from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from ..builder import Builder, Qubits
from ..circuit import Circuit
from ..general.diagonalise import diagonalise
from ..general.shifts import Regime
from ..rotations import rotate_number, rotate_string, walk
from .lattice import LAYOUTS
from .propagators import Unshared


def _rotate_pairs(b: Builder, register: Qubits, time: float) -> None:
    """The ZZ part of exp(−i·time·N²/4), in (η + 2)(η − 1)/2 CNOTs.

    After round j, each later qubit k holds the parity of j and k. That leaves each qubit holding the parity
    of itself and its neighbour below, which one ladder undoes.
    """
    for j, control in enumerate(register):
        for k in range(j + 1, len(register)):
            b.gate("cx", control, register[k])
            b.gate("rz", register[k], angle=time * 2 ** (j + k) / 4)
    for pair in pairwise(register):
        b.gate("cx", *pair)


def _sb_electric(eta: int, time: float) -> Circuit:
    """With N = Λ − u and u = Σ 2^j Z_j / 2 over both registers, the energy is u²/4 + (Λ + 1)N/2 + const."""
    b = Builder("electric")
    first, second = b.register("first", eta), b.register("second", eta)
    for register in (first, second):
        rotate_number(b, register, time * 2**eta / 2)
        _rotate_pairs(b, register, time)
    for j, k in product(range(eta), repeat=2):
        rotate_string(b, [first[j], second[k]], time * 2 ** (j + k) / 8)
    return b.build()


def _lsh_electric(eta: int, time: float) -> Circuit:
    """The energy is n/2 + n²/4 + (n + 3/2)·n_o(1 − n_i)/2, and n_o(1 − n_i) = (1 − Z_o)(1 + Z_i)/4."""
    b = Builder("electric")
    flux, n_i, n_o = b.register("flux", eta), b.qubit("n_i"), b.qubit("n_o")
    cutoff = 2**eta - 1
    rotate_number(b, flux, time * (1 / 2 + cutoff / 4 + 1 / 8))
    _rotate_pairs(b, flux, time)
    for sign, string in ((+1, [n_i]), (-1, [n_o]), (-1, [n_i, n_o])):
        rotate_string(b, string, sign * time * (cutoff + 3) / 16)
        for place, qubit in enumerate(flux):
            rotate_string(b, [*string, qubit], -sign * time * 2**place / 16)
    return b.build()


_ELECTRIC = {"sb": _sb_electric, "lsh": _lsh_electric}


@dataclass(frozen=True, kw_only=True, eq=False)
class GrayWalks(Unshared):
    """The near-term method. The hopping function is Σ coefficient·Z^mask, walked in the order given."""

    formulation: str
    eta: int
    masks: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    coefficients: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    regime: Regime = "near"

    def electric(self, time: float) -> Circuit:
        return _ELECTRIC[self.formulation](self.eta, time)

    def hopping(self, angle: float) -> Circuit:
        term, _ = LAYOUTS[self.formulation].subterms(self.eta)[0]
        return walk(self.masks, float(angle) * self.coefficients, inputs=diagonalise(term).inputs)
