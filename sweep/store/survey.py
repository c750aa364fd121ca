"""How far a cube has come, from the receipts of its blocks."""

from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, STATUS_NAMES
from .cube import Cube
from .files import is_locked
from .location import beside, cube_path, read_steadily
from .metadata import damaged_metadata
from .receipt import Ranges, Receipt

MAX_CAUSES_LISTED = 1000


@dataclass
class Survey:
    """The points of a cube by status. Those of a damaged block count as pending."""

    counts: list[int]
    causes: Counter[tuple[int, str]] = field(default_factory=Counter)
    ranges: Ranges = field(default_factory=dict)
    damaged: list[str] = field(default_factory=list)
    sound: set[int] = field(default_factory=set)
    """The blocks that are written and whole."""
    complete: set[int] = field(default_factory=set)
    """The blocks with no pending point."""
    unstored: set[str] = field(default_factory=set)
    with_failures: set[int] = field(default_factory=set)

    def add(self, index: int, receipt: Receipt) -> None:
        for status in (DONE, INFEASIBLE, FAILED):
            self.counts[status] += receipt.counts[status]
            self.counts[PENDING] -= receipt.counts[status]
        for status, cause, points in receipt.causes:
            listed = (status, cause) in self.causes or len(self.causes) < MAX_CAUSES_LISTED
            if points:
                self.causes[status, cause if listed else "other causes"] += points
        for label, ranges in receipt.ranges.items():
            known = self.ranges.setdefault(label, {})
            for name, (least, greatest) in ranges.items():
                before = known.get(name, (least, greatest))
                known[name] = min(before[0], least), max(before[1], greatest)
        self.sound.add(index)
        self.unstored.update(receipt.unstored)
        if not receipt.counts[PENDING]:
            self.complete.add(index)
        if receipt.counts[FAILED]:
            self.with_failures.add(index)

    def settled(self, *, retry_failed: bool) -> int:
        """The points that a run leaves as they are."""
        return self.counts[DONE] + self.counts[INFEASIBLE] + (0 if retry_failed else self.counts[FAILED])

    def finished(self, *, retry_failed: bool) -> set[int]:
        """The blocks that a run leaves as they are."""
        return self.complete - self.with_failures if retry_failed else self.complete

    def _causes_of(self, status: int) -> dict[str, int]:
        ordered = sorted(self.causes.items(), key=lambda entry: (-entry[1], entry[0]))
        return {cause: points for (kind, cause), points in ordered if kind == status}

    def report(self) -> dict[str, Any]:
        return {
            "points": sum(self.counts),
            **dict(zip(STATUS_NAMES, self.counts, strict=True)),
            "causes": {STATUS_NAMES[kind]: self._causes_of(kind) for kind in (INFEASIBLE, FAILED)},
            "damaged": self.damaged,
        }


def survey(cube: Cube, *, verify: bool = False) -> Survey:
    found, blocks = Survey([cube.layout.points, 0, 0, 0]), cube.blocks
    for index in set(blocks.written()):
        receipt = blocks.receipt(index)
        damage = blocks.damage(index, receipt, verify=verify)
        if receipt and not damage:
            found.add(index, receipt)
        elif damage and not blocks.is_being_replaced(index) and receipt == blocks.receipt(index):
            found.damaged.append(damage)
            if verify:
                blocks.suspect(index)
    found.damaged = sorted([*found.damaged, *damaged_metadata(cube)])
    return found


def status(cube: str | PathLike[str], *, verify: bool = False) -> dict[str, Any]:
    """The points of a cube by status, with causes. `verify` reads every chunk to test its checksum."""

    def read(home: Path) -> dict[str, Any]:
        stored = Cube.load(home)
        return {"workflow": stored.layout.name, **survey(stored, verify=verify).report()}

    path = cube_path(cube)
    return {**read_steadily(path, read)[0], "running": is_locked(beside(path, "lock"))}
