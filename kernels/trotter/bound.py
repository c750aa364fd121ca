"""The coefficient ρ(x, μ) in ‖V(T/s)^s − exp(−iTH)‖ ≤ L·T³·ρ / s², for the paper's formula.

The bound of an alternating formula depends on the mass and the cutoff through the gap γ alone, the most by
which one hop changes the diagonal energy. For those, the functions here give γ in place of ρ.
"""

from collections.abc import Mapping
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .layers import Layers

BOUNDS = ("paper", "computed")
MAX_ETA = 64


def _paper_sb(cutoff: float) -> list[float]:
    return [1658 / 3, 32 * cutoff + 8, 218 / 3, (cutoff + 1 / 4) ** 2 / 3, (4 * cutoff + 1) / 3, 5 / 3]


def _paper_lsh(cutoff: float) -> list[float]:
    linear = [(cutoff + 3 / 2) ** 2 / 24, cutoff / 3 + 1 / 2, 5 / 6]
    return [47 * sqrt(2) / 3, 2 * cutoff + 3, 25 / 3, *(term / sqrt(2) for term in linear)]


_PAPER = {"sb": _paper_sb, "lsh": _paper_lsh}


def check_bound(*, formulation: str, eta: int, trotter_bound: str) -> None:
    """Raise ValueError, at no cost, if `bound_table` has no answer."""
    if trotter_bound not in BOUNDS:
        raise ValueError(f"trotter_bound must be one of {', '.join(BOUNDS)}, got {trotter_bound!r}")
    if formulation not in _PAPER:
        raise ValueError(f"a Trotter bound needs formulation {' or '.join(_PAPER)}, got {formulation!r}")
    if not 1 <= eta <= MAX_ETA:
        raise ValueError(f"a Trotter bound needs 1 <= eta <= {MAX_ETA}, got {eta}")


def _electric_gap(formulation: str, eta: int, flux_cutoff: int | None) -> float:
    """The change of N(N + 2)/4 on the way to the highest flux that the truncated theory holds."""
    if formulation == "lsh":
        highest = 2**eta if flux_cutoff is None else flux_cutoff + 1
    else:
        highest = 2 * (2**eta - 1) if flux_cutoff is None else flux_cutoff
    return (2 * highest + 1) / 4


def bound_table(
    *,
    formulation: str,
    eta: int,
    trotter_bound: str,
    alternates: bool = False,
    flux_cutoff: int | None = None,
) -> dict[str, NDArray[np.float64]]:
    """All that `rho` needs and that depends on neither x nor μ."""
    check_bound(formulation=formulation, eta=eta, trotter_bound=trotter_bound)
    if alternates:
        return {"electric_gap": np.array([_electric_gap(formulation, int(eta), flux_cutoff)])}
    if trotter_bound == "paper":
        return {"coefficients": np.array(_PAPER[formulation](2.0**eta - 1))}
    from .computed import computed_layers  # Here, so that the paper's bound needs no numba.

    return {
        name: np.array(values) for name, values in computed_layers(formulation, int(eta))._asdict().items()
    }


def rho(table: Mapping[str, NDArray[np.float64]], *, x: ArrayLike, mu: ArrayLike) -> NDArray[np.float64]:
    """ρ at every (x, μ), broadcast against each other.

    >>> round(float(rho(bound_table(formulation="lsh", eta=4, trotter_bound="paper"), x=1, mu=2)), 2)
    89.98
    """
    x, mu = np.asarray(x, float), np.abs(np.asarray(mu, float))
    if "electric_gap" in table:
        return table["electric_gap"][0] + 2 * mu + np.zeros_like(x)
    if "coefficients" not in table:
        return Layers(*(table[name] for name in Layers._fields)).rho(x=x, mu=mu)
    xxx, xx, xxm, x1, xm, xmm = table["coefficients"]
    return x * (xxx * x * x + (xx + xxm * mu) * x + x1 + xm * mu + xmm * mu * mu)
