import csv
import io
import json

import numpy as np
import pytest

from gaugescan.sweep.kernel import DONE, INFEASIBLE
from gaugescan.sweep.query import output, tables
from gaugescan.sweep.query.api import Query
from gaugescan.sweep.query.selection import Selection

AWKWARD = [0.1 + 0.2, 2.0**63, 1e-300, 123456789012345.0, -1 / 3]


def written(writer, cube, where=(), limit=None):
    asked = Query.of(Selection.of(cube, where))
    rows = output.Rows(asked.selection, asked.batches(), limit=limit)
    writer([*asked.selection.axes, *asked.variables, "status"], rows, text := io.StringIO())
    return text.getvalue(), rows.notes()


def test_every_format_reads_back_exactly(make_cube):
    cube = make_cube({"n": range(6)}, [*[DONE] * 5, INFEASIBLE], cost=[*AWKWARD, np.nan])
    rows = json.loads(written(output.write_json, cube)[0])
    assert [row["cost"] for row in rows] == [*AWKWARD, None]
    assert rows[-1] == {"n": 5, "cost": None, "status": "infeasible"}
    cells = [row["cost"] for row in csv.DictReader(io.StringIO(written(output.write_csv, cube)[0]))]
    assert [*map(float, cells[:-1]), cells[-1]] == [*AWKWARD, ""]
    lines = written(tables.write_table, cube)[0].splitlines()
    assert [float(line.split()[1]) for line in lines[1:-1]] == AWKWARD


def test_text_stays_text(make_cube):
    words = ["\x1b[2J", "%s", "=1+1", 'a "b",\nc']
    cube = make_cube({"word": words}, cost=-1)
    assert [row["word"] for row in json.loads(written(output.write_json, cube)[0])] == words
    rows = list(csv.reader(io.StringIO(written(output.write_csv, cube)[0])))[1:]
    assert [row[:2] for row in rows] == [[word.replace("=", "'="), "-1"] for word in words]
    assert "\x1b" not in written(tables.write_table, cube)[0]


@pytest.mark.parametrize("limit", [None, 3, 8, 10])
def test_rows_come_in_order_up_to_the_limit(make_cube, monkeypatch, limit):
    monkeypatch.setattr(output, "ROWS_AT_ONCE", 3)
    monkeypatch.setattr("gaugescan.sweep.query.selection.MAX_CHUNKS_PER_TILE", 1)
    cube = make_cube({"n": range(10)}, chunk=[4], cost=np.arange(10))
    text, notes = written(output.write_json, cube, limit=limit)
    assert [row["cost"] for row in json.loads(text)] == list(range(10))[:limit]
    assert bool(notes) == (limit in (3, 8))
    assert len(written(tables.write_table, cube, limit=limit)[0].splitlines()) == 1 + (limit or 10)


def test_no_rows_is_still_json(make_cube):
    text, notes = written(output.write_json, make_cube({"n": [1, 2]}, cost=1), "cost>1")
    assert json.loads(text) == []
    assert notes
