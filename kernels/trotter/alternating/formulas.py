"""The formulas: how long each stage lasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .words import error_generator, multiplied_out


@dataclass(frozen=True, kw_only=True)
class Formula:
    """A symmetric step of stages X, Y, X, …, X. Each lasts its weight times the step."""

    order: int
    sweeps: bool = False
    """Whether a link's exponential is a sweep over its subterms and back. If not, it is exact."""
    half: tuple[float, ...]
    """The weights up to the middle stage, rounded. `exact_weights` has every bit."""

    @property
    def name(self) -> str:
        return f"{'sweeps' if self.sweeps else 'links'} {self.order}"

    @property
    def weights(self) -> tuple[float, ...]:
        return _mirrored(self.half)

    @property
    def layers(self) -> int:
        """The Y stages of a step. It has one X stage more."""
        return len(self.half) - 1

    @property
    def distance(self) -> float:
        """The time, forwards or back, for which a link hops in a unit step, on the worse kind of link."""
        return max(sum(map(abs, self.weights[letter::2])) for letter in (0, 1))


def _mirrored(half: Sequence[Any]) -> tuple[Any, ...]:
    return (*half, *half[-2::-1])


# Those of order 4 minimise the layers that their own bound asks for on the paper's far-term rows.
WHOLE_LINKS = {
    2: Formula(order=2, half=(0.5, 1.0)),
    4: Formula(order=4, half=(
        0.07216099079280856, 0.18055741406469472, 0.380344010175638, -0.06295947567932755,
        -0.10384395277920365, 0.3824020616146328, 0.30267790362151414,
    )),
    # The ten-stage method of Blanes and Moan (J. Comput. Appl. Math. 142, 313).
    6: Formula(order=6, half=(
        0.05026276440039273, 0.1488164479010433, 0.4135143004283434, -0.13238586576778377,
        0.045079889794398115, 0.06730760469218439, -0.18805485381956857, 0.43266640257817374,
        0.54196067845078, -0.016404589403617633, -0.7255255585086914,
    )),
}  # fmt: skip
SWEEPS = {
    4: Formula(order=4, sweeps=True, half=(
        0.06159957195071718, 0.1359359992883056, 0.13698596464154492, 0.15533993025531428,
        0.20588087812602685, 0.2535555431451681, 0.33385770650641067, 0.38695349037645105,
        -0.008206800989344377, -0.43178496306523906, -0.46023464047071044,
    )),
}  # fmt: skip


def _conditions(formula: Formula, half: Sequence[Any]) -> NDArray[Any]:
    """What must vanish for the formula to have its order."""
    terms = error_generator(half, formula.order).terms
    cubes = [sum(weight**3 for weight in _mirrored(half)[letter::2]) for letter in (0, 1)]
    return np.concatenate([*map(multiplied_out, terms[1::2]), cubes * formula.sweeps])


@cache
def exact_weights(formula: Formula) -> tuple[Any, ...]:
    """The weights of a step: the solution of the order conditions that Newton's method finds from `half`."""
    from ...exact import exact

    # A complex step gives the derivatives to the last bit, so each iteration gains about 40 bits.
    probes = np.array(formula.half) + 1e-100j * np.eye(len(formula.half))
    slopes = np.array([np.imag(_conditions(formula, list(probe))) * 1e100 for probe in probes]).T
    inverse = np.linalg.pinv(slopes, rcond=1e-9)
    half = np.array([exact.mpf(weight) for weight in formula.half])
    for _ in range(exact.prec // 24):
        half = half - inverse @ _conditions(formula, list(half))
    return _mirrored(list(half))
