"""What a kernel's function takes."""

import inspect
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from ..errors import InputError, unknown
from ..grid.axes import make_axis
from ..kernel import Kernel

RNG = "rng"


def _signature(function: Callable[..., Any], *, follow_wrapped: bool = True) -> inspect.Signature | None:
    try:
        return inspect.signature(getattr(function, "py_func", function), follow_wrapped=follow_wrapped)
    except ValueError:
        return None


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    signature = _signature(function)
    return {name: entry.default for name, entry in signature.parameters.items()} if signature else {}


def default_values(kernel: Kernel) -> dict[str, Any]:
    """What each parameter is when it is left out, where the kernel and its stages agree."""
    defaults = {}
    for name, value in _defaults(kernel.function).items():
        staged = [_defaults(stage.function).get(name) for stage in kernel.stages if name in stage.parameters]
        with suppress(InputError):
            if not make_axis(name, value).ndim and all(other == value for other in staged):
                defaults[name] = value
    return defaults


def takes_rng(kernel: Kernel, parameters: Collection[str]) -> bool:
    """An axis, a stage or a default of that name keeps its meaning."""
    is_taken = RNG in parameters or any(stage.name == RNG for stage in kernel.stages)
    return not is_taken and _defaults(kernel.function).get(RNG) is inspect.Parameter.empty


def by_position(function: Callable[..., Any], parameters: Collection[str]) -> list[str] | None:
    """The order in which it takes these parameters without their names, which is faster, if it can."""
    signature = _signature(function, follow_wrapped=False)
    leading = list(signature.parameters.values())[: len(parameters)] if signature else []
    names = [entry.name for entry in leading if entry.kind is entry.POSITIONAL_OR_KEYWORD]
    return names if set(names) == set(parameters) else None


def check_call(kernel: Kernel, parameters: Collection[str]) -> None:
    """Refuse a kernel that could not be called with these parameters at any point."""
    if (signature := _signature(kernel.function)) is None:
        return
    for name in kernel.vectorised:
        open_ended = any(entry.kind is entry.VAR_KEYWORD for entry in signature.parameters.values())
        if name not in parameters and name not in signature.parameters and not open_ended:
            raise unknown("vectorised parameter", name, parameters)
    rng = [RNG] * takes_rng(kernel, parameters)
    if rng and kernel.vectorised:
        raise InputError("each point has its own `rng`, so a function that takes one cannot be vectorised")
    try:
        signature.bind(**dict.fromkeys([*parameters, *rng, *(stage.name for stage in kernel.stages)]))
    except TypeError as error:
        raise InputError(f"the kernel cannot take the parameters {', '.join(parameters)}: {error}") from None
