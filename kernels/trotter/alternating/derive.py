"""Work out `series.json`, which takes a few minutes: python -m gaugescan.kernels.trotter.alternating.derive

A series has a row for each power n of the step t, and in it the coefficient of x^h·γ^(n−h) for each h. It
bounds the error of one step, for each of L + 1 sites.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.optimize import linprog

from ..layers import INNER_WEIGHT, OUTER_WEIGHT, Floats
from ..sb import REST_NORMS
from .formulas import SWEEPS, WHOLE_LINKS, Formula
from .groups import Group, Norms, general_norms, longer, one_link
from .series import LONGEST, STORE
from .windows import CUTOFFS, Window, at_every_cutoff
from .words import X, Y, error_generator, multiplied_out, sweep_generator

COMPUTED_LENGTHS = (3, 5)
SHARED = WHOLE_LINKS[4]
"""The formula whose leading term is normed as a whole, and not word by word."""

_SUBTERMS = {
    # The norm of each subterm, and of the sum of those after it.
    "sb": (np.ones(8), REST_NORMS),
    "lsh": (np.sqrt([2, 2]), np.sqrt([2, 0])),
}

# Far above the error of a word's coefficient, from rounded weights and from floating point.
_SLACK = 1e-13

Measured = dict[str, float]
"""The norms at one cutoff, or the bounds at all, by name."""


def _ending_in_xy(coefficients: Floats) -> Floats:
    return coefficients[0b01::4] - coefficients[0b10::4]


def _leading(parity: int) -> Floats:
    """Of `SHARED`, as a window whose first link has this parity sees it: an odd one trades X for Y."""
    coefficients = 2 / 5 * _ending_in_xy(error_generator(SHARED.half, 6).terms[5])
    return -coefficients[::-1] if parity else coefficients


def _word_name(length: int, word: int, group: Group) -> str:
    letters = f"{word:0{length - 2}b}01".replace("0", "X").replace("1", "Y")
    return f"{letters} on {group.links} links, hops {group.even_hops}+{group.odd_hops}"


def _leading_name(links: int, parity: int, hops: int) -> str:
    return f"leading term on {links} links from parity {parity}, hops {hops}"


def measure(cutoff: int, sizes: Iterable[int] = range(1, 6)) -> Measured:
    """The norms of LSH at one cutoff, on windows of so many links."""
    found = {}
    for links, length in ((links, n) for links in sizes for n in COMPUTED_LENGTHS if links <= n):
        window = Window(cutoff=cutoff, links=links, length=length)
        for word in range(len(window.words)):
            found |= {_word_name(length, word, g): norm for g, norm in window.group_norms(word).items()}
        for parity in (0, 1) if length == 5 else ():
            norms = window.shared_norms(list(_leading(parity)))
            found |= {_leading_name(links, parity, hops): norm for hops, norm in norms.items()}
    return found


def window_bounds(measured: Sequence[Measured]) -> Measured:
    """What holds at every cutoff, from what was measured at each of the `CUTOFFS`."""
    wanted = {
        _word_name(length, word, group): (general, group.hops, length)
        for length in COMPUTED_LENGTHS
        for word, norms in enumerate(general_norms(length))
        for group, general in norms.items()
        if not group.parity
    }
    for links, parity in np.ndindex(5, 2):
        in_window = [{g: norm for g, norm in w.items() if g.links <= links + 1} for w in general_norms(5)]
        general = abs(_leading(parity)) @ _by_hops(in_window)
        wanted |= {_leading_name(links + 1, parity, h): (general[h], h, 5) for h in range(1, 6)}
    return {
        name: _up(at_every_cutoff([at.get(name, 0) for at in measured], general=general, hops=h, length=n))
        for name, (general, h, n) in wanted.items()
    }


def _by_hops(words: Sequence[Norms]) -> Floats:
    """For each word, the sum of its groups' norms by their hops. That is its norm for each two sites."""
    sums = np.zeros((len(words), LONGEST + 1))
    for word, norms in enumerate(words):
        for group, norm in norms.items():
            sums[word, group.hops] += norm
    return sums


def word_norms(length: int, bounds: Measured | None) -> Floats:
    """For each site, by word and hops."""
    if bounds is None:
        return _by_hops(general_norms(length)) / 2
    known = max(n for n in COMPUTED_LENGTHS if n <= length)

    def name(word: int, group: Group) -> str:
        traded = (2 ** (known - 2) - 1 - word, group.mirrored())
        return _word_name(known, *(traded if group.parity else (word, group)))

    words = [{g: bounds[name(word, g)] for g in norms} for word, norms in enumerate(general_norms(known))]
    return _by_hops(longer(words, length - known)) / 2


def _least_sum(coefficients: Floats, norms: Floats) -> Floats:
    """By hops, Σ |coefficient|·norm for the best way that Jacobi's identity allows to write the same sum."""
    words = np.zeros((len(coefficients), 4 * len(coefficients)))
    words[:, 0b01::4] = np.eye(len(coefficients))
    meaning = orth(multiplied_out(words)).T
    scale, sums = abs(coefficients).max(), np.zeros(norms.shape[1])
    for hops in np.flatnonzero(norms.any(axis=0)):
        weights = np.tile(norms[:, hops], 2) / norms[:, hops].max()
        parts = linprog(weights, A_eq=np.c_[meaning, -meaning], b_eq=meaning @ coefficients / scale).x
        found = scale * np.subtract(*np.split(parts, 2))
        # The solver's tolerance is mended here, so the bound does not rest on it.
        found += meaning.T @ (meaning @ (coefficients - found))
        sums[hops] = (abs(found) + _SLACK) @ norms[:, hops]
    return sums


def _shared_leading(bounds: Measured) -> Floats:
    """By hops, the most for each of L + 1 sites that the windows of any lattice add up to."""

    def window(first: int, end: int) -> Floats:
        names = (_leading_name(end - first, first % 2, hops) for hops in range(1, 6))
        return np.array([0, *(bounds[name] for name in names), *[0] * (LONGEST - 5)])

    # Past six links, two more only add two full windows, which moves the mean towards theirs.
    short = [
        np.sum([window(max(w, 0), min(w + 5, m)) for w in range(-4, m)], axis=0) / (m + 2)
        for m in range(1, 7)
    ]
    return np.max([*short, (window(0, 5) + window(1, 6)) / 2], axis=0)


def _sweep_terms(formula: Formula, formulation: str) -> Floats:
    """What it adds that each link takes a sweep over its subterms, and not its exact exponential."""
    subterm, rest = _SUBTERMS[formulation]
    cubic = 4 * (OUTER_WEIGHT * subterm**2 @ rest + INNER_WEIGHT * subterm @ rest**2)
    onward = np.cumsum(subterm[::-1])[::-1]
    quintic = (rest @ (onward**4 - (onward - subterm) ** 4) / 24 + 3 / 2 * (subterm @ rest) * cubic) / 5

    series, weights = np.zeros((LONGEST + 1, LONGEST + 1)), np.abs(formula.weights)
    series[5, 5] = quintic * (weights**5).sum() / 2
    apart = np.arange(len(weights)) - np.arange(len(weights))[:, None]
    series[6, 6] = cubic**2 * np.triu(np.outer(weights, weights) ** 3 * (apart + 1), 1).sum() / 2
    terms, remainder = sweep_generator(formula.half, LONGEST - 2)
    for length, coefficients in list(enumerate([*terms, remainder]))[3::2]:
        words = longer([{one_link(letter, hops=3): cubic} for letter in (X, Y)], length - 1)
        series[length + 2] += (abs(coefficients) + _SLACK) @ _by_hops(words)
    return series


def series_of(formula: Formula, formulation: str, bounds: Measured) -> Floats:
    """The series of one formula, given the `window_bounds`."""
    known = bounds if formulation == "lsh" else None
    last = 3 if formula.order == 2 else LONGEST
    terms, remainder = error_generator(formula.half, last)
    series = np.zeros((LONGEST + 1, LONGEST + 1))
    for length in range(formula.order + 1, last, 2):
        series[length] = 2 / length * _least_sum(_ending_in_xy(terms[length]), word_norms(length, known))
    series[last] = 2 / last * (remainder[0b01::4] + remainder[0b10::4] + _SLACK) @ word_norms(last, known)
    if formula == SHARED and known:
        series[5] = _shared_leading(bounds) + _SLACK * word_norms(5, known).sum(axis=0)
    return series + _sweep_terms(formula, formulation) if formula.sweeps else series


def _up(value: float) -> float:
    """Rounded up to four digits."""
    return float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(value * (1 + 1e-9)))


def derived(bounds: Measured) -> dict[str, Mapping[str, Any]]:
    """What `series.json` holds."""
    series = {
        f"{formulation} {formula.name}": {
            str(n): [_up(value) for value in row[1 : n + 1]]
            for n, row in enumerate(series_of(formula, formulation, bounds))
            if row.any()
        }
        for formulation in ("lsh", "sb")
        for formula in (*WHOLE_LINKS.values(), *SWEEPS.values())
    }
    return {**series, "windows": bounds}


if __name__ == "__main__":
    tables = derived(window_bounds([measure(cutoff) for cutoff in CUTOFFS]))
    rows = {name: ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in t.items()) for name, t in tables.items()}
    STORE.write_text("{\n" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in rows.items()) + "\n}\n")
