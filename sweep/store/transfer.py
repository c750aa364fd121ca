"""Filling the blocks of one cube with the points that another has."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..function.results import Results
from ..grid.overlap import Overlap, box
from ..kernel import DONE, PENDING
from .cube import Cube


@dataclass(frozen=True)
class Transfer:
    """The source's layout has the target's parameters, in their order."""

    source: Cube
    target: Cube

    @cached_property
    def overlap(self) -> Overlap:
        return Overlap(self.source.layout, self.target.layout)

    @property
    def is_alike(self) -> bool:
        old, new = self.source.layout, self.target.layout
        return old.block == new.block and old.naming.salt == new.naming.salt

    def twin(self, index: int) -> int | None:
        """The source's block whose files would serve as they are."""
        return self.overlap.twin(index) if self.is_alike else None

    def copy(self, index: int) -> None:
        """Write one block. Points of a damaged block of the source are left pending."""
        layout = self.target.layout
        results = Results.pending(layout.shape_of(index))
        for share in self.overlap.shares(index):
            if stored := self._read(share.source):
                theirs, ours = box(share.theirs), box(share.ours)
                codes = [PENDING, DONE, *(results.code(*cause) for cause in stored.causes)]
                outcome = stored.outcome[theirs]
                is_same = codes == list(range(len(codes)))
                results.outcome[ours] = outcome if is_same else np.array(codes, np.uint8)[outcome]
                for variable in layout.variables:
                    results.array(variable)[ours] = stored.values[variable.name][theirs]
        if results.outcome.any():
            self.target.blocks.write(index, results, headline=self.target.headline, durable=True)

    def _read(self, index: int) -> Results | None:
        """A run on the source may be replacing the block just now."""
        blocks = self.source.blocks
        while True:
            receipt = blocks.receipt(index)
            stored = blocks.read(index) or blocks.read(index, intended=True)
            if stored or receipt == blocks.receipt(index):
                return stored
