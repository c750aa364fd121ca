"""On a real Slurm controller and node."""

import os
import ssl
import subprocess
import sys

import psutil
import pytest
import xarray as xr
from distributed import Client, Security

from gaugescan.sweep import Kernel, Variable, status
from gaugescan.workflows import run_kernel

pytestmark = pytest.mark.usefixtures("slurm")

DASK = {"kind": "slurm", "jobs": 2, "memory": "2 GB", "walltime": "00:10:00", "interface": "test0"}
ARRAY = {"kind": "slurm-array", "tasks": 2, "memory": "2 GB", "walltime": "00:10:00"}


def slurm_has(job):
    return bool(subprocess.run(["squeue", "--noheader", f"--jobs={job}"], capture_output=True).stdout)


def jobs(scan):
    return {str(job) for _, _, job in scan.log()}


@pytest.mark.parametrize("table", [{**DASK, "jobs": 1, "cores": 2}, ARRAY], ids=["dask", "array"])
def test_the_far_term_example_gives_the_local_cube(tmp_path, cluster_file, gaugescan, far_term, table):
    spec, local = far_term
    done = gaugescan("run", spec, "--out", tmp_path / "cube", "--cluster", cluster_file(table))
    assert done.returncode == 0, done.stderr
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube"), local)


@pytest.mark.parametrize(
    "table", [DASK, ARRAY, {**ARRAY, "wait": False}], ids=["dask", "array", "left to run"]
)
def test_the_jobs_grow_a_cube(tmp_path, cluster_file, gaugescan, growing, wait_for, table):
    out = growing.copy(tmp_path)
    done = gaugescan("run", growing.spec, "--out", out, "--cluster", cluster_file(table))
    assert done.returncode == 0, done.stderr
    if table.get("wait", True):
        assert "values moved" in done.stderr
    else:
        job = done.stdout.partition("Slurm job ")[2].partition(";")[0]
        wait_for(lambda: not slurm_has(job))
    growing.check(out)
    assert not any(out.glob("gaugescan/run/tls.*"))


@pytest.mark.drill
def test_a_growth_in_the_queue_is_left_alone_until_it_is_cancelled(
    tmp_path, cluster_file, gaugescan, growing, wait_for
):
    out, file = (
        growing.copy(tmp_path),
        cluster_file({**ARRAY, "wait": False, "directives": ["--hold"]}),
    )
    assert gaugescan("run", growing.spec, "--out", out, "--cluster", file).returncode == 0
    assert "in use by the Slurm job" in gaugescan("run", growing.spec, "--out", out).stderr
    assert (tmp_path / ".cube.gaugescan-new").exists()
    subprocess.run(["scancel", job := (out / "gaugescan/run/submitted").read_text()], check=True)
    wait_for(lambda: not slurm_has(job))
    assert gaugescan("run", growing.spec, "--out", out).returncode == 0
    growing.check(out)


def test_the_first_example_of_the_manual_runs_as_a_job_array_and_past_a_crash(tmp_path, first_example):
    script = first_example.replace('"gap.zarr"', f'"gap.zarr", cluster={ARRAY}')
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) == b"5.0\n"
    assert any(tmp_path.glob("gap.zarr/gaugescan/run/task-*.log"))
    kernel = Kernel(lambda n: os.abort() if n == 2 else n, variables=[Variable("y")], seconds_per_point=0.5)
    cube = run_kernel(kernel, {"n": range(8)}, tmp_path / "crash", cluster=ARRAY)
    assert cube.status.values.tolist() == [1, 1, 3, 1, 1, 1, 1, 1]


def test_tls_guards_the_scheduler_and_a_cancelled_job_is_replaced(scan):
    driver = scan.start({**DASK, "jobs": 1, "scheduler_interface": "lo", "queue": "login"}, points=20)
    [job] = scan.wait_for(lambda: jobs(scan))
    assert (scan.out / "gaugescan/run/tls.key").stat().st_mode & 0o777 == 0o600
    subprocess.run(["scancel", job], check=True)

    log = (scan.out / "gaugescan/run/job0.log").read_text()
    address = log.partition("Waiting to connect to:")[2].split()[0]
    assert address.startswith("tls://127.0.0.1:")
    with pytest.raises((OSError, ssl.SSLError)):
        Client(address, security=Security.temporary(), timeout=1)
    listening = [found for found in driver.net_connections() if found.status == psutil.CONN_LISTEN]
    assert {found.laddr.ip for found in listening} == {"127.0.0.1"}

    scan.finish(driver)
    scan.check(20)
    assert len(jobs(scan)) == 2
    assert not (scan.out / "gaugescan/run/tls.key").exists()
    scan.wait_for(lambda: not any(map(slurm_has, jobs(scan))))


def test_workers_retire_before_their_walltime_and_are_replaced(scan):
    scan.run({**DASK, "jobs": 1, "retire_before": "00:09:54"}, points=14, seconds=0.5)
    scan.check(14)
    assert len(jobs(scan)) > 1
    assert sorted(point for point, _, _ in scan.log()) == list(range(14))


@pytest.mark.drill
def test_an_evolution_outlasts_the_walltime_of_several_jobs(tmp_path, cluster_file, gaugescan):
    (spec := tmp_path / "spec.toml").write_text(
        'workflow = "dynamics"\n[axes]\nx = 1\nL = 40\nt_over_as = 11\nsite = 20\naccuracy = 3e-5'
    )
    file = cluster_file({**DASK, "jobs": 1, "walltime": "00:01:00"})
    done = gaugescan("run", spec, "--out", tmp_path / "cube", "--cluster", file)
    assert done.returncode == 0, done.stderr
    assert "bond dimension" in done.stderr
    assert status(tmp_path / "cube")["done"] == 1
    assert len(list(tmp_path.glob("cube/gaugescan/run/job*.log"))) > 1


def test_a_query_runs_in_jobs(tmp_path, cluster_file, gaugescan, far_term):
    query = ["query", far_term[0].with_name("local.zarr"), "--min", "t_count"]
    done = gaugescan(*query, "--cluster", cluster_file(DASK), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, gaugescan(*query).stdout), done.stderr


def test_little_work_takes_few_jobs(scan):
    scan.run({**DASK, "jobs": 50}, points=2)
    scan.check(2)
    assert len(list(scan.out.glob("gaugescan/run/job*.log"))) <= 2


@pytest.mark.parametrize(
    "table",
    [{**DASK, "jobs": 1}, {**ARRAY, "queue": "login"}, pytest.param(ARRAY, marks=pytest.mark.drill)],
    ids=["dask", "array", "array on other nodes"],
)
def test_jobs_do_not_outlive_a_killed_driver(scan, table):
    driver = scan.start(table, points=2000)
    scan.wait_for(scan.log)
    driver.kill()
    scan.wait_for(lambda: not any(map(slurm_has, jobs(scan))), 60)
    assert status(scan.out)["pending"] > 1500


def test_jobs_that_cannot_start_end_the_run_with_their_logs(scan):
    driver = scan.start({**DASK, "python": "/no/such/python"})
    assert "jobs in a row ended without reaching the scheduler" in driver.communicate(timeout=120)[1]
    assert "/no/such/python" in (scan.out / "gaugescan/run/job0.log").read_text()


@pytest.mark.parametrize("table", [DASK, ARRAY], ids=["dask", "array"])
def test_a_job_that_slurm_refuses_is_reported(tmp_path, cluster_file, gaugescan, far_term, table):
    file = cluster_file({**table, "queue": "nowhere"})
    done = gaugescan("run", far_term[0], "--out", tmp_path / "cube", "--cluster", file)
    assert (done.returncode, "invalid partition" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )


def test_a_cancelled_array_resumes(scan):
    driver = scan.start({**ARRAY, "tasks": 1}, points=40)
    [job] = scan.wait_for(lambda: jobs(scan))
    subprocess.run(["scancel", job], check=True)
    assert "points still pending" in driver.communicate(timeout=120)[1]
    scan.run(ARRAY, points=40, seconds=0)
    scan.check(40)
    assert len(scan.log()) <= 41


def test_an_array_left_in_the_queue_keeps_other_runs_out(scan):
    scan.run({**ARRAY, "wait": False, "directives": ["--hold"]}, seconds=0)
    job = (scan.out / "gaugescan/run/submitted").read_text()
    assert f"in use by the Slurm job {job}" in scan.start().communicate(timeout=120)[1]
    subprocess.run(["scontrol", "release", job], check=True)
    scan.wait_for(lambda: not slurm_has(job))
    scan.check()
    scan.run()
    assert len(scan.log()) == 12


def test_a_local_run_inside_a_job_keeps_to_its_one_core(scan):
    scan.run(points=6, prefix=["srun", "--cpus-per-task=1"])
    scan.check(6)
    assert len({pid for _, pid, _ in scan.log()}) == 1


def test_a_local_run_in_a_jobs_script_has_the_cores_of_all_its_tasks(tmp_path):
    code = "from gaugescan.cluster import allowance as a; a.cpu_count = lambda: 64; print(a.cores())"
    request = ["--wait", "--nodes=1", "--ntasks=2", "--cpus-per-task=1", f"--output={tmp_path}/log"]
    subprocess.run(["sbatch", *request, "--wrap", f"{sys.executable} -c '{code}'"], check=True)
    assert (tmp_path / "log").read_text() == "2\n"
