"""One self-contained HTML page on a cube. It holds a grid of sample points, so its size has a bound."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable, Mapping
from html import escape
from math import prod
from os import PathLike
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ...sweep.errors import InputError
from ...sweep.grid.axes import is_text, number
from ...sweep.kernel import STATUS_NAMES
from ...sweep.query.answers import matches
from ...sweep.query.filters import Where, parse_filters
from ...sweep.query.reader import LeftOut
from ...sweep.query.selection import Names, Selection
from ...sweep.query.views import PARTS
from ...sweep.store.survey import status
from ..notes import say
from .conventions import FRACTIONS, main_variable, natural_scale, thinned, write_output
from .drawable import real_names, with_named_cases
from .query import select

ASSETS = Path(__file__).with_name("page")
MAX_VALUES = 180_000
"""Numbers in the page: under 2 MB even if they do not compress at all."""
MAX_VALUES_PER_AXIS = 400
ACROSS_FAVOUR = 4
"""The axis that the plots start along keeps about this many times more values than the others."""
MAX_LISTED = 12
MAX_SPEC_CHARACTERS = 20_000
PROVENANCE = (
    "workflow",
    "kernel_version",
    "format_version",
    "versions",
    "source",
    "source_workflow",
    "question",
)


def report(
    cube: str | PathLike[str], out: str | PathLike[str], *, where: Where = (), variables: Names | None = None
) -> Path:
    """Write a page on a stored cube: what was scanned, how complete it is, its provenance, and live plots.

    Long axes are thinned for the plots. Filters (`where`) and fewer `variables` leave room for finer ones.
    """
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is an HTML page; end the name {path} with .html")
    selection = select(cube, where)
    names = real_names(selection, selection.check_shown(variables), list(PARTS))
    selection = with_named_cases(selection.involving(names))
    sample = _sample(selection, MAX_VALUES // (len(names) + 1))
    found, attrs = status(cube), selection.cube.attrs
    script = "".join((ASSETS / name).read_text(encoding="utf-8") for name in ("charts.js", "report.js"))
    filters = ", ".join(map(str, parse_filters(where)))
    spec = str(attrs.get("spec", ""))
    page = Template((ASSETS / "report.html").read_text(encoding="utf-8")).substitute(
        title=escape(Path(cube).resolve().name),
        subtitle=escape(f"{found['workflow']} scan of {found['points']:,} points"),
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in selection.notes()),
        sampling=escape(_sampling(sample, selection) + (f" Filters: {filters}." if filters else "")),
        axes=_rows(_axis_row(selection, name) for name in selection.axes),
        bar=_bar(found),
        statuses=_rows(_status_rows(found)),
        provenance=_rows((key.replace("_", " "), attrs[key]) for key in PROVENANCE if key in attrs),
        spec=escape(spec[:MAX_SPEC_CHARACTERS] + "\n…" * (len(spec) > MAX_SPEC_CHARACTERS)),
        # With every "<" escaped, no text can close the element that holds the data.
        data=json.dumps(_data(sample, names)).replace("<", "\\u003c"),
        style=(ASSETS / "report.css").read_text(encoding="utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_output(path, page.encode(errors="backslashreplace"))
    say(selection.notes())
    return path


def _sample(selection: Selection, points: int) -> Selection:
    """At most `points`, by thinning the longest axis again and again. Words and the ends of axes go last."""
    sizes = {name: min(size, MAX_VALUES_PER_AXIS) for name, size in selection.sizes.items()}
    numeric = [name for name in sizes if not is_text(selection.axes[name])]
    across = max(numeric, key=lambda name: (name not in FRACTIONS, sizes[name]), default=None)

    def excess(name: str) -> tuple[bool, float]:
        favour = ACROSS_FAVOUR if name == across and sizes[name] > 2 else 1
        return name in numeric and sizes[name] > 2, (sizes[name] - 1) / favour

    while prod(sizes.values()) > max(points, 1):
        sizes[max(sizes, key=excess)] -= 1
    return selection.narrowed({name: thinned(size, sizes[name]) for name, size in selection.sizes.items()})


def _sampling(sample: Selection, selection: Selection) -> str:
    pairs = ((name, size, selection.sizes[name]) for name, size in sample.sizes.items())
    if not (thin := [f"{size} of {whole:,} values of {name}" for name, size, whole in pairs if size < whole]):
        return f"The plots hold all {sample.points:,} points."
    return f"The plots hold {sample.points:,} of {selection.points:,} points, at {', '.join(thin)}."


def _data(sample: Selection, names: list[str]) -> dict[str, Any]:
    """The sample for the page's script. A point that fails a filter has the status after the cube's own."""

    table = np.full((len(names) + 1, sample.points), np.nan, "<f8")
    table[-1] = len(STATUS_NAMES)
    for batch in matches(sample, variables=names, left_out=LeftOut()):
        table[:, sample.rows_of(batch.places)] = [*batch.values.values(), batch.status]
    # The same byte of every number is stored together, which is what makes them compress.
    planes = table.reshape(-1, 1).view(np.uint8).T.tobytes()

    def described(name: str, values: np.ndarray, *, is_axis: bool) -> dict[str, Any]:
        label = sample.cube[name].attrs.get("long_name", name)
        return {"name": name, "label": label, "log": natural_scale(name, values, is_axis=is_axis) == "log"}

    main = main_variable(sample)
    return {
        "axes": [
            {**described(name, sample.values(name), is_axis=True), "values": sample.values(name).tolist()}
            for name in sample.dimensions
        ],
        "variables": [described(name, row, is_axis=False) for name, row in zip(names, table, strict=False)],
        "main": names.index(main) if main in names else 0,
        "statuses": [*STATUS_NAMES, "left out by the filters"],
        "planes": base64.b64encode(zlib.compress(planes)).decode(),
    }


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)


def _axis_row(selection: Selection, name: str) -> tuple[str, ...]:
    axis = np.atleast_1d(selection.axes[name])
    listed = axis if axis.size <= MAX_LISTED else axis[[0, 1, 2, -1]]
    texts = [value if isinstance(value, str) else number(value) for value in listed.tolist()]
    if axis.size > MAX_LISTED:
        texts.insert(-1, "…")
    count = f"{axis.size:,}" if name in selection.dimensions else "fixed"
    return name, selection.cube[name].attrs.get("long_name", ""), count, ", ".join(texts)


def _bar(found: Mapping[str, Any]) -> str:
    return "".join(f'<span class="{name}" style="flex-grow: {found[name]}"></span>' for name in STATUS_NAMES)


def _status_rows(found: Mapping[str, Any]) -> Iterable[tuple[str, ...]]:
    for name in STATUS_NAMES:
        causes = [f"{count:,}: {cause}" for cause, count in found["causes"].get(name, {}).items()]
        more = [f"and {len(causes) - MAX_LISTED} more causes"] * (len(causes) > MAX_LISTED)
        yield (
            name,
            f"{found[name]:,}",
            f"{found[name] / found['points']:.1%}",
            "\n".join(causes[:MAX_LISTED] + more),
        )
    if found["damaged"]:
        yield "damaged files", f"{len(found['damaged']):,}", "", "\n".join(found["damaged"][:MAX_LISTED])
    if found["running"]:
        yield "running", "", "", "a run was at work on the cube when this page was written"
