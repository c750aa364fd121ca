"""The states that an evolution can start from. Each is a product, with n_i + 2·n_o at each site."""

from typing import NamedTuple

INITIAL_STATES = ("vacuum", "meson", "string")


class Initial(NamedTuple):
    states: tuple[int, ...]
    flux: int
    """The largest on any link."""


def initial_state(name: str, L: int, separation: int = 1) -> Initial:
    """Raises ValueError for a string that does not fit.

    >>> initial_state("vacuum", 6).states, initial_state("string", 6, separation=3).states
    ((0, 3, 0, 3, 0, 3), (0, 2, 0, 3, 1, 3))
    """
    states = [3 * (site % 2) for site in range(L)]
    if name == "vacuum":
        return Initial(tuple(states), 0)
    length = separation if name == "string" else 1
    if length % 2 == 0:
        raise ValueError(
            f"separation must be odd, since the fermion moves from a full site to an empty one; got {length}"
        )
    if length >= L:
        raise ValueError(f"a string with separation = {length} needs {length + 1} sites, and L is {L}")
    start = (L - 1 - length) // 2
    states[start], states[start + length] = 2, 1
    return Initial(tuple(states), 1)
