"""The product formula as the cost model sees it: how often each term is applied, and the Trotter error.

There is the paper's second-order formula, and there are the alternating ones of `trotter.alternating`.
"""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...jit import inlined, jitable
from ...trotter.alternating.formulas import Formula
from ...trotter.alternating.series import series
from .. import steps as paper

MAX_STEPS = 2.0**1000
"""Searches stop here, short of where floats overflow."""


class Linear(NamedTuple):
    """A quantity that grows in proportion to the Trotter steps, and has a part that is paid once."""

    per_step: float
    once: float


@inlined
def total(quantity: Linear, steps: float) -> float:
    return quantity.per_step * steps + quantity.once


@inlined
def scaled(quantity: Linear, factor: float) -> Linear:
    return Linear(quantity.per_step * factor, quantity.once * factor)


@inlined
def plus(first: Linear, second: Linear) -> Linear:
    return Linear(first.per_step + second.per_step, first.once + second.once)


class Schedule(NamedTuple):
    """The shape of a step. The fields after the first are those of a `Formula`."""

    alternates: bool
    layers: float
    longest: float
    """The longest stage, in steps."""
    distance: float


PAPER = Schedule(False, 1.0, 1.0, 1.0)


def schedule_of(formula: Formula | None) -> Schedule:
    if formula is None:
        return PAPER
    return Schedule(True, float(formula.layers), max(map(abs, formula.weights)), formula.distance)


class Applications(NamedTuple):
    """How often a term is applied in the whole evolution, on any link or site."""

    passes: Linear
    """Over the subterms of a link."""
    electric: Linear
    mass: Linear


@inlined
def applications(schedule: Schedule, sites: float, merged: bool) -> Applications:
    """With `merged`, the paper's electric and mass terms merge with those of the next half-step."""
    links, half = sites - 1, float(np.floor(sites / 2))
    if schedule.alternates:
        hops, odd_links = schedule.layers * links, links - half
        return Applications(
            Linear(2 * (hops + odd_links), 0.0), Linear(hops, half), Linear(2 * schedule.layers * half, sites)
        )
    if merged:
        return Applications(Linear(2 * links, 0.0), Linear(links, links), Linear(sites, half))
    return Applications(Linear(2 * links, 0.0), Linear(2 * links, 0.0), Linear(2 * sites, 0.0))


class TrotterBound(NamedTuple):
    """size·Σ cₙ·(reach/steps)ⁿ⁻¹, over the powers n of a `series`. The paper's is size/steps²."""

    is_series: bool
    size: float
    reach: float
    coefficients: tuple[float, float, float, float, float, float]


@inlined
def paper_bound(rho: float, L: float, T: float) -> TrotterBound:
    return TrotterBound(False, paper.one_step_error(rho, L, T), 1.0, (1.0, 0.0, 0.0, 0.0, 0.0, 0.0))


def series_table(formulation: str, formula: Formula | None) -> NDArray[np.float64]:
    return np.zeros((1, 1)) if formula is None else series(formulation, formula)


@jitable
def _coefficient(table: NDArray[np.float64], power: int, x: float, gap: float) -> float:
    value, gaps = 0.0, 1.0
    for hops in range(power, 0, -1):
        value, gaps = (value + table[power, hops] * gaps) * x, gaps * gap
    return value


@jitable
def series_bound(table: NDArray[np.float64], gap: float, x: float, L: float, T: float) -> TrotterBound:
    """Of an alternating formula with this `series`, at the gap γ."""
    reach, hop, rest = (x + gap) * T, x / (x + gap), gap / (x + gap)
    coefficients = (
        _coefficient(table, 3, hop, rest),
        _coefficient(table, 5, hop, rest),
        _coefficient(table, 6, hop, rest),
        _coefficient(table, 7, hop, rest),
        _coefficient(table, 9, hop, rest),
        _coefficient(table, 11, hop, rest),
    )
    # Where the hopping's share has underflowed, the coefficients would claim an error of 0.
    return TrotterBound(True, (L + 1) * reach if hop > 1e-250 else inf, reach, coefficients)


def bound_of(
    formulation: str, formula: Formula | None, rho: float, *, x: float, L: float, T: float
) -> TrotterBound:
    """Of an alternating formula or the paper's, given what `trotter.bound.rho` gives for it."""
    if formula is None:
        return paper_bound(rho, L, T)
    return series_bound(series(formulation, formula), rho, x, L, T)


@inlined
def trotter_error(bound: TrotterBound, steps: float) -> float:
    if not bound.is_series:
        return paper.trotter_error(bound.size, steps)
    t, (c3, c5, c6, c7, c9, c11) = bound.reach / steps, bound.coefficients
    return bound.size * t * t * (c3 + t * t * (c5 + t * (c6 + t * (c7 + t * t * (c9 + t * t * c11)))))


@jitable
def trotter_slope(bound: TrotterBound, steps: float) -> float:
    """How fast the error falls with the logarithm of the steps."""
    c3, c5, c6, c7, c9, c11 = bound.coefficients
    if not bound.is_series:
        return 2 * trotter_error(bound, steps)
    slopes = (2 * c3, 4 * c5, 5 * c6, 6 * c7, 8 * c9, 10 * c11)
    return trotter_error(TrotterBound(True, bound.size, bound.reach, slopes), steps)


@inlined
def trotter_steps(bound: TrotterBound, budget: float) -> float:
    """The fewest steps whose error is within the budget."""
    return _bisected_steps(bound, budget) if bound.is_series else paper.trotter_steps(bound.size, budget)


@jitable
def _bisected_steps(bound: TrotterBound, budget: float) -> float:
    too_few, enough = 0.0, 1.0
    while not trotter_error(bound, enough) <= budget:
        if enough >= MAX_STEPS:
            return inf
        too_few, enough = enough, 4 * enough
    while True:
        middle = float(np.floor((too_few + enough) / 2))
        if middle <= too_few or middle >= enough:
            return enough
        if trotter_error(bound, middle) <= budget:
            enough = middle
        else:
            too_few = middle
