"""Random sequences of all that happens to a cube, against a dictionary."""

import os
import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from itertools import count, product
from pathlib import Path

import numpy as np
import xarray as xr
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import gaugescan as gs
from gaugescan.sweep.store import location

KILLED = 99
CHANGES = {"os.rename", "os.link", "os.remove", "os.mkdir", "os.rmdir", "os.chmod"}
NAMES = ("k", "n")

values = st.integers(0, 9)
grids = st.fixed_dictionaries(
    {"k": st.integers(0, 2), "n": st.lists(values, min_size=1, max_size=3) | values}
)


def truth(k, n):
    return 10.0 * k + abs(n - 4.25)


def points_of(dataset, name):
    """{(k, n): value}, without NaN."""
    labels = [
        axis.values.ravel().tolist() for axis in xr.broadcast(dataset[name], *(dataset[a] for a in NAMES))
    ]
    return {(k, n): value for value, k, n in zip(*labels, strict=True) if not np.isnan(value)}


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.path, self.numbers = self.folder / "0", count(1)
        self.axes = {name: set() for name in NAMES}
        self.model = {"y": {}}
        """The value of each variable at each point that has one."""
        self.notes = {}
        self.readers = []

    def teardown(self):
        shutil.rmtree(self.folder)

    @initialize(block_points=st.sampled_from([1, 2, 3, 50]), axes=grids)
    def create(self, block_points, axes):
        self.kernel = gs.Kernel(truth, variables=[gs.Variable("y")], seconds_per_point=1 / block_points)
        self.run_or_grow(axes)

    def union(self, axes):
        return {name: self.axes[name] | set(np.ravel(axes[name]).tolist()) for name in NAMES}

    @rule(axes=grids)
    def run_or_grow(self, axes):
        gs.sweep.sweep(self.kernel, axes, self.path)
        self.axes = self.union(axes)
        self.model["y"] = {point: truth(*point) for point in product(*self.axes.values())}
        assert [path for path in self.folder.iterdir() if path.name.startswith(f".{self.path.name}.")] == []

    @rule()
    def resume(self):
        self.run_or_grow({name: min(axis) for name, axis in self.axes.items()})

    @rule(axes=grids, changes=st.randoms(use_true_random=True), can_exchange=st.booleans())
    def kill(self, axes, changes, can_exchange):
        """A process of its own dies, with no clean-up, just before one of its changes to the disk."""
        left = count(changes.randrange(160), -1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside Zarr's thread
            child = os.fork()
        if not child:
            try:
                sys.addaudithook(lambda event, _: event in CHANGES and not next(left) and os._exit(KILLED))
                if not can_exchange:
                    location.exchange = lambda *paths: False
                gs.sweep.sweep(self.kernel, axes, self.path)
                os._exit(0)
            finally:
                os._exit(1)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in (0, KILLED)
        location.put_back(self.path)  # as the next run does; plain xarray cannot look aside
        cube = xr.open_zarr(self.path, chunks=None)
        found = {name: set(cube[name].values.ravel().tolist()) for name in NAMES}
        assert found in (self.axes, self.union(axes))
        self.axes = found
        self.model["y"] |= {point: truth(*point) for point in points_of(cube.where(cube.status == 1), "y")}

    @rule(name=st.sampled_from(["mine", "yours"]))
    def annotate(self, name):
        number, cube = next(self.numbers), xr.open_zarr(self.path, chunks=None)
        added = (cube.y.where(cube.status == 1) + 100 * number).rename(name).to_dataset()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            added.assign_attrs({**cube.attrs, name: number}).to_zarr(self.path, mode="a")
        (self.path / f"{name}.txt").write_text(str(number))
        self.model[name] = {point: value + 100 * number for point, value in self.model["y"].items()}
        self.notes[name] = number

    @rule()
    def open(self):
        lazily = {"chunks": None, "engine": "zarr", "cache": False}
        self.readers.append(
            (xr.open_dataset(self.path, **lazily), gs.open_cube(self.path), dict(self.model["y"]))
        )

    @precondition(lambda self: self.readers)
    @rule()
    def read_late(self):
        for plain, ours, seen in self.readers:
            found = points_of(ours.compute(), "y")
            assert seen.items() <= found.items() <= {point: truth(*point) for point in found}.items()
            for name, index in product(set(plain.data_vars) - {"status"}, np.ndindex(plain.y.shape)):
                point = plain.isel(dict(zip(plain.y.dims, index, strict=True)))
                with suppress(ValueError, RuntimeError):
                    for labels, value in points_of(point, name).items():
                        assert value % 100 == truth(*labels)

    @precondition(lambda self: self.model["y"])
    @rule()
    def query(self):
        best, least = gs.query(self.path, minimize="y"), min(self.model["y"].values())
        assert best.y == least == truth(best.k.item(), best.n.item())

    @rule(data=st.data())
    def extract(self, data):
        """Life goes on in the part."""
        where = {
            name: data.draw(st.sets(st.sampled_from(sorted(self.axes[name])), min_size=1)) for name in NAMES
        }
        part = self.folder / str(next(self.numbers))
        gs.extract(self.path, part, where={name: sorted(kept) for name, kept in where.items()})
        self.path, self.axes, kept = part, where, set(product(*where.values()))
        self.model = {
            name: {at: found[at] for at in kept & found.keys()} for name, found in self.model.items()
        }

    @invariant()
    def the_cube_is_the_model(self):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            cube = xr.open_zarr(self.path, chunks=None).load()
        cube["y"] = cube.y.where(cube.status == 1)
        assert {name: points_of(cube, name) for name in cube.data_vars if name != "status"} == self.model
        for name, number in self.notes.items():
            assert cube.attrs[name] == int((self.path / f"{name}.txt").read_text()) == number
        assert not gs.status(self.path, verify=True)["damaged"]


TestLife = Life.TestCase
TestLife.settings = settings(max_examples=int(os.environ.get("GAUGESCAN_LIVES", 8)), stateful_step_count=20)
