"""Saying what a run will change in a stored cube, before it does."""

from collections.abc import Iterator

from ..grid.axes import VALUES_SHOWN, locate, show_point, show_values
from ..grid.points import CASE, Points
from .plan import Plan


def announcement(plan: Plan) -> Iterator[str]:
    if not plan.stored:
        return
    old, new = plan.stored.layout, plan.cube.layout
    if changes := plan.changes():
        yield (
            f"Growing {plan.request.out} from {old.points:,} to {new.points:,} points, "
            f"which adds {new.points - old.points:,}:"
        )
    for name, (before, after) in changes.items():
        added = after[locate(before, after) < 0]
        if name == CASE and new.cases:
            rows = Points({CASE: after}, new.cases)
            shown = [show_point(rows.at(index)) for index in range(before.size, after.size)[:VALUES_SHOWN]]
            more = ["…"] * (added.size > VALUES_SHOWN)
            yield (
                f"  cases: from {before.size:,} to {after.size:,}, which adds {'; '.join([*shown, *more])}"
            )
            continue
        how = f"adds {show_values(added)}" if added.size else "makes it a dimension"
        yield f"  {name}: from [{show_values(before)}] to [{show_values(after)}], which {how}"
    for name, values in old.grid_points.parameters.items():
        if not plan.stored.has_array(name):
            yield (
                f"{plan.request.out} has no parameter {name}; "
                f"its points count as {name}={show_values(values[:1])}."
            )
    if lacking := [name for name in plan.asked.dtypes if name not in old.dtypes]:
        yield (
            f"{plan.request.out} was made without {', '.join(lacking)}, and stays so; a new cube gets them."
        )
