"""`examples`, `run`, `estimate` and `status`, as a user calls them."""

import json
import shutil
import subprocess
import sys

import pytest
import xarray as xr

from gaugescan.sweep import Kernel, Variable, sweep
from gaugescan.workflows import Caveat, estimate, evaluate

POINT = {"formulation": "lsh", "eta": 4, "x": 1, "L": 100, "t_over_as": 1, "delta": 0.009}
AXES = {**POINT, "formulation": ["sb", "lsh"], "alpha_trot": [0.7, 0.9], "alpha_newt": [0.09, 0.3]}


def write_spec(path, axes):
    lines = [f"{name} = {json.dumps(value)}" for name, value in axes.items()]
    path.write_text("\n".join(['workflow = "far-term"', "[axes]", *lines]))
    return path


def words(point):
    return [f"{name}={value}" for name, value in point.items()]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, gaugescan):
    folder = tmp_path_factory.mktemp("run")
    return folder, gaugescan("run", write_spec(folder / "spec.toml", AXES), "--out", "cube", cwd=folder)


def test_run_sums_up_on_stdout_and_warns_once_on_stderr(first_run):
    folder, done = first_run
    assert done.returncode == 0, done.stderr
    assert "8 points: 4 done, 4 infeasible" in done.stdout
    assert "3.91817e+10" in done.stdout  # the paper's first LSH row
    assert (done.stderr.count("too optimistic"), done.stdout.count("optimistic")) == (1, 0)
    assert "8/8 points" in done.stderr
    cube = xr.open_zarr(folder / "cube")
    xr.testing.assert_equal(cube, evaluate("far-term", **AXES))
    assert cube.status.sel(alpha_trot=0.7, alpha_newt=0.3).values.tolist() == [2, 2]
    assert all({"long_name", "units"} <= set(variable.attrs) for variable in cube.variables.values())


def test_run_extends_and_the_cubes_own_spec_then_has_nothing_to_do(first_run, tmp_path, gaugescan):
    cube = shutil.copytree(first_run[0] / "cube", tmp_path / "cube")
    done = gaugescan("run", write_spec(tmp_path / "more.toml", {**AXES, "eta": [3]}), "--out", cube)
    assert "Computed 8 points" in done.stdout
    assert xr.open_zarr(cube).eta.values.tolist() == [3, 4]
    (tmp_path / "own.toml").write_text(xr.open_zarr(cube).attrs["spec"])
    assert "Computed 0 points" in gaugescan("run", tmp_path / "own.toml", "--out", cube).stdout


def test_status(first_run, tmp_path, gaugescan):
    cube = shutil.copytree(first_run[0] / "cube", tmp_path / "cube")
    found = json.loads(gaugescan("status", cube, "--json").stdout)
    assert [found[name] for name in ("pending", "done", "infeasible", "failed")] == [0, 4, 4, 0]
    assert "alpha_trot" in next(iter(found["causes"]["infeasible"]))
    next(cube.glob("t_count/c*")).unlink()
    done = gaugescan("status", cube, "--verify")
    assert (done.returncode, "is missing" in done.stdout) == (1, True)


def test_status_of_failed_points_gives_the_cause_and_exit_1(tmp_path, gaugescan):
    sweep(Kernel(lambda n: 1 / n, variables=[Variable("y")]), {"n": [0, 1]}, tmp_path / "cube")
    done = gaugescan("status", tmp_path / "cube")
    assert (done.returncode, "1 failed: ZeroDivisionError" in done.stdout) == (1, True)


def test_estimate_prints_one_flat_object(gaugescan):
    done = gaugescan("estimate", "far-term", *words({**POINT, "formulation": "LSH", "L": "1e2"}), "--json")
    with pytest.warns(Caveat, match="too optimistic"):
        assert json.loads(done.stdout) == estimate("far-term", **POINT)
    assert '"qubits": 1319,' in done.stdout
    assert done.stderr.count("note:") == 1


def test_a_certified_estimate_needs_no_warning(gaugescan):
    done = gaugescan("estimate", "far-term", *words(POINT), "newton_bound=certified")
    assert (done.returncode, "optimistic" in done.stderr) == (0, False)


def test_a_dry_run_plans_10_to_the_12_points_and_writes_nothing(tmp_path, gaugescan):
    ranges = "".join(f"\n{name} = {{start = 2, stop = 10001}}" for name in ("L", "x", "t_over_as"))
    spec = write_spec(tmp_path / "spec.toml", {"formulation": "sb", "eta": 4, "delta": 0.01})
    spec.write_text(spec.read_text() + ranges)
    (tmp_path / "slurm.toml").write_text(gaugescan("examples", "cluster-slurm").stdout)
    done = gaugescan("run", spec, "--out", "cube", "--dry-run", "--cluster", "slurm.toml", cwd=tmp_path)
    assert done.returncode == 0
    for expected in ("1,000,000,000,000", "bytes", "files", "core-hours", "#SBATCH --cpus-per-task=16"):
        assert expected in done.stdout
    done = gaugescan("run", spec, "--out", "cube", cwd=tmp_path)
    assert (done.returncode, "too large for the disk" in done.stderr) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["slurm.toml", "spec.toml"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "missing.toml", "--out", "cube"], "cannot read missing.toml"),
        (["run", "spec.toml", "--out", "spec.toml"], "not a gaugescan cube"),
        (["run", "spec.toml", "--out", "spec.toml/cube"], "cannot write"),
        (["run", "spec.toml", "--out", "s3://bucket/cube"], "a folder on a file system"),
        (["run", "spec.toml", "--out", "cube", "--workers", "0"], "workers = 0"),
        (["run", "spec.toml", "--out", "cube", "--cluster", "spec.toml"], "needs a line kind"),
        (["estimate", "far-term", *words(POINT), "alpha_trot=0.7", "alpha_newt=0.3"], "infeasible"),
        (["estimate", "far-term", "eta"], "expected name=value"),
        (["status", "."], "not a gaugescan cube"),
        (["examples", "far-trem"], "did you mean 'far-term'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_one_line_and_exit_2_with_nothing_written(tmp_path, gaugescan, arguments, cause):
    spec = write_spec(tmp_path / "spec.toml", AXES).read_text()
    done = gaugescan(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert cause in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"spec.toml": spec}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numba", "numpy"}),
        (["estimate", "far-term", *words(POINT)], {"distributed", "xarray", "zarr"}),
    ],
)
def test_quick_commands_load_nothing_heavy(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "gaugescan.workflows", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted
