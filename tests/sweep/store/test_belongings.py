"""Whatever we did not write is the user's."""

import errno
import os
import shutil
import stat
import tempfile
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

from gaugescan.sweep import InputError, open_cube, status, sweep
from gaugescan.sweep.store import location, succession
from gaugescan.sweep.store.transfer import Transfer

GROUP = 4242 if os.geteuid() == 0 else os.getgroups()[-1] if os.getgroups() else os.getegid()
MORE = {"s": ["u", "v"], "a": [0, 9], "b": [1.5]}


@pytest.fixture(params=["links", "no links", "no exchange"])
def file_system(request, monkeypatch):
    def refuse(source, target, link=os.link, **options):
        if "gaugescan-new" in str(target):  # the user's own Zarr cannot do without links
            raise OSError(errno.EPERM, "Operation not permitted")
        link(source, target, **options)

    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)
    if request.param == "no exchange":
        monkeypatch.setattr(location, "exchange", lambda *paths: False)


def test_all_survives_a_rerun_a_repair_and_two_growths(probe, axes, out, append, file_system):
    cube = sweep(probe.kernel(), axes, out).load()
    cube["ratio"] = (cube.y / cube.z).assign_attrs(units="km")
    cube["weight"] = "a", [0.1, 0.2, 0.3, 0.4]
    cube["trace"] = ("time", "b"), np.arange(6.0).reshape(2, 3) * 1j
    cube["names"] = "time", ["early", "late"]
    cube = cube.assign_coords(root=("b", np.sqrt(cube.b.values))).assign_attrs(author="me", workflow="mine")
    append(cube, out)
    append(xr.Dataset({"fit": ("a", [5, 6])}, {"a": [1, 2]}), out, group="analysis")
    zarr.open_array(out / "y").attrs.update(comment="checked", units="ft")
    zarr.open_array(out / "a").attrs.update(symbol="α")
    files = {
        "NOTES.txt": "mine",
        "plots/old/1.png": "picture",
        "y/README": "about y",
        "gaugescan/mine": "here",
    }
    for name, text in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(text)
    (out / "empty").mkdir()
    (out / "latest").symlink_to("plots/old")
    modes = {
        ".": 0o2770,
        "plots": 0o750,
        "plots/old": 0o555,
        "NOTES.txt": 0o600,
        "y": 0o2775,
        "zarr.json": 0o660,
    }
    for name, mode in modes.items():
        os.chown(out / name, -1, GROUP)
        (out / name).chmod(mode)

    def check():
        assert not status(out, verify=True)["damaged"]
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            now = xr.open_zarr(out).load()
        probe.check(now)
        for name in ("ratio", "weight", "trace", "names", "root"):
            expected = cube[name].reindex({axis: now[axis] for axis in cube[name].dims if axis != "time"})
            xr.testing.assert_identical(now[name].variable, expected.variable)
        assert "root" in now.coords
        assert (now.attrs["author"], now.attrs["workflow"], now.a.symbol) == ("me", "mine", "α")
        assert now.y.attrs == {"long_name": "label", "units": "ft", "comment": "checked"}
        assert xr.open_zarr(out, group="analysis").fit.values.tolist() == [5, 6]
        assert {name: (out / name).read_text() for name in files} == files
        assert (out / "empty").is_dir()
        assert os.readlink(out / "latest") == "plots/old"
        assert {name: stat.S_IMODE((out / name).stat().st_mode) for name in modes} == modes
        assert {(out / name).stat().st_gid for name in modes} == {GROUP}
        assert [path.name for path in out.parent.iterdir()] == [out.name]

    assert not status(out, verify=True)["damaged"]
    probe.calls.clear()
    sweep(probe.kernel(), axes, out)
    assert not probe.calls
    check()
    for lost in ("y/zarr.json", "y/c.0.0.0", "a/c/0"):
        (out / lost).unlink()
    sweep(probe.kernel(), axes, out)
    check()
    for more in (MORE, {**MORE, "s": ["w"]}):
        sweep(probe.kernel(), more, out)
        check()


def test_every_new_file_gets_the_mode_and_group_that_the_user_gave_the_cube(probe, axes, out, append):
    append(sweep(probe.kernel(), axes, out).y.rename("mine").drop_encoding().load(), out)
    for path in [out, *out.rglob("*")]:
        os.chown(path, -1, GROUP)
        path.chmod(0o770 if path.is_dir() else 0o660)
    for value in (0, -1, -2):  # the last two spell their chunks with folders
        sweep(probe.kernel(), {**axes, "a": value}, out)
        found = {(path.stat().st_mode & 0o7777, path.stat().st_gid) for path in [out, *out.rglob("*")]}
        assert found == {(0o770, GROUP), (0o660, GROUP)}


def test_an_empty_folder_keeps_its_mode_when_it_becomes_a_cube(probe, axes, out):
    out.mkdir()
    out.chmod(0o2750)
    sweep(probe.kernel(), axes, out)
    assert stat.S_IMODE(out.stat().st_mode) == 0o2750


@pytest.mark.parametrize("consolidated", [True, False])
def test_an_append_that_drops_our_attributes_is_no_damage(probe, axes, out, append, consolidated):
    sweep(probe.kernel(), axes, out, attrs={"title": "scan"})
    append(xr.Dataset({"w": ("b", [1.0, 2, 3])}, attrs={"by": "me"}), out, consolidated=consolidated)
    assert not status(out)["damaged"]
    assert {"title", "workflow", "by"} <= open_cube(out).attrs.keys()
    sweep(probe.kernel(), axes, out)
    assert {"title", "workflow", "by"} <= xr.open_zarr(out, consolidated=True).attrs.keys()


def test_writing_the_whole_cube_back_is_no_damage_though_zarr_drops_chunks(probe, axes, out, append):
    sweep(probe.kernel(3), {**axes, "b": 0.0}, out)
    cube = sweep(probe.kernel(1), {**axes, "a": [0], "b": [0.0, 1.0]}, out).load()
    chunks = len(os.listdir(out / "y"))
    append(cube, out)
    assert len(os.listdir(out / "y")) < chunks
    assert not status(out, verify=True)["damaged"]
    probe.calls.clear()
    probe.check(sweep(probe.kernel(1), {**axes, "a": [-1], "b": 0.0}, out))
    assert {a for _, a, _ in probe.calls} == {-1}


def test_a_stray_chunk_never_comes_to_stand_for_ours(probe, axes, out):
    sweep(probe.kernel(3), axes, out)
    for name in ("0.0.0", "0.1.0"):
        shutil.copy(out / "y/c.1.3.0", out / "y" / name)
    probe.check(sweep(probe.kernel(3), {**axes, "a": 0}, out))
    assert set(probe.calls.values()) == {1}


def test_a_variable_that_was_removed_stays_removed(probe, axes, out, append):
    append(sweep(probe.kernel(), axes, out).y.rename("mine").drop_encoding().load(), out)
    shutil.rmtree(out / "mine")
    assert "mine" not in sweep(probe.kernel(), MORE, out)


def test_a_value_for_each_point_is_nan_at_a_new_value_of_a_fixed_parameter(probe, out, append):
    cube = sweep(probe.kernel(), {"s": ["u", "v"], "a": 2, "b": [1.0, 2.0]}, out).load()
    append(xr.Dataset({"twice": 2 * cube.y, "by_b": ("b", [7.0, 8.0]), "scalar": 3}), out)
    grown = sweep(probe.kernel(), {"s": "u", "a": [1], "b": 1.0}, out)
    assert (grown.twice.dims, grown.by_b.dims, grown.scalar.values) == (grown.y.dims, ("b",), 3)
    np.testing.assert_array_equal(grown.twice, 2 * grown.y.where(grown.a == 2))


def test_integers_with_a_fill_value_and_any_layout_of_chunks_are_carried(probe, axes, out, append):
    sweep(probe.kernel(), axes, out)
    append(xr.Dataset({"n": ("a", [0, 1, 2, 3])}), out, encoding={"n": {"dtype": "int16", "_FillValue": -1}})
    sharded = zarr.create_array(
        out / "sharded", shape=(3, 4), chunks=(1, 2), shards=(2, 4), dtype="f4", dimension_names=["b", "a"]
    )
    sharded[:] = np.arange(12).reshape(3, 4)
    grown = sweep(probe.kernel(), MORE, out)
    np.testing.assert_array_equal(grown.n, [np.nan, 0, 1, 2, 3, np.nan])
    np.testing.assert_array_equal(
        grown.sharded.dropna("a", how="all").dropna("b"), np.arange(12).reshape(3, 4)
    )
    assert int(grown.sharded.count()) == 12


def array(out, name, **options):
    zarr.create_array(out / name, **{"dtype": "f8", **options})


OBSTACLES = {
    "'count'.*int64": lambda out: array(out, "count", shape=(4,), dtype="i8", dimension_names=["a"]),
    "'flag'.*bool": lambda out: array(out, "flag", shape=(4,), dtype=bool, dimension_names=["a"]),
    "'word'": lambda out: array(out, "word", shape=(4,), dtype=str, dimension_names=["a"]),
    "short.*2 values of a": lambda out: array(out, "short", shape=(2,), dimension_names=["a"]),
    "pairs.*distinct": lambda out: array(out, "pairs", shape=(4, 4), dimension_names=["a", "a"]),
    "fits/slope.*no coordinate a": lambda out: zarr.create_group(out / "fits").create_array(
        "slope", shape=(4,), dtype="f8", dimension_names=["a"]
    ),
    "pipe": lambda out: os.mkfifo(out / "pipe"),
    "y over.*link": lambda out: (out / "y").symlink_to((out / "y").rename(out.with_name("elsewhere"))),
}


@pytest.mark.parametrize("cause", OBSTACLES)
def test_what_cannot_be_carried_refuses_the_growth_but_not_a_rerun(probe, axes, out, contents, cause):
    sweep(probe.kernel(), axes, out)
    OBSTACLES[cause](out)
    before = contents(out.parent)
    with pytest.raises(InputError, match=f"cannot carry .*{cause}"):
        sweep(probe.kernel(), MORE, out)
    assert contents(out.parent) == before
    assert not status(out)["damaged"]


def test_an_integer_variable_is_no_obstacle_to_growth_along_another_axis(probe, axes, out, append):
    sweep(probe.kernel(), axes, out)
    append(xr.Dataset({"n": ("a", [4, 3, 2, 1])}), out)
    assert sweep(probe.kernel(), {**axes, "b": [1.5]}, out).n.values.tolist() == [4, 3, 2, 1]


def test_what_is_written_during_a_growth_is_kept(probe, axes, out, append, monkeypatch, file_system):
    sweep(probe.kernel(), axes, out)
    append(xr.Dataset({"early": ("a", [0.0] * 4)}), out)
    (out / "edited").write_text("first")
    move_array, swap = succession.Succession.move_array, succession.swap

    def move_and_annotate(self, move):
        move_array(self, move)
        if not (out / "late").exists():
            append(
                xr.Dataset({name: ("a", [1.0, 2, 3, 4]) for name in ("early", "late")}, attrs={"by": "me"}),
                out,
            )

    def annotate_and_swap(path):
        (out / "last").write_text("just in time")
        (out / "editor").write_text("second")
        (out / "editor").replace(out / "edited")
        array(out, "latest", shape=(4,), dimension_names=["a"])
        swap(path)

    monkeypatch.setattr(succession.Succession, "move_array", move_and_annotate)
    monkeypatch.setattr(succession, "swap", annotate_and_swap)
    with (out / "log").open("w") as log:
        grown = sweep(probe.kernel(), MORE, out)
        log.write("still open")
    for name in ("early", "late"):
        np.testing.assert_array_equal(grown[name], [np.nan, 1, 2, 3, 4, np.nan])
    assert grown.attrs["by"] == "me"
    assert [(out / name).read_text() for name in ("last", "edited", "log")] == [
        "just in time",
        "second",
        "still open",
    ]
    assert any(out.glob("gaugescan/rescued/latest-*/zarr.json"))


def test_a_growth_that_fails_leaves_the_cube_and_nothing_beside_it(probe, axes, out, contents, monkeypatch):
    sweep(probe.kernel(), axes, out)
    before = contents(out.parent)

    def interrupt(self, index):
        raise KeyboardInterrupt

    monkeypatch.setattr(Transfer, "copy", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sweep(probe.kernel(), MORE, out)
    assert contents(out.parent) == before


@pytest.mark.skipif(os.geteuid() != 0, reason="takes root to act as other users")
def test_a_colleague_grows_a_shared_cube_or_is_told_why_not(probe, axes, out):
    sweep(probe.kernel(), axes, out)
    sweep(probe.kernel(), MORE, out)  # loads every module, while we may still read them

    def as_user(user, action):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside Zarr's thread
            child = os.fork()
        if not child:
            try:
                os.setgroups([GROUP]), os.setgid(user), os.setuid(user), os.umask(0o077)
                action()
                os._exit(0)
            finally:
                traceback.print_exc()
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0

    def create_and_share():
        sweep(probe.kernel(3), axes, cube)
        (cube / "private").mkdir()
        (cube / "NOTES.txt").write_text("mine")
        for path in [cube, *cube.rglob("*")]:
            os.chown(path, -1, GROUP)
            path.chmod(0o700 if path.name == "private" else 0o770 if path.is_dir() else 0o640)

    def be_refused():
        with pytest.raises(InputError, match="private over: you may not read it"):
            sweep(probe.kernel(3), MORE, cube)

    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        cube = Path(folder, "cube")
        as_user(1001, create_and_share)
        as_user(1002, be_refused)
        (cube / "private").rmdir()
        as_user(1002, lambda: sweep(probe.kernel(3), {**axes, "a": 0}, cube))
        assert ((cube / "NOTES.txt").stat().st_uid, os.listdir(folder)) == (1001, ["cube"])
        as_user(1001, lambda: sweep(probe.kernel(3), MORE, cube))
        probe.check(open_cube(cube))
