"""The mean T count of one Z rotation, by the method that synthesises it."""

import math
from typing import NamedTuple

from ...jit import inlined
from .binary import log2


class Synthesis(NamedTuple):
    """A mean of slope·log2(1/ε) + offset T gates for a rotation within ε in the spectral norm."""

    slope: float
    offset: float


def _fit(*, slope: float, offset: float, scale: float) -> Synthesis:
    """From a published fit slope·log2(1/(scale·ε)) + offset."""
    return Synthesis(slope, offset - slope * math.log2(scale))


# Unitaries within ε in the spectral norm are channels within 2ε in the diamond norm.
_DIAMOND = 2.0

SYNTHESES = {
    # Bocharov, Roetteler and Svore (arXiv:1404.5320), as the paper quotes them: 1.15·log2(2/ε) + 9.2.
    "rus": _fit(slope=1.15, offset=9.2, scale=0.5),
    # The Clifford+T means of Kliuchnikov et al. (arXiv:2203.10064), which are in the diamond norm. Their
    # diagonal protocol is that of Ross and Selinger (arXiv:1403.2975).
    "ross-selinger": _fit(slope=3.02, offset=1.77, scale=_DIAMOND),
    "mixed-fallback": _fit(slope=0.53, offset=4.86, scale=_DIAMOND),
}


@inlined
def rotation_t_count(synthesis: Synthesis, rotations: float, budget: float) -> float:
    """The T gates of all the rotations, which share the error `budget` equally.

    The fits say nothing of coarse rotations, so none is priced as coarser than ε = 1/2.

    >>> round(rotation_t_count(SYNTHESES["rus"], 1, 2.0**-19), 6)
    32.2
    """
    return rotations * (synthesis.slope * log2(max(rotations / budget, 2.0)) + synthesis.offset)
