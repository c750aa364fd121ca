"""The errors and warnings that the engine and its kernels raise."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from traceback import walk_stack

from .spelling import fold

_TIMES = {"t", "T", "time", "tovera", "toveras"}


class InputError(ValueError):
    """The request cannot be carried out as given. Nothing was written."""


class Infeasible(Exception):
    """Raised by a kernel whose points have no answer. The message is kept as the cause."""


class RunError(RuntimeError):
    """A run stopped early. Finished points are kept, and the same call resumes it."""


class Caveat(UserWarning):
    """Something to know before quoting a result."""


def say(notes: Iterable[str]) -> None:
    """Warns of each at the user's own line, the one that called gaugescan."""
    ours = __name__.partition(".")[0] + "."
    for note in notes:
        modules = (str(frame.f_globals.get("__name__")) for frame, _ in walk_stack(sys._getframe()))
        outermost = max(depth for depth, name in enumerate(modules, 1) if name.startswith(ours))
        warnings.warn(note, Caveat, stacklevel=outermost + 1)


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one.

    >>> unknown("axis", "etta", ["eta", "x"])
    InputError("unknown axis 'etta'; did you mean 'eta'? (choose from eta, x)")
    """
    choices = list(dict.fromkeys(choices))
    hint = _hint(fold(name), choices)
    return InputError(f"unknown {kind} {name!r}{hint} (choose from {', '.join(choices)})")


def _hint(key: str, choices: list[str]) -> str:
    if key in _TIMES and "x" in choices and {"T", "t_over_as"} & {*choices}:
        # The nearest name alone would lead to a time that is wrong by a factor.
        return "; a time is either T or t_over_as, which differ: t/a_s = 2xT"
    folded = {choice: fold(choice).lower() for choice in choices}
    nearest = get_close_matches(key.lower(), folded.values(), n=1, cutoff=0.5)
    meant = [repr(choice) for choice in choices if folded[choice] in nearest]
    return f"; did you mean {' or '.join(meant)}?" if meant else ""
