"""Caveats on results. They are warnings in Python, and the command line says each once."""

import warnings
from collections.abc import Iterable

from ..sweep.errors import Caveat as Caveat


def say(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, Caveat, stacklevel=3)
