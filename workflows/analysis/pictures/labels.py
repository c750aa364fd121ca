"""The words in a picture: axis labels with symbols and units, the values of parameters, and the caption."""

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rcParams

from ....kernels.formulation import FORMULATIONS
from ....sweep.grid.points import CASE
from ....sweep.query.answers import Objective
from ....sweep.query.tables import latex_text
from ....sweep.query.views import PARTS
from .view import View

FORMULATION_LABELS = {name: entry.label for name, entry in FORMULATIONS.items()} | {"ks": "Kogut-Susskind"}
SYMBOLS = {
    "eta": r"$\eta$",
    "x": "$x$",
    "L": "$L$",
    "T": "$T$",
    "t_over_as": "$t/a_s$",
    "m_over_g": "$m/g$",
    "mu": r"$\mu$",
    "delta": r"$\Delta$",
    "xt": "$xt$",
    "alpha_trot": r"$\alpha_\mathrm{Trot}$",
    "alpha_newt": r"$\alpha_\mathrm{Newt}$",
}
WORDS = {
    "trotter_order": "order",
    "trotter_steps": "Trotter steps",
    "trotter_bound": "Trotter bound",
    "newton_bound": "Newton bound",
    "newton_iterations": "Newton iterations",
    "precision_bits": "precision bits",
    "phase_oracle": "phase oracle",
    "max_qubits": "most qubits",
    "max_t_count": "most T gates",
    "initial_flux": "initial flux",
    "flux_cutoff": "flux cutoff",
}
"""For the parameters that have no symbol."""
_ENERGY = "in units of $g^2 a_s/2$"
UNITS = {"T": "in units of $2/(g^2 a_s)$", "energy": _ENERGY, "excitation": _ENERGY, "entropy": "(nats)"}
"""Of the workflows' pure numbers: their Hamiltonian is the physical one over g²·a_s/2."""
_EFFORT_LIMITS = ("max_bond", "max_gib")


def literal(text: object) -> str:
    """Text that neither matplotlib nor LaTeX will take for a formula."""
    printable = "".join(mark if mark.isprintable() else " " for mark in str(text))
    return latex_text(printable) if rcParams["text.usetex"] else printable.replace("$", r"\$")


def printed_length(text: str) -> int:
    return len(re.sub(r"\\[a-z]+|[${}]", "", text))


def short_name(name: str) -> str:
    return SYMBOLS.get(name) or WORDS.get(name) or literal(name)


def _long_name(array: xr.DataArray) -> str:
    return str(array.attrs.get("long_name") or array.name)


def _units(array: xr.DataArray, *, is_ours: bool) -> str:
    if (units := array.attrs.get("units", "1")) not in ("1", ""):
        return f"({literal(units)})"
    return UNITS.get(str(array.name), "") if is_ours else ""


def axis_label(array: xr.DataArray, *, is_ours: bool = False) -> str:
    """`is_ours` says that a workflow made the array. A user's own `T` may well be a temperature."""
    name, text = str(array.name), _long_name(array)
    words = literal(text) if text != name or name not in SYMBOLS else ""
    return " ".join(filter(None, [words, SYMBOLS.get(name), _units(array, is_ours=is_ours)]))


def common_name(names: Sequence[str]) -> str:
    """The quantity that several variables measure, from their long names; or else all of these.

    >>> common_name(["T gates", "T gates for the worst case"])
    'T gates'
    >>> common_name(["true Trotter error", "bound on the Trotter error", "the paper's bound"])
    'Trotter error'
    >>> common_name(["T gates", "logical qubits"])
    'T gates, logical qubits'
    """
    of_another = "|".join(["bound on the", *(f"{meaning} of" for meaning, _ in PARTS.values())])
    heads = {
        bare: re.split(r",| (?:of|for|on|in|at|that) ", bare)[0].split()
        for bare in (re.sub(f"^({of_another}) ", "", name) for name in names)
    }
    heads = {name: words for name, words in heads.items() if words[-1:] != ["bound"]} or heads
    from_the_end = zip(*map(reversed, heads.values()), strict=False)
    shared = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, from_the_end)][::-1]
    return " ".join(shared) if shared and len(heads) > 1 else ", ".join(heads)


def shared_labels(arrays: Sequence[xr.DataArray], *, is_ours: bool) -> tuple[str, list[str]]:
    """The label of an axis that several variables share, and the legend's entry for each."""
    names = [_long_name(array) for array in arrays]
    units = [_units(array, is_ours=is_ours) for array in arrays]
    entries = [
        literal(name if names.count(name) == 1 else array.name)
        for name, array in zip(names, arrays, strict=True)
    ]
    if len(set(units)) == 1:
        return f"{literal(common_name(names))} {units[0]}".strip(), entries
    entries = [f"{entry} {unit}".strip() for entry, unit in zip(entries, units, strict=True)]
    return ", ".join(entries), entries


def setting(values: Mapping[str, Any], *, bare_words: bool = False) -> str:
    """Parameters with their values. With `bare_words`, a value that is a word stands alone.

    >>> setting({"formulation": "sb", "L": 100, "synthesis": "rus"})
    'Schwinger boson, $L$ = 100, synthesis = rus'
    """

    def show(name: str, value: Any) -> str:
        if name == "formulation" and value in FORMULATION_LABELS:
            return FORMULATION_LABELS[value]
        if (bare_words or name == CASE) and isinstance(value, str):
            return literal(value)
        return f"{short_name(name)} = {_number(value) if isinstance(value, float) else literal(value)}"

    return ", ".join(show(name, np.asarray(value).item()) for name, value in values.items())


def _number(value: float) -> str:
    r"""
    >>> print(_number(0.25), _number(1e-5), _number(2.5e9))
    0.25 $10^{-5}$ $2.5\times 10^{9}$
    """
    digits, _, exponent = f"{value:.6g}".partition("e")
    if not exponent:
        return digits
    factor = "" if digits == "1" else rf"{digits}\times "
    return f"${factor}10^{{{int(exponent)}}}$"


def wrapped(parts: Sequence[str], *, characters: float) -> str:
    """The parts, with spaces between them, in rows of about this width. No part is broken."""
    rows = [""]
    for part in parts:
        if rows[-1] and printed_length(rows[-1] + part) > characters:
            rows.append("")
        rows[-1] += f"{part} "
    return "\n".join(row.rstrip() for row in rows)


def wrapped_words(text: str, *, characters: float) -> str:
    """Broken between words, but never inside a formula."""
    return wrapped(re.findall(r"(?:\\\$|\$[^$]*\$|\S)+", text), characters=characters)


def caption_of(view: View, *, characters: float) -> str:
    """All that was held fixed, filtered or searched, so that the picture stands alone."""
    selection = view.selection
    drawn = (*(Objective.parse(name).name for name in (view.x, view.y)), *view.by, *view.panels)
    unsaid = (*drawn, *selection.columns, *(_EFFORT_LIMITS if view.is_ours else ()))
    parts = [setting({name: value}) for name, value in selection.constants().items() if name not in unsaid]
    parts += [literal(entry) for entry in selection.filters if entry.name != "status"]
    searched = view.over
    if view.kind == "pareto":
        searched = [name for name, size in selection.sizes.items() if size > 1 and name not in drawn]
    if searched:
        least = f"least {literal(_long_name(selection.cube[view.objective]))}" if view.over else "front"
        parts.append(f"{least} over {', '.join(map(short_name, searched))}")
    return wrapped([f"{part}; " for part in parts], characters=characters).removesuffix(";")
