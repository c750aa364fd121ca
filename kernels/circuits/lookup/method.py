"""The choices that fix the lookup circuits."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True, kw_only=True)
class Lookup:
    """One variant of the lookup algorithm at one precision."""

    formulation: str
    eta: int
    bits: int
    """Of the phase gradient."""
    word: int
    """Bits of a hopping angle."""
    variant: int
    """The flags of `costs.far.lookup.lookup_oracle`."""
    room: float
    """The ancillas that a routine may use, the gradient aside."""
    levels: float = inf
    """Whole SB links keep the fluxes below this."""

    @property
    def shared(self) -> Mapping[str, int]:
        return {"gradient": self.bits}

    @property
    def width(self) -> int:
        """Bits of a hopping angle that matter: whole turns do not."""
        return min(self.word, self.bits)
