"""The true error of a product formula."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..trotter.alternating.formulas import Formula
from .basis import Basis
from .blocks import invariant_blocks, restrict
from .blockwise import blockwise_error
from .factors import half_step
from .matrix_free import matrix_free_error
from .summands import summands
from .theory import QubitTheory, Theory

MAX_DENSE_BLOCK = 2500
MAX_STATES = 2**17
"""So many states fit in 1 GiB, in the blocks that these theories have."""
MAX_MATRIX_FREE_PRODUCTS = 10**4
"""The limit on layers + T·‖H‖ where a block is too large for dense algebra."""

_ROUNDING = 4 * np.finfo(float).eps.item()


class TrotterError(NamedTuple):
    error: float
    """‖V(T/s)^s − exp(−iTH)‖, or NaN if rounding leaves no digit of the phases."""
    rounding: float
    """An estimate of the floating-point error in `error`."""


def trotter_error(
    theory: Theory, basis: Basis, *, x: float, mu: float, time: float, steps: int,
    formula: Formula | None = None, max_dense_block: int = MAX_DENSE_BLOCK,
) -> TrotterError:  # fmt: skip
    """The spectral-norm error of an alternating formula or the paper's, on a basis that all summands keep.

    >>> from .theories import theory_of
    >>> theory = theory_of(formulation="lsh", eta=4, sites=6)
    >>> f"{trotter_error(theory, theory.half_filling(), x=1, mu=2, time=0.5, steps=83).error:.3e}"
    '5.128e-05'
    """
    terms = [summand.matrix for summand in summands(theory, basis, x=x, mu=mu)]
    action = time * sum(float(abs(term).max()) for term in terms) * (formula.distance if formula else 1)
    if not _ROUNDING * action < 1:
        return TrotterError(np.nan, _ROUNDING * action)

    total = sum(terms[1:], terms[0])
    factors = list(half_step(theory, basis, formula, x=x, mu=mu, time=time / steps))
    layers = steps * (formula.layers if formula else 1)
    error, roundings = 0.0, action
    for blocks in invariant_blocks(terms):
        size, parts = blocks.shape[1], [restrict(factor, blocks) for factor in factors]
        # The second test is where the two methods were measured to take about the same time.
        if size > max_dense_block or layers + action < (size / 100) ** 2:
            found = matrix_free_error(parts, restrict(total, blocks), time=time, steps=steps)
            roundings = action + layers
        else:
            found = blockwise_error(parts, restrict(total, blocks), size=size, time=time, steps=steps)
        error = max(error, found)
    return TrotterError(error, _ROUNDING * roundings)


def check_effort(theory: QubitTheory, *, x: ArrayLike, mu: ArrayLike, time: ArrayLike, layers: int) -> None:
    """Raise ValueError if the half-filled sector is too large for dense algebra and too slow without it."""
    if theory.eta <= theory.max_dense_eta.get(theory.sites, 0):
        return
    j = theory.highest_half_filled_flux / 2
    norm = theory.sites * (np.abs(mu) + j * (j + 1) + 4 * np.asarray(x))
    most, products = MAX_MATRIX_FREE_PRODUCTS, layers + np.max(np.asarray(time) * norm)
    if not products <= most:
        raise ValueError(
            f"at this size trotter_steps + T·‖H‖ must be at most {most}, got {products:.6g} "
            "(a step above order 2 counts as ten)"
        )
