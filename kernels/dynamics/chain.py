"""A matrix product state as a value, and a layer of gates on it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import is_not
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .dense import Numbers
from .sectors import FLUXES, Sectors, key_step
from .update import update

T = TypeVar("T")

MAX_FLUX = 32
"""Gates are built up to this incoming flux. No state within reach comes near it."""


class Bond(NamedTuple):
    sectors: Sectors
    weights: Numbers


class Gate(NamedTuple):
    """On the two sites of a link, whose states s and s′ have the index s + 4s′."""

    matrices: Numbers
    """One for each flux that enters the first site."""
    turn: float = 0.0
    """Each fermion to the left of the link adds the phase −turn."""


Layer = Sequence[tuple[int, Gate]]
"""Links and their gates, in the order in which they act."""


class Limits(NamedTuple):
    max_bond: int
    max_gib: float


class TooLarge(Exception):
    """A state has passed a limit. The arguments are its name and, if it is known, the time."""


def distinct(items: Iterable[T]) -> list[T]:
    """By identity. Far from the ends and from any particle, every second site is the very same object."""
    return list({id(item): item for item in items}.values())


@dataclass(frozen=True)
class Chain:
    tensors: Sequence[Numbers]
    bonds: Sequence[Bond]
    """Bond r lies to the left of site r, and the last to the right of the chain."""
    discarded: float = 0.0
    """The weight that all its truncations have dropped."""
    widest: int = 1
    highest_flux: int = 0
    """Both over its whole history."""

    @classmethod
    def of(cls, states: Sequence[int]) -> "Chain":
        """The product of these states of the sites."""
        one = np.ones(1, complex)
        keys = list(accumulate((key_step(state, site % 2) for site, state in enumerate(states)), initial=0))
        bonds = {key: Bond(np.array([[key], [1]]), one) for key in set(keys)}
        return cls(
            [one] * len(states), [bonds[key] for key in keys], highest_flux=max(k % FLUXES for k in keys)
        )

    def after(self, layer: Layer, *, threshold: float, limits: Limits) -> "Chain":
        """Each sector of a bond may drop an amplitude of `threshold`."""
        tensors, bonds, allowed = list(self.tensors), list(self.bonds), threshold**2
        discarded, widest, highest = self.discarded, self.widest, self.highest_flux
        room, before = limits.max_gib * 2**30, [None]
        result: Any = None
        for link, gate in layer:
            (left, middle, right), (first, second) = bonds[link : link + 3], tensors[link : link + 2]
            given = gate, left, first, middle, second, right
            # The same arrays give the same result, so a uniform stretch of the chain costs one update.
            if any(map(is_not, given, before)):
                first, sectors, weights, second, dropped, size, flux = update(
                    left.sectors, left.weights, first, middle.sectors, second, right.sectors, link % 2,
                    gate.matrices, gate.turn, allowed,
                )  # fmt: skip
                before, result = given, (first, Bond(sectors, weights), second, dropped)
                widest, highest = max(widest, size), max(highest, flux)
                room -= first.nbytes + weights.nbytes + second.nbytes
                _check(limits, widest=widest, highest=highest, room=room)
            tensors[link], bonds[link + 1], tensors[link + 1], dropped = result
            discarded += dropped
        return Chain(tensors, bonds, discarded, widest, highest)

    def as_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"history": np.array([self.discarded, self.widest, self.highest_flux])}
        for name, parts in (
            ("tensors", self.tensors),
            ("sectors", [bond.sectors for bond in self.bonds]),
            ("weights", [bond.weights for bond in self.bonds]),
        ):
            places = {id(part): place for place, part in enumerate(distinct(parts))}
            arrays[name] = np.array([places[id(part)] for part in parts])
            arrays |= {f"{name}{place}": part for place, part in enumerate(distinct(parts))}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Chain":
        places = list(zip(arrays["sectors"].tolist(), arrays["weights"].tolist(), strict=True))
        bonds = {at: Bond(arrays[f"sectors{at[0]}"], arrays[f"weights{at[1]}"]) for at in set(places)}
        discarded, widest, highest = arrays["history"].tolist()
        tensors = [arrays[f"tensors{place}"] for place in arrays["tensors"]]
        return cls(tensors, [bonds[at] for at in places], discarded, int(widest), int(highest))


def _check(limits: Limits, *, widest: int, highest: int, room: float) -> None:
    if widest > limits.max_bond:
        raise TooLarge(f"max_bond = {limits.max_bond}")
    if room < 0:
        raise TooLarge(f"max_gib = {limits.max_gib:g}")
    if highest >= MAX_FLUX:
        raise TooLarge(f"a flux of {MAX_FLUX}")
