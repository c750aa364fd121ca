"""One self-contained HTML page on a cube. It holds a grid of sample points, so its size has a bound."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from html import escape
from math import prod
from os import PathLike
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import xarray as xr
from plotly.offline import get_plotlyjs

from ...sweep.errors import InputError
from ...sweep.grid.axes import is_text, number
from ...sweep.kernel import DONE, STATUS_NAMES
from ...sweep.query.answers import Objective, matches, minima
from ...sweep.query.filters import Where, parse_filters
from ...sweep.query.reader import LeftOut
from ...sweep.query.selection import CubeLike, Names, Selection, listed
from ...sweep.query.views import PARTS
from ...sweep.store.survey import status
from ..notes import say
from .conventions import (
    FRACTIONS,
    cost_of,
    main_variable,
    natural_scale,
    thinned,
    usual_picture,
    write_output,
)
from .drawable import real_names, with_named_cases
from .query import select

ASSETS = Path(__file__).with_name("page")
MAX_VALUES = 180_000
"""Numbers in the page's sample: under 2 MB even if they do not compress at all."""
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
    cube: CubeLike, out: str | PathLike[str], *, where: Where = (), variables: Names | None = None
) -> Path:
    """Write a page on a cube: what was scanned, how complete it is, its provenance, and live plots.

    The cube is a path or a dataset. The page is one file, and needs no network.
    Long axes are thinned for the plots. Filters (`where`) and fewer `variables` leave room for finer ones.
    """
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is an HTML page; end the name {path} with .html")
    selection = select(cube, where)
    names = real_names(selection, selection.check_shown(variables) or selection.shown, list(PARTS))
    selection = with_named_cases(selection.involving(names))
    sample = _sample(selection, MAX_VALUES // (len(names) + 1))
    if isinstance(cube, xr.Dataset):
        title, found = path.stem, _counted(cube)
    else:
        title, found = Path(cube).resolve().name, status(cube)
    attrs = selection.cube.attrs
    scripts = {"plotly": get_plotlyjs(), "script": (ASSETS / "report.js").read_text(encoding="utf-8")}
    hashes = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts.values())
    filters = ", ".join(map(str, parse_filters(where)))
    spec = str(attrs.get("spec", ""))
    page = Template((ASSETS / "report.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        subtitle=escape(f"{found['workflow']} scan of {found['points']:,} points"),
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in selection.notes()),
        sampling=escape(_sampling(sample, selection) + (f" Filters: {filters}." if filters else "")),
        axes=_rows(_axis_row(selection, name) for name in selection.axes),
        bar=_bar(found),
        statuses=_rows(_status_rows(found)),
        provenance=_rows((key.replace("_", " "), attrs[key]) for key in PROVENANCE if key in attrs),
        spec=escape(spec[:MAX_SPEC_CHARACTERS] + "\n…" * (len(spec) > MAX_SPEC_CHARACTERS)),
        # With every "<" escaped, no text can close the element that holds the data.
        data=json.dumps(_data(sample, selection, names)).replace("<", "\\u003c"),
        style=(ASSETS / "report.css").read_text(encoding="utf-8"),
        script_hashes=" ".join(f"'sha256-{digest}'" for digest in hashes),
        **scripts,
    )
    write_output(path, page.encode(errors="backslashreplace"))
    say(selection.notes())
    return path


def _counted(dataset: xr.Dataset) -> dict[str, Any]:
    """What `status` says of a stored cube, as far as a dataset knows it: it has no causes."""
    whole, counts = Selection.of(dataset), np.zeros(len(STATUS_NAMES), int)
    reader = whole.reader(())
    for tile in whole.tiles():
        counts += np.bincount(reader.screen(tile, ()).status.ravel().astype(int), minlength=counts.size)
    return {
        "workflow": dataset.attrs.get("workflow", "a"),
        "points": whole.points,
        **dict(zip(STATUS_NAMES, counts.tolist(), strict=True)),
        "causes": {},
        "damaged": [],
        "running": False,
    }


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


def _packed(table: np.ndarray) -> str:
    # The same byte of every number is stored together, which is what makes them compress.
    planes = table.astype("<f8").reshape(-1, 1).view(np.uint8).T.tobytes()
    return base64.b64encode(zlib.compress(planes)).decode()


def _best_splits(sample: Selection, selection: Selection, names: list[str], shares: list[str]) -> np.ndarray:
    """The variables, the status and the shares at the best split of each point, among all that are stored."""
    wide = replace(sample, indices={**sample.indices, **{name: selection.indices[name] for name in shares}})
    cost = Objective(str(cost_of(selection)), False)
    table = np.full(
        (len(names) + 1 + len(shares), wide.points // prod(map(wide.sizes.__getitem__, shares))), np.nan
    )
    for batch in minima(wide, objective=cost, over=shares, variables=names, left_out=LeftOut()):
        split = [
            np.where(batch.status == DONE, wide.parameter_at(name, batch.places), np.nan) for name in shares
        ]
        table[:, wide.rows_of(batch.places, without=shares)] = [*batch.values.values(), batch.status, *split]
    return table


def _data(sample: Selection, selection: Selection, names: list[str]) -> dict[str, Any]:
    """The sample for the page's script. A point that fails a filter has the status after the cube's own."""
    table = np.full((len(names) + 1, sample.points), np.nan)
    table[-1] = len(STATUS_NAMES)
    for batch in matches(sample, variables=names, left_out=LeftOut()):
        table[:, sample.rows_of(batch.places)] = [*batch.values.values(), batch.status]

    def described(name: str, values: np.ndarray, *, is_axis: bool) -> dict[str, Any]:
        attrs = sample.cube[name].attrs
        label = ", ".join(
            filter(None, [attrs.get("long_name", name), attrs.get("units") != "1" and attrs.get("units")])
        )
        return {"name": name, "label": label, "log": natural_scale(name, values, is_axis=is_axis) == "log"}

    dimensions, usual = sample.dimensions, usual_picture(sample, grouped=())
    shares = [
        name for name in dimensions if name in FRACTIONS and selection.sizes[name] > 1 and cost_of(sample)
    ]
    main = [*listed(usual.get("z") or usual.get("y")), main_variable(sample)][0]
    has_answer = (table[-1] == DONE) & np.isfinite(table[:-1]).any(axis=0)
    first = np.unravel_index(has_answer.argmax(), tuple(sample.sizes.values()))
    return {
        "axes": [
            {**described(name, sample.values(name), is_axis=True), "values": sample.values(name).tolist()}
            for name in dimensions
        ],
        "variables": [described(name, row, is_axis=False) for name, row in zip(names, table, strict=False)],
        "opening": {
            "variable": names.index(main) if main in names else 0,
            "across": dimensions.index(usual["x"]) if "x" in usual else None,
            "position": list(map(int, first)),
        },
        "statuses": [*STATUS_NAMES, "left out by the filters"],
        "planes": _packed(table),
        "shares": list(map(dimensions.index, shares)),
        "best": _packed(_best_splits(sample, selection, names, shares)) if shares else None,
    }


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)


def _axis_row(selection: Selection, name: str) -> tuple[str, ...]:
    axis = np.atleast_1d(selection.axes[name])
    shown = axis if axis.size <= MAX_LISTED else axis[[0, 1, 2, -1]]
    texts = [value if isinstance(value, str) else number(value) for value in shown.tolist()]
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
