"""The least T count over every model whose bounds hold, and over the cutoff."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ...cutoff import cutoff_error, least_cutoff, register_size
from ...trotter.bound import bound_table, rho
from .budget import Split, best_splits, stacked
from .grid import Floats
from .model import ORACLES, Costs, cost_model

MODELS = (
    *(("link", order) for order in (4, 6, 2)),
    *((oracle, order) for oracle in ("lookup", "walsh", "newton") for order in (4, 2)),
)
"""Each oracle and order. The likely winners come first, so that the other searches end early."""

_CUTOFF_SHARES = (1, 1 / 4, 1 / 32, 1 / 1024)
"""The least cutoff within each of these shares of the budget is tried."""


class Choice(NamedTuple):
    """What was chosen at each point, or NaN where nothing fits."""

    oracle: Any
    """An index into `ORACLES`."""
    trotter_order: Any
    eta: Any
    flux_cutoff: Any
    cutoff_error: Any
    budget: Any
    """What the cutoff leaves of delta."""
    alpha_trot: Any
    alpha_newt: Any
    """Both as shares of `budget`."""


def model_choices(
    *, formulation: str, phase_oracle: str, trotter_order: int, eta: int, flux_cutoff: float | None
) -> dict[str, Any]:
    """The arguments of `cost_model` for one candidate. With no `flux_cutoff` it is the paper's problem."""
    model = {"formulation": formulation, "phase_oracle": phase_oracle, "trotter_order": trotter_order}
    kept = int(flux_cutoff) if flux_cutoff is not None and phase_oracle == "link" else None
    return {**model, "eta": eta, "newton_bound": "certified", "flux_cutoff": kept}


def _new(options: list[Floats]) -> Iterator[Floats]:
    """Each in turn, with NaN where it repeats the one before."""
    for before, option in zip([np.nan, *options], options, strict=False):
        yield np.where(option == before, np.nan, option)


def _cutoffs(formulation: str, delta: Floats, **problem: Floats) -> dict[bool, list[tuple[Floats, Floats]]]:
    """The cutoffs to try and their errors: for whole links, which stop at any flux, and for the rest."""
    least = [
        least_cutoff(formulation=formulation, budget=share * delta, **problem) for share in _CUTOFF_SHARES
    ]
    full = [np.where(np.isnan(cutoff), np.nan, 2 ** register_size(cutoff) - 1) for cutoff in least]
    return {
        any_flux: [
            (cutoff, cutoff_error(formulation=formulation, cutoff=cutoff, **problem))
            for cutoff in _new(options)
        ]
        for any_flux, options in ((True, least), (False, full))
    }


def _best_of(choices: dict[str, Any], *, x: Floats, mu: Floats, **problem: Floats) -> tuple[Split, Costs]:
    model = cost_model(**choices)
    sizes = {name: choices[name] for name in ("formulation", "eta", "flux_cutoff")}
    table = bound_table(**sizes, trotter_bound="computed", alternates=model.schedule.alternates)
    with np.errstate(over="ignore", invalid="ignore"):
        return best_splits(model, rho=rho(table, x=x, mu=mu), x=x, **problem)


def cheapest(
    *,
    formulation: str,
    x: Any,
    mu: Any,
    L: Any,
    T: Any,
    delta: Any,
    eta: int | None = None,
    initial_flux: Any = 0,
    ceiling: Any = inf,
    **limits: Any,
) -> tuple[Choice, Costs]:
    """The choice and its costs at each point, if they are below the `ceiling`. The arrays broadcast.

    With `eta` the theory is the truncated one, and its cutoff costs no error. `limits` go to `cost_model`.
    """
    (x, mu, L, T, delta, initial_flux, best), shape = stacked(x, mu, L, T, delta, initial_flux, ceiling)
    if eta is None:
        options = _cutoffs(formulation, delta, initial_flux=initial_flux, x=x, L=L, T=T)
    else:
        options = dict.fromkeys((True, False), ((np.full(len(x), 2.0**eta - 1), np.zeros(len(x))),))
    found = np.full((len(Choice._fields) + len(Costs._fields), len(x)), np.nan)
    for oracle, order in MODELS:
        model = {"formulation": formulation, "phase_oracle": oracle, "trotter_order": order}
        for cutoffs, errors in options[oracle == "link"]:
            # The margin keeps the sum of the errors within delta in floating point too.
            budgets = delta - errors - 4e-16 * delta * (errors > 0)
            for cutoff in np.unique(cutoffs[(budgets > 0) & ~np.isnan(cutoffs)]):
                at = np.flatnonzero((cutoffs == cutoff) & (budgets > 0))
                size = eta or int(register_size(cutoff))
                choices = model_choices(**model, eta=size, flux_cutoff=None if eta else cutoff)
                problem = {"x": x[at], "mu": mu[at], "L": L[at], "T": T[at], "delta": budgets[at]}
                split, costs = _best_of(choices | limits, **problem, ceiling=best[at])
                choice = Choice(
                    ORACLES.index(oracle), order, size, cutoff, errors[at], budgets[at], *split[:2]
                )
                better = costs.t_count < best[at]
                found[:, at[better]] = np.stack(np.broadcast_arrays(*choice, *costs))[:, better]
                best[at[better]] = costs.t_count[better]
    rows = found.reshape(len(found), *shape)
    return Choice(*rows[: len(Choice._fields)]), Costs(*rows[len(Choice._fields) :])
