"""Caveats on results. They are warnings in Python, and the command line says each once."""

import re
from collections.abc import Mapping
from typing import Any

from ..sweep.errors import Caveat as Caveat, say as say

CAUSES_SAID = 3


def explained(cause: str, defaults: Mapping[str, Any]) -> str:
    """With the values of the parameters that it names and that the user has not set.

    >>> explained("alpha_trot + alpha_newt must be below 1", {"alpha_newt": 0.09, "alpha": 1})
    'alpha_trot + alpha_newt must be below 1 (by default alpha_newt = 0.09)'
    """
    named = [f"{name} = {value}" for name, value in defaults.items() if re.search(rf"\b{name}\b", cause)]
    return f"{cause} (by default {' and '.join(named)})" if named else cause


def say_unanswered(causes: Mapping[str, int], points: int, defaults: Mapping[str, Any]) -> None:
    """`causes` counts the points that have no answer."""
    say(
        f"{count:,} of {points:,} points have no answer: {explained(cause, defaults)}."
        for cause, count in sorted(causes.items(), key=lambda entry: -entry[1])[:CAUSES_SAID]
        if count
    )
