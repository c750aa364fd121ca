"""How the chunks of an array are named and sealed, so that a reader from before a growth cannot misread one.

A reader keeps the shape and the labels that it saw on opening, and fetches chunks by name for as long as it
lives. So once points have moved, no chunk may have both a name that an earlier reader asks for and a length
that it accepts. Zarr has four spellings of names. When they are used up, the length changes: each chunk gets
one more inner checksum, its salt.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count

from ..errors import InputError

SPELLINGS = (("default", "."), ("v2", "."), ("default", "/"), ("v2", "/"))
SALT_BYTES = 4
ANY_SIZE = 0

Use = tuple[str, int, int]
"""What some reader expects: the name of the first chunk, the items in a chunk (or ANY_SIZE), and the salt."""


@dataclass(frozen=True)
class Naming:
    encoding: str = "default"
    separator: str = "."
    salt: int = 0
    past: tuple[Use, ...] = ()

    @classmethod
    def of_format_1(cls, generation: int, dimensions: int) -> "Naming":
        """Format 1 took the spellings in turn, and kept no record of the sizes that went with them."""
        naming = cls(*SPELLINGS[generation % len(SPELLINGS)])
        earlier = {
            cls(*spelling).key([0] * fewer)
            for spelling in SPELLINGS[:generation]
            for fewer in range(dimensions + 1)
        }
        earlier.discard(naming.key([0] * dimensions))
        return replace(naming, past=tuple((key, ANY_SIZE, 0) for key in sorted(earlier)))

    def key(self, position: Iterable[int]) -> str:
        """
        >>> Naming().key([0, 2]), Naming("v2", "/").key([0, 2])
        ('c.0.2', '0/2')
        """
        places = [str(place) for place in position]
        return self.separator.join(["c", *places] if self.encoding == "default" else places or ["0"])

    def is_key(self, name: str, dimensions: int) -> bool:
        return bool(_pattern(self.key([0] * dimensions)).fullmatch(name))

    def uses(self, dimensions: int, items: int) -> tuple[Use, ...]:
        """The past, and this naming with chunks of so many items."""
        return (*self.past, (self.key([0] * dimensions), items, self.salt))


@cache
def _pattern(first_key: str) -> re.Pattern[str]:
    return re.compile(re.escape(first_key).replace("0", r"\d+"))


def unused_naming(
    past: Sequence[Use],
    *,
    dimensions: int,
    items: int,
    item_bytes: Iterable[int],
    salt: int = 0,
    spellings: Sequence[tuple[str, str]] = SPELLINGS,
) -> Naming:
    """A naming that misleads no reader of the `past`, with the least salt from `salt` on.

    >>> unused_naming([("c.0", 8, 0), ("0", 8, 0)], dimensions=1, items=8, item_bytes=[1]).key([5])
    'c/5'
    """
    sizes, closed = set(item_bytes), {key for key, theirs, _ in past if theirs == ANY_SIZE}
    keys = {spelling: Naming(*spelling).key([0] * dimensions) for spelling in spellings}
    if closed >= set(keys.values()):
        raise InputError("every spelling of chunk names is taken; copy the cube with `gaugescan extract`")
    for ours in count(salt):
        taken = closed | {
            key
            for key, their_items, theirs in past
            if any((items - their_items) * size == (theirs - ours) * SALT_BYTES for size in sizes)
        }
        for spelling, key in keys.items():
            if key not in taken:
                return Naming(*spelling, ours, tuple(past))
    raise AssertionError
