"""What stands over the calls of one task: it saves their results now and then, and knows which call is on."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

SAVE_SECONDS = 20
"""Finished points wait at most this long, and one more call, to be on the disk."""
FIRST, POINTS = range(2)


@dataclass
class Watch:
    """A point is named by its flat index in the block."""

    call: Any = field(default_factory=lambda: memoryview(bytearray(16)).cast("q"))
    """The FIRST point of the call that is on, and its POINTS: 0 between calls. A supervisor can see it."""
    fatal: dict[int, str] = field(default_factory=dict)
    """The points that have ended the process, and how."""
    limits: dict[int, int] = field(default_factory=dict)
    """The most points for a call that begins at some point, since a larger one ended the process."""
    most: float = inf
    """The most points for any call. If it is finite, it follows the time that calls take."""
    save: Callable[[], None] | None = None
    due: float = inf

    def start(self, save: Callable[[], None]) -> None:
        self.save, self.due = save, time.monotonic() + SAVE_SECONDS

    def timed(self, points: int, seconds: float) -> None:
        if self.most < inf:
            fitting = max(1, points * SAVE_SECONDS / 2 / max(seconds, 1e-6))
            self.most = fitting if seconds > SAVE_SECONDS / 2 else max(self.most, min(fitting, 64 * points))

    def rest(self, *, now: bool = False) -> None:
        """Between calls."""
        self.call[POINTS] = 0
        if self.save and (now or time.monotonic() >= self.due):
            self.save()
            self.start(self.save)
