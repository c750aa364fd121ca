"""The terms of a nested commutator, in groups, and the inequalities that bound them at any cutoff.

A letter is a sum of hopping terms, each of norm 2x at most, and of diagonal terms, which one hop changes by
at most the gap γ. Multiplied out, a word is a sum of terms that each hop on a run of neighbouring links.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .words import X, Y

HOPPING_NORM = 2


class Group(NamedTuple):
    """The terms of a word on one run of links, with so many hops on its even links and on its odd ones."""

    parity: int
    """Of the first link."""
    links: int
    even_hops: int
    odd_hops: int

    @property
    def hops(self) -> int:
        return self.even_hops + self.odd_hops

    def mirrored(self) -> "Group":
        """The same group, one link further on."""
        return Group(1 - self.parity, self.links, self.odd_hops, self.even_hops)


Norms = Mapping[Group, float]
"""A bound on the norm of each group of one word, in units of x^hops·γ^(letters − hops)."""


def hopping_parity(letter: int) -> int:
    return 1 - letter


def one_link(letter: int, hops: int = 1) -> Group:
    """The group of a letter's own hopping term."""
    group = Group(0, 1, hops, 0)
    return group.mirrored() if hopping_parity(letter) else group


def commutators(group: Group, letter: int) -> Iterator[tuple[Group, int | None]]:
    """What each part of a letter makes of a group: the new group, and the link that hops.

    Links are counted from the group's first. The diagonal part has None.
    """
    yield group, None
    parity = hopping_parity(letter)
    more = group._replace(even_hops=group.even_hops + 1 - parity, odd_hops=group.odd_hops + parity)
    for link in range(-1, group.links + 1):
        if (group.parity + link) % 2 == parity:
            outside = link in (-1, group.links)
            yield (
                more._replace(parity=parity if link < 0 else group.parity, links=group.links + outside),
                link,
            )


def extended(norms: Norms, letter: int) -> Norms:
    """The bounds for [letter, word] from those for the word."""
    result: dict[Group, float] = defaultdict(float)
    for group, norm in norms.items():
        for new, link in commutators(group, letter):
            # Bernstein's inequality: these hops change the letter's diagonal part by at most γ each.
            factor = (group.even_hops, group.odd_hops)[letter] if link is None else 2 * HOPPING_NORM
            if factor:
                result[new] += factor * norm
    return result


def general_norms(length: int) -> list[Norms]:
    """For each word that ends in [X,Y], by its other letters."""
    # The hopping of Y meets all of X, and that of X meets the diagonal part of Y.
    return longer([{**extended({one_link(Y): HOPPING_NORM}, X), one_link(X): HOPPING_NORM}], length - 2)


def longer(words: Sequence[Norms], letters: int) -> list[Norms]:
    """For each word that has so many more letters on the outside."""
    for _ in range(letters):
        words = [extended(norms, z) for z in (X, Y) for norms in words]
    return list(words)
