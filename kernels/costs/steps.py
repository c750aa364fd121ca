"""The number of second-order Trotter steps that an error budget calls for.

These take numbers or arrays, and compiled code calls them too.
"""

from typing import Any

import numpy as np

from ..jit import inlined


@inlined
def one_step_error(rho: Any, L: Any, T: Any) -> Any:
    """L·T³·ρ: the bound on the Trotter error of the whole evolution taken in one step."""
    return L * (T * T * T) * rho


@inlined
def trotter_error(one_step: Any, steps: Any) -> Any:
    """The bound on the Trotter error after `steps` steps, given `one_step_error`."""
    return one_step / (steps * steps)


@inlined
def trotter_steps(one_step: Any, budget: Any) -> Any:
    """The fewest steps, as a float, whose `trotter_error` is within `budget`.

    >>> float(trotter_steps(one_step_error(rho=2.0, L=10, T=1.0), budget=0.1))
    15.0
    """
    steps = np.maximum(np.ceil(np.sqrt(one_step / budget)), 1.0)
    # The root may round down onto an integer. Past 2^50, one more step no longer makes up for that.
    return steps + (trotter_error(one_step, steps) > budget) * np.ceil(steps * 2.0**-50)
