"""Far-term costs over a whole grid of parameters."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...jit import Loop
from .model import Costs, Model
from .tiles.costs import finish
from .tiles.rows import TILE, empty_tile, put

Floats = NDArray[np.float64]

SMALL_COUNTS = ("newton_iterations", "precision_bits")
"""The results that are float32."""

PARTS = ("hopping_t_count", "electric_t_count", "mass_t_count", "synthesis_t_count")


def empty_costs(size: int, *, parts: bool = True) -> Costs:
    """Without `parts`, their arrays have no entries."""
    sizes = {name: size * (parts or name not in PARTS) for name in Costs._fields}
    return Costs(*(np.empty(sizes[name], np.float32 if name in SMALL_COUNTS else float) for name in sizes))


@Loop
def _fill(
    model: Model,
    rho: Floats,
    x: Floats,
    L: Floats,
    T: Floats,
    delta: Floats,
    alpha_trot: Floats,
    alpha_newt: Floats,
    tile: Floats,
    out: Costs,
) -> int:
    done = held = unanswered = 0
    for i in range(len(x)):
        row = i if len(T) > 1 else 0
        for sites in L:
            for j in range(T.shape[1]):
                for k in range(rho.shape[1]):
                    for budget in delta:
                        for trotter in alpha_trot:
                            for function in alpha_newt:
                                put(
                                    tile, held, (rho[i, k], x[i], sites, T[row, j], budget, trotter, function)
                                )
                                held += 1
                                if held == TILE:
                                    unanswered += finish(model, tile, held, out, done)
                                    done, held = done + held, 0
    return unanswered + finish(model, tile, held, out, done)


def far_term_costs(
    model: Model,
    *,
    rho: ArrayLike,
    x: ArrayLike,
    L: ArrayLike,
    T: ArrayLike,
    delta: ArrayLike,
    alpha_trot: ArrayLike,
    alpha_newt: ArrayLike,
    parts: bool = True,
) -> tuple[Costs, int]:
    """The costs on the grid (x, L, time, mass, delta, alpha_trot, alpha_newt), and how many have no answer.

    `rho` has a row for each x and a column for each mass. `T` has a column for each time, and one row or a
    row for each x. The rest are the values along their axes. Without `parts`, those results are None.
    """
    rho, T = _floats(rho), _floats(T)
    x, L, delta, alpha_trot, alpha_newt = (_floats(a).ravel() for a in (x, L, delta, alpha_trot, alpha_newt))
    if rho.ndim != 2 or T.ndim != 2 or len(rho) != len(x) or len(T) not in (1, len(x)):
        raise ValueError(f"rho and T need a row for each of {len(x)} x, got {rho.shape} and {T.shape}")
    shape = (len(x), len(L), T.shape[1], rho.shape[1], len(delta), len(alpha_trot), len(alpha_newt))
    out = empty_costs(int(np.prod(shape)), parts=parts)
    unanswered = _fill(
        len(out.t_count), model, rho, x, L, T, delta, alpha_trot, alpha_newt, empty_tile(), out
    )
    return Costs(*(array.reshape(shape) if array.size else None for array in out)), unanswered


def _floats(values: Any) -> Floats:
    """One array type for every input, so that the loop is compiled once."""
    return np.require(values, float, ["C", "W", "E"])
