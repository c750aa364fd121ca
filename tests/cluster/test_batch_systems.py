"""Grid Engine, which is real, and stand-ins for PBS, Torque and LSF."""

import os
import re
import signal

import pytest
import xarray as xr

from gaugescan.cluster import batch
from gaugescan.sweep import RunError

JOB = {"jobs": 2, "memory": "2 GB", "walltime": "00:10:00", "interface": "lo"}
SGE = {**JOB, "kind": "sge", "interface": "test0"}
COMMANDS = {"pbs": ("qsub", "qstat", "qdel"), "lsf": ("bsub", "bjobs", "bkill")}
OUTAGES = {
    "pbs": "echo 'qstat: cannot connect to server server.example (errno=111)' >&2; exit 1",
    "lsf": "echo 'LSF is down. Please wait ...' >&2; exit 255",
}


def test_grid_engine_gives_the_local_cube(sge, tmp_path, gaugescan, cluster_file, far_term):
    table = {
        **SGE,
        "jobs": 1,
        "cores": 2,
        "directives": ["-pe smp 2"],
        "prologue": ["[[ $NSLOTS = 2 ]] || exit"],
    }
    done = gaugescan("run", far_term[0], "--out", tmp_path / "cube", "--cluster", cluster_file(table))
    assert done.returncode == 0, done.stderr
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "cube"), far_term[1])


def test_grid_engines_reasons_reach_the_user(sge, squares):
    with pytest.raises(RunError, match=r'refused a job.*unknown queue "nowhere"'):
        squares({**SGE, "queue": "nowhere"})
    with pytest.raises(RunError, match=r"can never start.*slots and resources that a queue has"):
        squares({**SGE, "directives": ["-pe smp 1000"]})


@pytest.mark.parametrize(
    ("kind", "really"),
    [("pbs", "pbs"), pytest.param("pbs", "torque", marks=pytest.mark.drill), ("lsf", "lsf")],
    ids=["pbs", "torque", "lsf"],
)
def test_a_job_that_ends_is_replaced_and_a_crash_fails_one_point(site, scan, kind, really):
    site.stand_in(really)
    driver = scan.start({**JOB, "kind": kind, "jobs": 1}, points=20, fatal=[18])
    _, pid, _ = scan.wait_for(scan.log)[0]
    job = scan.ancestor(pid, "gaugescan.cluster.job_worker")
    os.killpg(job.pid, signal.SIGKILL)
    scan.finish(driver)
    assert xr.open_zarr(scan.out).status.values.tolist() == [*[1] * 18, 3, 1]
    assert len(list(site.folder.glob("*.job"))) == 2


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_batch_system_that_does_not_answer_has_said_nothing(site, squares, capfd, kind):
    submit, ask, _ = COMMANDS[kind]
    site.stand_in(kind)
    site.meddle(submit)
    site.meddle(ask, f"[ $1 = --version ] || {{ {OUTAGES[kind]}; }}")
    until_asked = f"until [ $(grep -c 101 {site.folder}/{ask}.calls) -ge 3 ]; do sleep 0.2; done"
    squares({**JOB, "kind": kind, "jobs": 1, "prologue": [until_asked]})
    assert len(site.calls(submit)) == 1
    assert len(site.calls(ask)) <= 8
    assert "does not answer" in capfd.readouterr().err


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_job_whose_id_was_lost_is_found_and_cancelled_in_the_end(site, squares, kind):
    submit, _, cancel = COMMANDS[kind]
    site.stand_in(kind)
    site.meddle(submit, f'$real "$@" >/dev/null; {OUTAGES[kind]}')
    site.meddle(cancel)
    with pytest.raises(RunError, match="can never start job 101"):
        squares({**JOB, "kind": kind, "jobs": 1, "queue": "small"})
    assert len(site.calls(submit)) == 1
    assert re.fullmatch(r"101(\.server\.example)?", *site.calls(cancel))


@pytest.mark.parametrize(
    ("kind", "reason"), [("pbs", "Unknown queue"), ("torque", "Unknown queue"), ("lsf", "No such queue")]
)
def test_a_refusal_has_its_reason(site, squares, kind, reason):
    site.stand_in(kind)
    with pytest.raises(RunError, match=f"refused a job: .*{reason}"):
        squares({**JOB, "kind": kind, "queue": "nowhere"})


@pytest.mark.drill
def test_a_run_says_why_it_waits_and_gives_up_on_a_system_that_stays_silent(
    site, squares, monkeypatch, capfd
):
    site.stand_in("lsf")
    site.meddle("bjobs", f"[ $call -le 10 ] || {{ {OUTAGES['lsf']}; }}")
    site.meddle("bkill", OUTAGES["lsf"])
    monkeypatch.setattr(batch, "SILENT_SECONDS", 0)
    monkeypatch.setattr("gaugescan.cluster.job_queue.CANCEL_WAITS", (0, 0))
    with pytest.raises(RunError, match=r"LSF has not answered \(LSF is down"):
        squares({**JOB, "kind": "lsf", "queue": "busy"})
    said = capfd.readouterr().err
    assert "jobs 101, 102: waiting (Job slot limit reached: 8 hosts)" in said
    assert "Run: bkill 101 102" in said
