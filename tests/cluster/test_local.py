import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

from gaugescan.cluster import allowance
from gaugescan.cluster.config import Local
from gaugescan.cluster.local import LocalPool
from gaugescan.sweep import Kernel, Variable, status
from gaugescan.workflows import run_kernel

TWO = {"kind": "local", "workers": 2}


def test_workers_listen_on_loopback_take_one_thread_and_end_with_a_killed_driver(scan):
    crowded = {**os.environ, "OMP_NUM_THREADS": "8", "OPENBLAS_NUM_THREADS": "8", "NUMBA_NUM_THREADS": "8"}
    driver = scan.start(TWO, points=60, env=crowded)
    scan.wait_for(lambda: len({pid for _, pid, _ in scan.log()}) == 2)
    workers = driver.children()
    sockets = [found for process in [driver, *workers] for found in process.net_connections()]
    assert {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    driver.kill()
    scan.wait_for(lambda: all(scan.is_gone(worker.pid) for worker in workers), 10)
    done = status(scan.out)["done"]
    before = len(scan.log())
    scan.run(TWO, points=60, seconds=0)
    scan.check(60)
    assert len(scan.log()) - before == 60 - done


def test_a_killed_worker_is_replaced_and_no_finished_point_is_repeated(scan):
    driver = scan.start({"kind": "local", "workers": 1})
    scan.wait_for(lambda: len(scan.log()) >= 3)
    driver.children()[0].kill()
    assert "Traceback" not in scan.finish(driver)
    scan.check()
    assert len({pid for _, pid, _ in scan.log()}) == 2
    assert len(scan.log()) <= 13  # the one in hand may have been logged but not stored


def test_a_point_that_kills_its_workers_fails_alone(scan):
    scan.run(TWO, points=5, seconds=0, fatal=[2])
    assert xr.open_zarr(scan.out).status.values.tolist() == [1, 1, 3, 1, 1]
    assert "died" in next(iter(status(scan.out)["causes"]["failed"]))


def test_ctrl_c_stops_the_command_and_its_workers_and_it_resumes(tmp_path, gaugescan, far_term, wait_for):
    spec, undisturbed = far_term
    command = ["run", spec, "--out", tmp_path / "cube", "--workers", "1"]
    driver = psutil.Popen(
        [sys.executable, "-m", "gaugescan.workflows", *command],
        stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    wait_for(lambda: any((tmp_path / "cube").glob("gaugescan/run/job")))
    workers = wait_for(driver.children)
    os.killpg(driver.pid, signal.SIGINT)
    errors = driver.communicate(timeout=60)[1]
    assert (driver.returncode, "Interrupted" in errors, "Traceback" in errors) == (130, True, False)
    assert not any(worker.is_running() for worker in workers)
    assert gaugescan(*command).returncode == 0
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube"), undisturbed)


def test_a_disk_that_fills_up(testbed, tmp_path, gaugescan, far_term):
    spec, undisturbed = far_term
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1g", "tmpfs", tmp_path], check=True)
    try:
        driver = [sys.executable, "-m", "gaugescan.workflows", "run", spec, "--out", tmp_path / "cube"]
        with subprocess.Popen(driver, stderr=subprocess.PIPE, text=True) as process:
            while not (tmp_path / "cube").exists():
                assert process.poll() is None
            subprocess.run(["mount", "-o", "remount,size=2m", tmp_path], check=True)
            errors = process.communicate(timeout=120)[1]
        assert (process.returncode, "the disk is full" in errors, "Traceback" in errors) == (1, True, False)
        subprocess.run(["mount", "-o", "remount,size=1g", tmp_path], check=True)
        assert gaugescan(*driver[3:]).returncode == 0
        xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube"), undisturbed)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_disk_that_fills_up_during_growth(testbed, tmp_path, gaugescan, growing):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1g", "tmpfs", tmp_path], check=True)
    try:
        out = growing.copy(tmp_path)
        driver = [sys.executable, "-m", "gaugescan.workflows", "run", growing.spec, "--out", out]
        tight = shutil.disk_usage(tmp_path).used * 3 // 2
        with subprocess.Popen(driver, stderr=subprocess.PIPE, text=True) as process:
            while not (tmp_path / ".cube.gaugescan-new").exists():
                assert process.poll() is None
            subprocess.run(["mount", "-o", f"remount,size={tight}", tmp_path], check=True)
            errors = process.communicate(timeout=120)[1]
        assert (process.returncode, "the disk is full" in errors, "Traceback" in errors) == (1, True, False)
        growing.check(out, x=(1, 2, 4))
        subprocess.run(["mount", "-o", "remount,size=1g", tmp_path], check=True)
        assert gaugescan(*driver[3:]).returncode == 0
        growing.check(out)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_mount_inside_a_cube_refuses_its_growth(testbed, tmp_path, gaugescan, growing):
    (mount := growing.copy(tmp_path) / "scratch").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", mount], check=True)
    try:
        done = gaugescan("run", growing.spec, "--out", mount.parent)
        assert (done.returncode, "scratch over: another file system" in done.stderr) == (2, True)
    finally:
        subprocess.run(["umount", "--lazy", mount], check=True)


def test_a_kernel_from_the_users_own_module_reaches_the_workers(tmp_path, monkeypatch):
    (tmp_path / "users_model.py").write_text("def energy(n):\n    return 2 * n\n")
    monkeypatch.syspath_prepend(tmp_path)
    from users_model import energy

    (tmp_path / "users_model.py").write_text("def energy(n):\n    return -1000\n")  # edited too late to count
    cube = run_kernel(Kernel(energy, variables=[Variable("e")]), {"n": [1, 2]}, tmp_path / "cube", workers=1)
    assert cube.e.values.tolist() == [2, 4]


@pytest.mark.parametrize("kills", [6, pytest.param(150, marks=pytest.mark.drill)])
def test_random_kills_lose_no_point(kills):
    script = Path(__file__).with_name("kill_runs.py")
    done = subprocess.run([sys.executable, script, "--kills", str(kills)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert Counter(line.split()[0] for line in done.stdout.splitlines())["kill"] == kills


@pytest.mark.parametrize(
    ("granted", "workers"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "3", "SLURM_CPUS_ON_NODE": "16"}, 3),
        ({"SLURM_CPUS_PER_TASK": "1", "SLURM_NTASKS": "2", "SLURM_CPUS_ON_NODE": "2"}, 2),
        ({"SLURM_CPUS_PER_TASK": "2", "SLURM_NTASKS": "7", "SLURM_TASKS_PER_NODE": "3(x2),1"}, 6),
        ({"SLURM_CPUS_PER_TASK": "2", "SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4"}, 2),
        ({"NSLOTS": "5"}, 5),
        ({"PBS_NUM_PPN": "7"}, 7),
        ({"SLURM_MEM_PER_NODE": "1900"}, 2),
        ({"SLURM_MEM_PER_CPU": "300", "SLURM_CPUS_ON_NODE": "8"}, 3),
        ({"SLURM_MEM_PER_NODE": "0"}, 64),
    ],
)
def test_a_local_run_keeps_to_what_its_job_was_given(monkeypatch, granted, workers):
    for name in (*allowance.CORE_VARIABLES, *(name for name in os.environ if name.startswith("SLURM_"))):
        monkeypatch.delenv(name, raising=False)
    for name, value in granted.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(allowance, "cpu_count", lambda: 64)
    monkeypatch.setattr(allowance, "_control_group_limits", lambda *files: [])
    machine = psutil.virtual_memory()._replace(total=2**40)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    assert LocalPool(Local(kind="local")).size == workers


@pytest.mark.parametrize(
    ("line", "file"), [("0::", "job/memory.max"), ("4:memory:", "memory/job/memory.limit_in_bytes")]
)
def test_the_memory_limit_of_an_enclosing_control_group_counts(tmp_path, line, file):
    (tmp_path / "membership").write_text(f"{line}/job/step\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("123456\n")
    assert allowance.memory(tmp_path / "membership", tmp_path) == 123456


def test_the_users_dask_settings_and_a_low_limit_on_files_do_not_reach_a_run(scan, tmp_path):
    (tmp_path / "dask.yaml").write_text("distributed: {worker: {preload: [no_such_module]}}")
    theirs = {
        "DASK_CONFIG": str(tmp_path / "dask.yaml"),
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "DASK_DISTRIBUTED__SCHEDULER__IDLE_TIMEOUT": "1ms",
        "DASK_SCHEDULER_ADDRESS": "tcp://127.0.0.1:1",
    }
    low = ["bash", "-c", 'ulimit -S -n 256; exec "$@"', "bash"]
    driver = scan.start(TWO, points=30, env={**os.environ, **theirs}, prefix=low)
    scan.wait_for(scan.log)
    soft, hard = driver.rlimit(psutil.RLIMIT_NOFILE)
    assert soft >= min(hard, 2**16)
    scan.finish(driver)
    scan.check(30)


def test_workers_draw_different_random_numbers(tmp_path):
    kernel = Kernel(lambda n: np.random.random(), variables=[Variable("y")], seconds_per_point=1, version="1")
    assert len(set(run_kernel(kernel, {"n": range(40)}, tmp_path / "cube", workers=2).y.values)) == 40
