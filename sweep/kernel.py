"""What the engine needs to know about the function that it sweeps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import nan
from numbers import Integral
from typing import Any, Literal

from .errors import InputError, unknown

PENDING, DONE, INFEASIBLE, FAILED = range(4)
STATUS_NAMES = ("pending", "done", "infeasible", "failed")
DTYPES = ("float64", "float32", "complex128", "complex64")
RESERVED = ("status", "infeasible", "gaugescan")


@dataclass(frozen=True)
class Variable:
    """One result per point. Always floating point, so that no count wraps and NaN can mean "not done"."""

    name: str
    long_name: str = ""
    units: str = "1"
    _: KW_ONLY
    dtype: Literal["float64", "float32", "complex128", "complex64"] = "float64"
    """float32 suits flags and counts below 2^24."""
    dims: Sequence[str] = ()
    """For an array at each point, the names of its dimensions. The kernel's `coords` label them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "dims", (self.dims,) if isinstance(self.dims, str) else tuple(self.dims))
        if not isinstance(self.dtype, str) or self.dtype not in DTYPES:
            import numpy as np

            try:
                object.__setattr__(self, "dtype", np.dtype(self.dtype).name)
            except TypeError:
                raise unknown("dtype", self.dtype, DTYPES) from None
            if self.dtype not in DTYPES:
                raise InputError(
                    f"{self.name} cannot be {self.dtype}, which has no NaN; choose from {', '.join(DTYPES)}"
                )

    @property
    def blank(self) -> complex:
        """What it holds at a point that is not done."""
        return complex(nan, nan) if self.dtype.startswith("complex") else nan


@dataclass(frozen=True)
class Stage:
    """Costly work that depends on few parameters: computed once per distinct value, stored and reused.

    `function` takes `parameters` as scalar keywords and returns a dict of arrays. The kernel receives that
    dict, read-only, under the keyword `name`.

    With `parts`, which takes the same keywords and returns a count, `function` also takes `part` and
    `parts`. Each part is a task of its own, and the parts' arrays are joined along their first axis.
    """

    name: str
    function: Callable[..., Mapping[str, Any]]
    _: KW_ONLY
    parameters: Sequence[str]
    parts: Callable[..., int] | None = None


@dataclass(frozen=True)
class Kernel:
    """A function over a grid of parameters.

    `function` takes every parameter as a keyword. Those named in `vectorised` arrive as an open mesh, as
    from `numpy.ix_`: one dimension each, in the order of the axes, of length 1 if the parameter is fixed.
    The others arrive as Python scalars, one call per combination. It returns a dict, namedtuple or dataclass
    with an array or number per variable, each broadcast to the mesh; or a tuple in the order of `variables`;
    or the bare value if there is one. The engine takes over the arrays of a mesh, so a kernel does not
    keep them.

    For points with no answer it adds the key "infeasible", a dict from a cause to a Boolean mask, or raises
    `Infeasible`. Any other exception is a failure. A mesh that raises is halved until the points are found.
    """

    function: Callable[..., Any]
    _: KW_ONLY
    variables: Sequence[Variable] = ()
    """By default those that the function returns, in a trial at a few points."""
    coords: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The labels along the `dims` of the variables. By default 0, 1, and so on."""
    vectorised: Sequence[str] = ()
    stages: Sequence[Stage] = ()
    seconds_per_point: float | Callable[[Mapping[str, Any]], float] | None = None
    """A rough cost, which sizes the blocks, or a function that gives it for the costliest of a scan's axes.
    It is measured where there is a trial; otherwise it is 1e-7 if anything is vectorised, else 0.01."""
    together: Sequence[str] = ()
    """Last axes whose points share their work, such as the levels of one matrix. No block cuts them."""
    name: str = ""
    version: str = ""
    """Results are mixed only under the same name and version. The defaults come from the function's code."""
    timeout: float | None = None
    """The seconds after which a point is failed."""
    seed: int = 0
    """With a point's coordinates, it fixes the generator that a function gets as `rng`."""

    def __post_init__(self) -> None:
        names = [variable.name for variable in self.variables]
        dimensions = {name for variable in self.variables for name in variable.dims}
        for name in dimensions:
            if not name.isidentifier() or name in (*RESERVED, *names):
                raise InputError(f"{name!r} cannot name a dimension of a variable")
        for variable in self.variables:
            if len(set(variable.dims)) < len(variable.dims):
                raise InputError(f"the dimensions of {variable.name} need distinct names")
        if names and (spare := self.coords.keys() - dimensions):
            raise InputError(f"no variable has the dimension {min(spare)!r} that `coords` labels")
        if not callable(self.function):
            raise InputError(f"a kernel needs a function, got {self.function!r}")
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"timeout must be a positive number of seconds, got {self.timeout}")
        if not isinstance(self.seed, Integral):
            raise InputError(f"seed must be an integer, got {self.seed!r}")
        for name in names:
            if not name.isidentifier() or name in RESERVED:
                raise InputError(f"{name!r} cannot name a variable")
            if names.count(name) > 1:
                raise InputError(f"the variable {name!r} is listed twice")
        if isinstance(self.seconds_per_point, int | float) and not self.seconds_per_point > 0:
            raise InputError(f"seconds_per_point must be positive, got {self.seconds_per_point}")
        for stage in self.stages:
            if shared := set(stage.parameters) & set(self.vectorised):
                raise InputError(f"stage {stage.name!r} depends on {min(shared)!r}, which is vectorised")
