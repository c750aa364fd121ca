"""The results of a box of points, in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..kernel import DONE, FAILED, INFEASIBLE, PENDING, Variable

FIRST_CAUSE = 2
MAX_CAUSES = 250
OTHER_CAUSES = "other causes"


@dataclass
class Results:
    """Values and outcomes. An outcome is PENDING, DONE, or FIRST_CAUSE plus an index into `causes`."""

    outcome: NDArray[np.uint8]
    values: dict[str, np.ndarray] = field(default_factory=dict)
    causes: list[tuple[int, str]] = field(default_factory=list)
    """(INFEASIBLE or FAILED, why)."""
    sizes: Mapping[str, int] = field(default_factory=dict)
    """Of the dimensions that variables have of their own."""
    unstored: set[str] = field(default_factory=set)
    """The fields that the function returned and that are no variables."""

    @classmethod
    def pending(cls, shape: tuple[int, ...], sizes: Mapping[str, int] | None = None) -> "Results":
        return cls(np.zeros(shape, np.uint8), sizes=sizes or {})

    def inner_shape(self, variable: Variable) -> tuple[int, ...]:
        return tuple(self.sizes[name] for name in variable.dims)

    def array(self, variable: Variable) -> np.ndarray:
        """Its values, which can be written through any reshaping."""
        if (array := self.values.get(variable.name)) is None:
            array = np.full(
                (*self.outcome.shape, *self.inner_shape(variable)), variable.blank, variable.dtype
            )
        self.values[variable.name] = array = array if array.flags.c_contiguous else array.copy()
        return array

    def code(self, status: int, cause: str) -> int:
        """The outcome that stands for this cause."""
        if (status, cause) not in self.causes and len(self.causes) >= MAX_CAUSES:
            cause = OTHER_CAUSES
        if (status, cause) not in self.causes:
            self.causes.append((status, cause))
        return FIRST_CAUSE + self.causes.index((status, cause))

    def statuses(self) -> list[int]:
        """The status of each outcome."""
        return [PENDING, DONE, *(status for status, _ in self.causes)]

    def status(self) -> NDArray[np.uint8]:
        if self.statuses() == [PENDING, DONE, INFEASIBLE, FAILED][: len(self.causes) + FIRST_CAUSE]:
            return self.outcome
        return np.array(self.statuses(), np.uint8)[self.outcome]

    def forget_failures(self) -> None:
        self.outcome[self.status() == FAILED] = PENDING
        before, self.causes = self.causes, []
        kept = [PENDING if status == FAILED else self.code(status, cause) for status, cause in before]
        self.outcome = np.array([PENDING, DONE, *kept], np.uint8)[self.outcome]
