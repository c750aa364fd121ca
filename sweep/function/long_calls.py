"""For a call that takes minutes or days: it says how far it is, and keeps what it has done."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

Arrays = Mapping[str, np.ndarray]

TELL_SECONDS = 2


class Checkpoint:
    """With no cube nothing is kept, and progress goes to the terminal, if there is one."""

    def __init__(self) -> None:
        self._told = time.monotonic()
        self._is_shown = False

    def load(self) -> Arrays:
        """What was last saved, if anything."""
        return {}

    def offer(self, arrays: Callable[[], Arrays], progress: Callable[[], str]) -> None:
        """To be called often. It asks for either only when that is due."""
        if time.monotonic() - self._told >= TELL_SECONDS:
            self._tell(progress())
            self._told = time.monotonic()

    def _tell(self, text: str) -> None:
        if sys.stderr and sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
            self._is_shown = True

    def close(self) -> None:
        if self._is_shown:
            self._tell("")


provider: ContextVar[Callable[[str], Checkpoint]] = ContextVar("provider", default=lambda key: Checkpoint())
"""Set by whoever calls a kernel for a cube."""


@contextmanager
def checkpoint(key: str) -> Iterator[Checkpoint]:
    """For a kernel. `key` holds all that the saved work depends on, so that any call with it may go on."""
    found = provider.get()(key)
    try:
        yield found
    finally:
        found.close()
