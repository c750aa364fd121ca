"""The attributes that we give a cube and its arrays, and how they are kept apart from the user's."""

from collections.abc import Mapping
from typing import Any

from ..kernel import STATUS_NAMES, Variable
from .cube import Cube

GROUP = ""
ALWAYS_OURS = ("format_version", "versions")
STATUS_ATTRIBUTES = {
    "long_name": "status of the point",
    "units": "1",
    "flag_values": list(range(len(STATUS_NAMES))),
    "flag_meanings": " ".join(STATUS_NAMES),
}


def as_stored(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """With a list of notes as one text, a note to a line, since NetCDF 3 has no lists of words."""
    notes = attrs.get("notes")
    if isinstance(notes, list) and all(isinstance(note, str) for note in notes):
        return {**attrs, "notes": "\n".join(notes)}
    return dict(attrs)


def variable_attributes(variable: Variable) -> dict[str, str]:
    return {"long_name": variable.long_name or variable.name, "units": variable.units}


def axis_attributes(name: str, labels: Mapping[str, str]) -> dict[str, str]:
    return {"long_name": labels.get(name, name), "units": "1"}


def our_attributes(cube: Cube) -> dict[str, dict[str, Any]]:
    """By array, and those of the GROUP."""
    layout = cube.layout
    beside = " ".join(name for name, (dimensions, _) in layout.coordinates.items() if name not in dimensions)
    described = {entry.name: variable_attributes(entry) for entry in layout.variables}
    return {
        GROUP: as_stored(cube.attrs) if cube.attrs["format_version"] > 1 else dict(cube.attrs),
        **{name: axis_attributes(name, cube.labels) for name in layout.coordinates},
        **{
            name: {**attributes, **({"coordinates": beside} if beside else {})}
            for name, attributes in {**described, "status": STATUS_ATTRIBUTES}.items()
        },
    }


def merged(
    ours: Mapping[str, Any], *, found: Mapping[str, Any], written: Mapping[str, Any]
) -> dict[str, Any]:
    """`ours`, under whatever was `found` on the disk that is not what we had `written`.

    >>> merged({"a": 2, "b": 2, "c": 2}, found={"a": 1, "b": "mine", "d": "mine"}, written={"a": 1, "b": 1})
    {'a': 2, 'b': 'mine', 'c': 2, 'd': 'mine'}
    """
    theirs = {key: value for key, value in found.items() if key not in written or written[key] != value}
    if (
        "coordinates" in theirs and "coordinates" in written
    ):  # xarray lists the user's coordinates beside ours
        added = [
            name for name in str(theirs["coordinates"]).split() if name not in written["coordinates"].split()
        ]
        theirs["coordinates"] = " ".join([*ours.get("coordinates", "").split(), *added])
    return {**ours, **theirs, **{key: ours[key] for key in ALWAYS_OURS if key in ours}}
