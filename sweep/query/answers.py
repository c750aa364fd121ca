"""The three answers to a query, as streams of batches, so that memory does not grow with the cube."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..kernel import DONE, FAILED, INFEASIBLE, PENDING
from .reader import LeftOut, Places, Reader, Tile
from .selection import Selection
from .tasks import in_order

if TYPE_CHECKING:
    from distributed import Client

# What a minimum with no candidate is called: of the statuses among its points, the one latest in this list.
_EMPTY_STATUSES = np.array([INFEASIBLE, FAILED, PENDING], np.uint8)
_FEW_CANDIDATES = 16
_PRESORTED_POINTS = 4096
_SAMPLE_STEP = 61
_Front = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The two scores and the places of some points."""


@dataclass(frozen=True)
class Objective:
    """A variable or numeric parameter, and which way is better."""

    name: str
    maximize: bool = False

    @classmethod
    def parse(cls, text: str) -> "Objective":
        """
        >>> Objective.parse("max:L")
        Objective(name='L', maximize=True)
        """
        return cls(text.removeprefix("max:").removeprefix("min:"), text.startswith("max:"))

    def score(self, values: np.ndarray) -> np.ndarray:
        """Lower is better."""
        return -values.astype(np.float64) if self.maximize else values.astype(np.float64, copy=False)


@dataclass(frozen=True)
class Batch:
    """Points of the cube with their status and variables, which are NaN unless the point is done."""

    places: Places
    status: NDArray[np.uint8]
    values: dict[str, np.ndarray]

    def __getitem__(self, rows: slice | np.ndarray) -> "Batch":
        values = {name: array[rows] for name, array in self.values.items()}
        return Batch(self.places[rows], self.status[rows], values)


def matches(
    selection: Selection, *, variables: Sequence[str], left_out: LeftOut, client: "Client | None" = None
) -> Iterator[Batch]:
    """The selected points. Those that are not done are listed too, unless a filter is on a variable."""
    task = partial(_matches_in, selection.reader(variables), variables)
    for batch, counts in in_order(task, selection.tiles(), client, bulky=True):
        left_out.add(counts)
        yield batch


def _matches_in(reader: Reader, variables: Sequence[str], tile: Tile) -> tuple[Batch, dict[str, int]]:
    screened = reader.screen(tile, ())
    on_values = any(entry.name != "status" for entry in reader.filters)
    rows = np.flatnonzero(screened.usable if on_values else screened.passed)
    status, values = screened.status.reshape(-1)[rows], {}
    done = status == DONE
    for name in variables:
        values[name] = reader.blank(name, rows.size)
        if done.any():
            array = screened.values[name] if name in screened.values else reader.read(name, tile)
            values[name][done] = array.reshape(-1, *reader.inner(name))[rows[done]]
    return Batch(reader.places(tile)[rows], status, values), screened.left_out if on_values else {}


@dataclass(frozen=True)
class _Leaders:
    """The best point so far of each minimum in a tile. One with no candidate has an infinite score."""

    scores: NDArray[np.float64]
    places: Places
    emptiness: NDArray[np.uint8]
    """An index into `_EMPTY_STATUSES`."""

    def against(self, other: "_Leaders") -> "_Leaders":
        tied = other.scores == self.scores
        beaten = (other.scores < self.scores) | (tied & (other.places < self.places))
        return _Leaders(
            np.minimum(self.scores, other.scores),
            np.where(beaten, other.places, self.places),
            np.maximum(self.emptiness, other.emptiness),
        )


def minima(
    selection: Selection,
    *,
    objective: Objective,
    over: Sequence[str],
    variables: Sequence[str],
    left_out: LeftOut,
    client: "Client | None" = None,
) -> Iterator[Batch]:
    """The best point along the dimensions `over`, for each combination of the others. Ties go to the first.

    Where there is no candidate the status says why, and the place is meaningful only outside `over`.
    The first pass reads the objective alone; the second reads the variables from the chunks that won.
    """
    inner = [axis for axis, name in enumerate(selection.dimensions) if name in over]
    task = partial(_leaders_in, selection.reader([objective.name]), objective, inner)
    tiles_each = selection.count_tiles(name for name in selection.dimensions if name in over)
    bulky = prod(selection.chunk[axis] for axis in inner) < _FEW_CANDIDATES

    def partial_minima() -> Iterator[_Leaders]:
        for leaders, counts in in_order(task, selection.tiles(innermost=over), client, bulky=bulky):
            left_out.add(counts)
            yield leaders

    parts = partial_minima()
    winners = (reduce(_Leaders.against, islice(parts, tiles_each - 1), first) for first in parts)
    return in_order(partial(_winners, selection.reader(variables), variables), winners, client, bulky=True)


def _leaders_in(
    reader: Reader, objective: Objective, inner: Sequence[int], tile: Tile
) -> tuple[_Leaders, dict[str, int]]:
    screened = reader.screen(tile, [objective.name])
    outer = [axis for axis in range(len(tile)) if axis not in inner]
    starts, offsets = reader.places(tile, outer), reader.places(tile, inner)

    def as_rows(array: np.ndarray) -> np.ndarray:
        return np.transpose(array, [*outer, *inner]).reshape(starts.size, offsets.size)

    scores = as_rows(np.where(screened.usable, objective.score(screened.values[objective.name]), np.inf))
    best = scores.argmin(axis=1)
    emptiness = np.zeros(starts.size, np.uint8)
    if screened.left_out["failed"]:
        emptiness[as_rows(screened.status == FAILED).any(axis=1)] = 1
    if screened.left_out["pending"] or screened.left_out["missing"]:
        emptiness[as_rows(screened.awaited).any(axis=1)] = 2
    return _Leaders(scores[np.arange(best.size), best], starts + offsets[best], emptiness), screened.left_out


def _winners(reader: Reader, variables: Sequence[str], leaders: _Leaders) -> Batch:
    found = np.isfinite(leaders.scores)
    values = {}
    for name, array in reader.gather(leaders.places[found], variables).items():
        values[name] = reader.blank(name, found.size)
        values[name][found] = array
    status = np.where(found, DONE, _EMPTY_STATUSES[leaders.emptiness]).astype(np.uint8)
    return Batch(leaders.places, status, values)


def pareto_front(
    selection: Selection,
    *,
    objectives: Sequence[Objective],
    variables: Sequence[str],
    left_out: LeftOut,
    client: "Client | None" = None,
) -> Batch:
    """The points that no other beats in one objective without losing in the other, best first in the first.

    Of points that are equal in both, the first in the cube stands for all.
    """
    task = partial(_front_in, selection.reader(objective.name for objective in objectives), objectives)
    front: _Front = np.empty(0), np.empty(0), np.empty(0, np.int64)
    for part, counts in in_order(task, selection.tiles(), client):
        left_out.add(counts)
        front = _undominated(*map(np.concatenate, zip(front, part, strict=True)))
    places = front[2]
    values = selection.reader(variables).gather(places, variables)
    return Batch(places, np.full(places.size, DONE, np.uint8), values)


def _front_in(reader: Reader, objectives: Sequence[Objective], tile: Tile) -> tuple[_Front, dict[str, int]]:
    screened = reader.screen(tile, [objective.name for objective in objectives])
    first, second = (entry.score(screened.values[entry.name][screened.usable]) for entry in objectives)
    return _undominated(first, second, reader.places(tile)[screened.usable.ravel()]), screened.left_out


def _undominated(first: np.ndarray, second: np.ndarray, places: Places) -> _Front:
    if first.size > _PRESORTED_POINTS:
        # The front of a sample rules out nearly every point, and spares sorting them.
        steps, heights, _ = _undominated(*(array[::_SAMPLE_STEP] for array in (first, second, places)))
        height = np.append(np.inf, heights)[np.searchsorted(steps, first, side="right")]
        hopeful = second <= height
        first, second, places = first[hopeful], second[hopeful], places[hopeful]
    order = np.lexsort((places, second, first))
    best_before = np.minimum.accumulate(np.append(np.inf, second[order]))[:-1]
    kept = order[second[order] < best_before]
    return first[kept], second[kept], places[kept]
