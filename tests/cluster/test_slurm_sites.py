"""A real Slurm, with the settings and the troubles of real sites."""

import os
import subprocess
import time

import pytest

from gaugescan.cluster import batch, slurm_array
from gaugescan.sweep import Kernel, RunError, Variable
from gaugescan.workflows import run_kernel

pytestmark = pytest.mark.usefixtures("slurm")

DASK = {"kind": "slurm", "jobs": 2, "memory": "2G", "walltime": "00:10:00", "interface": "test0"}
ARRAY = {"kind": "slurm-array", "tasks": 2, "memory": "2G", "walltime": "00:10:00"}
both_kinds = pytest.mark.parametrize("table", [DASK, ARRAY], ids=["dask", "array"])

TIME_OUT = "echo 'sbatch: error: Batch job submission failed: Socket timed out on send/recv operation' >&2"
SUBMIT_LIMIT = (
    "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; "
    "echo 'sbatch: error: Batch job submission failed: Job violates accounting/QOS policy' >&2"
)


def submitted(site):
    return (site.folder / "ids").read_text().split()


def note_ids(site, text=""):
    site.meddle("sbatch", f'{text}\nset -o pipefail; $real "$@" | tee -a {site.folder}/ids; exit')


def queued(ids):
    return subprocess.run(["squeue", "--noheader", f"--jobs={','.join(ids)}"], capture_output=True).stdout


@both_kinds
def test_a_walltime_past_the_partitions_limit_stops_the_run(site, squares, wait_for, table):
    note_ids(site)
    with pytest.raises(RunError, match=r"can never start.*PartitionTimeLimit.*shorten walltime"):
        squares({**table, "queue": "short"})
    wait_for(lambda: not queued(submitted(site)), 10)


@pytest.mark.drill
def test_a_reason_that_may_clear_is_shown_and_waited_out(site, scan):
    note_ids(site)
    driver = scan.start({**DASK, "jobs": 1, "queue": "down"}, points=2, seconds=0)
    assert "waiting (PartitionDown)" in next(line for line in driver.stderr if "Waiting for Slurm" in line)
    subprocess.run(["scontrol", "update", f"JobId={submitted(site)[0]}", "Partition=test"], check=True)
    scan.finish(driver)
    scan.check(2)


def test_refusals_cancel_no_healthy_job_and_come_ever_more_rarely(site, squares, capfd):
    note_ids(site, f"[ $call = 1 ] || {{ {SUBMIT_LIMIT}; exit 1; }}")
    squares({**DASK, "jobs": 3}, points=8, seconds=0.5)
    assert len(submitted(site)) == 1
    assert 3 <= len(site.calls("sbatch")) <= 10
    assert capfd.readouterr().err.count("QOSMaxSubmitJobPerUserLimit") == 1


@both_kinds
def test_a_submission_that_timed_out_but_went_through_is_not_made_twice(site, squares, table):
    site.meddle("sbatch", f'$real "$@" >/dev/null; {TIME_OUT}; exit 1')
    squares({**table, **({"jobs": 1} if "jobs" in table else {})})
    assert len(site.calls("sbatch")) == 1


@both_kinds
def test_a_refusal_that_lasts_ends_the_run(site, squares, monkeypatch, table):
    site.meddle("sbatch", f"{SUBMIT_LIMIT}; exit 1")
    for module in (batch, slurm_array):
        monkeypatch.setattr(module, "REFUSED_SECONDS", 1)
    with pytest.raises(RunError, match=r"for 1 s: .*QOSMaxSubmitJobPerUserLimit"):
        squares(table)


@both_kinds
def test_the_jobs_own_cluster_is_asked_and_the_environment_changes_nothing(site, squares, monkeypatch, table):
    site.meddle("sbatch", 'echo "$($real "$@");far"; exit')
    for command in ("squeue", "scancel"):
        here = 'for word; do shift; [ "$word" = --clusters=far ] || set -- "$@" "$word"; done'
        site.meddle(command, f"[ {command} = scancel ] || echo 'CLUSTER: far'; {here}")
    outside = {"SQUEUE_PARTITION": "down", "SQUEUE_STATES": "CD", "SQUEUE_USERS": "nobody"}
    for name, value in {**outside, "SBATCH_PARTITION": "down", "SBATCH_WAIT": "1"}.items():
        monkeypatch.setenv(name, value)
    squares({**table, "queue": "test", "prologue": ["sleep 2"]})
    assert len(site.calls("sbatch")) == table.get("jobs", 1)
    assert {"--clusters=far" in call for call in site.calls("squeue") + site.calls("scancel")} == {True}


@pytest.mark.drill
def test_a_partition_that_is_drained_during_a_run_cancels_nothing(fragile, scan):
    def set_state(state):
        subprocess.run(["scontrol", "update", "PartitionName=fragile", f"State={state}"], check=True)

    driver = scan.start({**DASK, "queue": "fragile"}, points=60, seconds=0.25)
    jobs = scan.wait_for(lambda: len(seen := {job for _, _, job in scan.log()}) == 2 and seen)
    set_state("DRAIN")
    try:
        subprocess.run(["scancel", str(min(jobs))], check=True)
        assert "did not take another job" in scan.finish(driver)
    finally:
        set_state("UP")
    scan.check(60)


def test_an_array_outlives_a_controller_that_does_not_answer(site, squares):
    site.meddle("squeue", "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2; exit 1")
    squares({**ARRAY, "directives": ["--mem-per-cpu=1G"]})
    assert site.calls("squeue")


@pytest.mark.parametrize(
    ("table", "last_line"),
    [
        ({**DASK, "python": "/no/such/python"}, "/no/such/python: No such file"),
        ({**DASK, "prologue": ["echo no module named physics; exit 1"]}, "no module named physics"),
        ({**ARRAY, "python": "/no/such/python"}, "/no/such/python: No such file"),
    ],
    ids=["python", "prologue", "array"],
)
def test_jobs_that_cannot_start_end_the_run_with_their_last_line(squares, table, last_line):
    with pytest.raises(RunError, match=last_line) as caught:
        squares(table)
    assert "interface" not in str(caught.value)


def test_status_tells_a_queued_array_from_a_dead_one(scan, gaugescan):
    scan.run({**ARRAY, "wait": False, "directives": ["--hold"], "prologue": ["echo started; sleep 600"]})
    assert "2 waiting (JobHeldUser)" in gaugescan("status", scan.out).stdout
    subprocess.run(["scontrol", "release", job := (scan.out / "gaugescan/run/submitted").read_text()])
    logs = [scan.out / f"gaugescan/run/task-{index}.log" for index in range(2)]
    scan.wait_for(lambda: all(log.exists() and "started" in log.read_text() for log in logs))
    subprocess.run(["scancel", job], check=True)
    scan.wait_for(lambda: not queued([job]))
    printed = gaugescan("status", scan.out).stdout
    assert (f"The Slurm job {job} has ended" in printed, "CANCELLED" in printed) == (True, True)


@pytest.mark.drill
@both_kinds
def test_a_point_that_outlasts_the_walltime_stops_the_run(site, scan, table):
    note_ids(site)
    driver = scan.start({**table, "walltime": "00:01:00"}, points=2, seconds=200)
    errors = driver.communicate(timeout=480)[1]
    assert (driver.returncode, "walltime" in errors, "00:01:00" in errors) == (1, True, True)
    assert len(submitted(site)) <= 4


def test_jobs_that_finish_nothing_in_their_time_stop_the_run(site, tmp_path):
    def outlast(n):
        """The job is ended after its workers have retired, as its walltime would."""
        time.sleep(4)
        subprocess.run(["scancel", os.environ["SLURM_JOB_ID"]])
        time.sleep(600)

    note_ids(site)
    kernel = Kernel(outlast, variables=[Variable("y")], seconds_per_point=1, version="1")
    with pytest.raises(RunError, match="walltime of 00:10:00 and finished nothing"):
        run_kernel(kernel, {"n": [1, 2]}, tmp_path / "cube", cluster={**DASK, "retire_before": "00:09:59"})
    assert len(submitted(site)) <= 6
