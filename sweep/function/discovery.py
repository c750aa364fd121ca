"""The variables of a function, read off one of its answers."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernel import RESERVED, Kernel, Variable
from .answers import INFEASIBLE_KEY, by_name, fields_of
from .identity import kernel_name


def is_described(kernel: Kernel) -> bool:
    return bool(kernel.variables) and all(
        name in kernel.coords for entry in kernel.variables for name in entry.dims
    )


def described(kernel: Kernel, answer: Any, parameters: list[str]) -> Kernel:
    """With the variables, and the labels along their dimensions, that it did not state."""
    mesh = sum(name in kernel.vectorised for name in parameters)
    if kernel.variables:
        try:
            fields = by_name(answer, [variable.name for variable in kernel.variables], set())
        except ValueError as error:
            raise InputError(f"unusable result: {error}") from None
    else:
        fields = _named(answer, kernel_name(kernel), parameters)
    variables = kernel.variables or [_variable(name, value, mesh) for name, value in fields.items()]
    coords = dict(kernel.coords)
    for variable in variables:
        value = fields[variable.name]
        shape = np.shape(value)[np.ndim(value) - len(variable.dims) :]
        if np.ndim(value) < len(variable.dims):
            raise InputError(f"{variable.name} has the shape {np.shape(value)}, but the dims {variable.dims}")
        for name, size in zip(variable.dims, shape, strict=True):
            is_labelled = name in getattr(value, "dims", ())
            coords.setdefault(name, value[name].values if is_labelled else np.arange(size))
    return replace(kernel, variables=variables, coords=coords)


def _named(answer: Any, name: str, parameters: list[str]) -> dict[str, Any]:
    if (fields := fields_of(answer)) is not None:
        if not (fields := {key: value for key, value in fields.items() if key != INFEASIBLE_KEY}):
            raise InputError("the function returns no value")
        return fields
    if isinstance(answer, tuple):
        raise InputError(
            "the function returns a tuple, whose parts have no names; return a dict, a namedtuple or a "
            "dataclass, or name them in Kernel(function, variables=[...])"
        )
    return {name if name.isidentifier() and name not in (*parameters, *RESERVED) else "value": answer}


def _variable(name: Any, value: Any, mesh: int) -> Variable:
    if not isinstance(name, str):
        raise InputError(f"{name!r} cannot name a variable")
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "biufcO":
            raise TypeError
        is_complex = any(map(np.iscomplexobj, array.flat[:] if array.dtype.hasobject else [array]))
        array.astype(complex)
    except (TypeError, ValueError):
        raise InputError(f"the function returns a {type(value).__name__} as {name}, not numbers") from None
    count = max(0, array.ndim - mesh)
    dims = getattr(value, "dims", None) or [
        f"{name}_{place if count > 1 else 'index'}" for place in range(count)
    ]
    return Variable(name, dtype="complex128" if is_complex else "float64", dims=dims)
