"""The errors that the engine and its kernels raise."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The request cannot be carried out as given. Nothing was written."""


class Infeasible(Exception):
    """Raised by a kernel whose points have no answer. The message is kept as the cause."""


class RunError(RuntimeError):
    """A run stopped early. Finished points are kept, and the same call resumes it."""


class Caveat(UserWarning):
    """Something to know before quoting a result."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one.

    >>> unknown("axis", "etta", ["eta", "x"])
    InputError("unknown axis 'etta'; did you mean 'eta'? (choose from eta, x)")
    """
    by_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(name).lower(), by_case, n=1, cutoff=0.5)
    hint = f"; did you mean {by_case[nearest[0]]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}{hint} (choose from {', '.join(by_case.values())})")
