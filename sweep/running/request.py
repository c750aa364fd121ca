"""What a run is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from ..grid.points import Cases, Points
from ..kernel import Kernel


@dataclass(frozen=True, kw_only=True)
class Request:
    """A scan, and the path of its cube."""

    kernel: Kernel
    axes: Mapping[str, Any]
    cases: Cases | None = None
    out: str | PathLike[str]
    retry_failed: bool = False
    describe: Callable[[Points], Mapping[str, Any]] = lambda points: {}
    """The cube's attributes, given all its points once it has grown. It may refuse them."""
    defaults: Mapping[str, Any] | None = None
    """What a parameter counts as in a cube that lacks it. By default, what the kernel's signature says."""
    labels: Mapping[str, str] = field(default_factory=dict)
    headline: Sequence[str] = ()
    is_users: bool = False
    """Whether the kernel is a user's function, and not a workflow's."""
    apart: bool = False
    """Whether that function is called in helper processes."""
