"""The `notes` attribute. It is stored as one text, since NetCDF 3 has no lists of words.

Programs written against the first release read it as a list, so our own datasets serve both.
"""

from collections.abc import Iterator, Mapping
from typing import Any


class Notes(str):
    """Caveats, one to a line. It is text, and reads as a list of them.

    >>> notes = Notes("First.\\nSecond.")
    >>> notes == ["First.", "Second."], notes[1], len(notes), "con" in notes
    (True, 'Second.', 2, True)
    """

    __hash__ = str.__hash__

    @property
    def __class__(self) -> type:  # pyright: ignore[reportIncompatibleMethodOverride]
        return tuple  # h5py refuses a subclass of str, unless it passes for a sequence of plain ones

    def __reduce__(self) -> tuple[Any, ...]:
        return Notes, (str(self),)

    def __iter__(self) -> Iterator[str]:
        return iter(self.splitlines())

    def __len__(self) -> int:
        return len(self.splitlines())

    def __getitem__(self, index: Any) -> Any:
        return self.splitlines()[index]

    def __add__(self, other: Any) -> Any:
        return self.splitlines() + other if isinstance(other, list) else str(self) + other

    def __eq__(self, other: object) -> bool:
        return self.splitlines() == other if isinstance(other, list) else str(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other


def as_stored(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """With a list of notes as one text."""
    notes = attrs.get("notes")
    if isinstance(notes, list) and all(
        isinstance(note, str) and [note] == note.splitlines() for note in notes
    ):
        return {**attrs, "notes": Notes("\n".join(notes))}
    return dict(attrs)
