"""What the driver sees of the calls that take long."""

import time

from ..store.checkpoints import Checkpoints, Progress
from ..store.cube import Cube

LOOK_SECONDS = 2


class LongWatch:
    def __init__(self, cube: Cube) -> None:
        self._checkpoints, self._looked = Checkpoints(cube), time.monotonic()
        self._seen: dict[int, Progress] = {}
        self.moved: dict[int, float] = {}
        """When each block was last seen to get further."""
        self.saves: dict[int, int] = {}
        """How many of its checkpoints were seen."""

    def look(self, *, now: bool = False) -> None:
        if not now and time.monotonic() - self._looked < LOOK_SECONDS:
            return
        before, self._seen, self._looked = self._seen, self._checkpoints.progress(), time.monotonic()
        for index, found in self._seen.items():
            if found != (old := before.get(index, Progress("", ""))):
                self.moved[index] = self._looked
            if found.saved not in ("", old.saved):
                self.saves[index] = self.saves.get(index, 0) + 1

    def detail(self) -> str:
        """The line of the first such block."""
        self.look()
        lines = [found.text for found in self._seen.values()]
        return lines[0] + f"; {len(lines) - 1} more under way" * (len(lines) > 1) if lines else ""
