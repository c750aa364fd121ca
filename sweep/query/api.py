"""A query as a whole: checked, then streamed as rows or gathered into a dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..errors import InputError
from ..grid.axes import is_text
from ..kernel import DONE
from ..running.memory import MAX_POINTS
from .answers import Batch, Objective, matches, minima, pareto_front
from .reader import LeftOut
from .selection import Names, Selection, listed

if TYPE_CHECKING:
    from distributed import Client


@dataclass(kw_only=True)
class Query:
    """No objective lists points, one asks for minima along `over`, and two ask for a Pareto front."""

    selection: Selection
    objectives: Sequence[Objective] = ()
    over: Sequence[str] = ()
    variables: Sequence[str]
    left_out: LeftOut = field(default_factory=LeftOut)
    unanswered: int = 0
    """The minima that had no candidate. Like `left_out`, it is counted as the answer is read."""

    @classmethod
    def of(
        cls,
        selection: Selection,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        over: Names | None = None,
        pareto: Names | None = None,
        variables: Names | None = None,
    ) -> "Query":
        if sum(asked is not None for asked in (minimize, maximize, pareto)) > 1:
            raise InputError("ask for one of a minimum, a maximum and a Pareto front")
        objectives = [Objective.parse(name) for name in selection.listed(pareto)]
        if pareto is not None and len({entry.name for entry in objectives}) * len(objectives) != 4:
            raise InputError(f"a Pareto front takes two variables, got {', '.join(listed(pareto)) or 'none'}")
        for name, is_maximum in ((minimize, False), (maximize, True)):
            if name is not None:
                objectives.append(Objective(selection.spelled(name), is_maximum))
        if over and len(objectives) != 1:
            raise InputError("axes to search over go with a minimum or a maximum; say of which variable")
        selection = selection.involving([*(entry.name for entry in objectives), *listed(over)])
        names = [selection.check_number(entry.name) for entry in objectives]
        searched = selection.check_axes(over) or selection.dimensions
        shown = [
            *(name for name in names if name in selection.variables),
            *selection.check_shown(variables),
        ]
        return cls(
            selection=selection,
            objectives=objectives,
            over=[name for name in selection.dimensions if name in searched] if len(objectives) == 1 else (),
            variables=list(dict.fromkeys(shown)),
        )

    def batches(self, client: "Client | None" = None) -> Iterator[Batch]:
        """The rows of the answer. A minimum with no candidate has none."""
        for batch in self._all_batches(client):
            yield batch[batch.status == DONE] if self.objectives else batch

    def _all_batches(self, client: "Client | None") -> Iterator[Batch]:
        self.left_out, self.unanswered = LeftOut(), 0
        common: dict[str, Any] = {"variables": self.variables, "left_out": self.left_out, "client": client}
        if not self.objectives:
            yield from matches(self.selection, **common)
        elif len(self.objectives) == 2:
            yield pareto_front(self.selection, objectives=self.objectives, **common)
        else:
            for batch in minima(self.selection, objective=self.objectives[0], over=self.over, **common):
                self.unanswered += int(np.count_nonzero(batch.status != DONE))
                yield batch

    def notes(self) -> list[str]:
        """What the reader of the answer should know, once it has been read."""
        notes = self.left_out.notes()
        if self.unanswered and len(self.over) < len(self.selection.dimensions):
            notes.append(
                f"No point is both done and within the filters for {self.unanswered:,} of the optima."
            )
        return notes

    def dataset(self, client: "Client | None" = None) -> xr.Dataset:
        if not self.objectives:
            return self._lazy_part()
        answer = self._front(client) if len(self.objectives) == 2 else self._optima(client)
        for name, array in answer.variables.items():
            array.attrs = dict(self.selection.cube[name].attrs)
        cube = self.selection.cube
        notes = [*self.selection.notes(), *self.notes()]
        return answer.assign_attrs({**cube.attrs, "notes": notes, "left_out": self.left_out.total})

    def _lazy_part(self) -> xr.Dataset:
        selection = self.selection
        part = selection.cube.isel(selection.indices)
        part = part.chunk({name: tuple(np.diff(cuts).tolist()) for name, cuts in selection.cuts.items()})
        wanted = part["status"] == DONE
        if selection.filters:
            passed = [entry.on_variable(part[entry.name]) for entry in selection.filters]
            part = part.assign_coords(within_filters=xr.concat(passed, "filter").all("filter").variable)
            wanted = wanted & part["within_filters"]
        masked = {name: part[name].where(wanted).assign_attrs(part[name].attrs) for name in self.variables}
        return part[["status"]].assign(masked).squeeze()

    def _front(self, client: "Client | None") -> xr.Dataset:
        (batch,) = self._all_batches(client)
        constants = self.selection.constants()
        coordinates = {
            name: constants[name][0] if name in constants else ("point", values)
            for name, values in self.selection.parameters_at(batch.places).items()
        }
        return self._with_labels({**batch.values, "status": batch.status}, ["point"], coordinates)

    def _with_labels(
        self, arrays: dict[str, np.ndarray], along: list[str], coordinates: dict[str, Any]
    ) -> xr.Dataset:
        """The variables keep their own dimensions."""
        cube, inner = self.selection.cube, {name: self.selection.inner(name) for name in arrays}
        labels = {own: cube[own].variable for sizes in inner.values() for own in sizes if own in cube.coords}
        shaped = {name: ([*along, *inner[name]], array) for name, array in arrays.items()}
        return xr.Dataset(shaped, {**coordinates, **labels})

    def _optima(self, client: "Client | None") -> xr.Dataset:
        selection = self.selection
        kept = {name: size for name, size in selection.sizes.items() if name not in self.over}
        if (count := prod(kept.values())) * max(
            (prod(selection.inner(name).values()) for name in self.variables), default=1
        ) > MAX_POINTS:
            raise InputError(
                f"{count:,} optima are too many to hold (limit {MAX_POINTS:,}); add filters, search over "
                "more axes, or use `gaugescan query`, which streams them"
            )
        arrays: dict[str, np.ndarray] = {}
        for batch in self._all_batches(client):
            rows = selection.rows_of(batch.places, without=self.over)
            columns = {**batch.values, "status": batch.status}
            for name in (name for name in selection.parameters if selection.dimension_of(name) in self.over):
                values = selection.parameter_at(name, batch.places)
                columns[name] = np.where(batch.status == DONE, values, "" if is_text(values) else np.nan)
            for name, column in columns.items():
                if name not in arrays:
                    arrays[name] = np.empty((count, *column.shape[1:]), column.dtype)
                arrays[name][rows] = column
        coordinates: dict[str, Any] = {
            name: (along, selection.values(name)) if along in kept else values
            for name, values in selection.parameters.items()
            if (along := selection.dimension_of(name)) not in self.over
        }
        shaped = {name: array.reshape((*kept.values(), *array.shape[1:])) for name, array in arrays.items()}
        answer = self._with_labels(shaped, list(kept), coordinates)
        return answer.squeeze([name for name, size in kept.items() if size == 1])
