"""Cluster files and job scripts. For PBS, LSF and SGE this is all that is tested."""

import json
import subprocess
import tomllib
from pathlib import Path

import pytest

from gaugescan.cluster import batch, slurm_array
from gaugescan.cluster.config import parse_config
from gaugescan.sweep import InputError
from gaugescan.workflows import examples
from gaugescan.workflows.running.clusters import load_cluster

JOB = {"memory": "8 GiB", "walltime": "1-02:00:00", "queue": "long", "account": "lattice"}


def parse(**table):
    return parse_config(table, folder=Path())


def test_every_kind_has_a_valid_example():
    shipped = [tomllib.loads(text) for name, text in examples().items() if name.startswith("cluster-")]
    kinds = {parse(**table).kind for table in shipped}
    assert kinds == {"local", "scheduler", "slurm", "pbs", "lsf", "sge", "slurm-array", "mpi"}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"workers": 1}, "needs a line kind"),
        ({"kind": "slrum"}, "did you mean 'slurm'"),
        ({"kind": "slurm", **JOB}, "needs the key jobs"),
        ({"kind": "slurm", "job": 1}, "did you mean 'jobs'"),
        ({"kind": "slurm", "jobs": 0, **JOB}, "jobs = 0"),
        ({"kind": "slurm", "jobs": 1, **JOB, "memory": 4000}, "with a unit"),
        ({"kind": "slurm", "jobs": 1, **JOB, "walltime": "1:00"}, "HH:MM:SS"),
        ({"kind": "slurm", "jobs": 1, **JOB, "retire_before": "30:00:00"}, "shorter than walltime"),
        ({"kind": "slurm", "jobs": 1, **JOB, "queue": "a\nb"}, "one word"),
        ({"kind": "slurm-array", "tasks": 1, **JOB, "directives": ["-N 1\nls"]}, "one line"),
        ({"kind": "scheduler"}, "either address or scheduler_file"),
        ({"kind": "scheduler", "address": "a:1", "tls_key": "k"}, "all of tls_ca"),
    ],
)
def test_a_bad_cluster_file_names_its_fault(table, cause):
    with pytest.raises(InputError, match=cause):
        load_cluster(table, None)


@pytest.fixture
def awkward(tmp_path):
    """A folder with an awkward name, and in it a `python` that records its arguments."""
    (folder := tmp_path / 'it\'s a "b" $HOME `id` %j; \\n').mkdir()
    (python := folder / "python").write_text(
        '#!/bin/sh\nexec python3 -c "import json, sys; print(json.dumps(sys.argv[1:]))" "$@"\n'
    )
    python.chmod(0o755)
    return folder


def arguments_of(script, log):
    subprocess.run(["bash", "-c", f"SLURM_ARRAY_TASK_ID=0\n{script}"], check=True)
    return json.loads(log.read_text())


@pytest.mark.parametrize(
    ("kind", "directives"),
    [
        ("slurm", ["#SBATCH -p long", "#SBATCH -A lattice", "--cpus-per-task=4", "--mem=8G", "-t 26:00:00"]),
        ("pbs", ["#PBS -q long", "#PBS -A lattice", "ncpus=4", "walltime=26:00:00"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "lattice"', "#BSUB -n 4", "#BSUB -W 26:00\n"]),
        ("sge", ["#$ -q long", "#$ -P lattice", "h_rt=26:00:00"]),
    ],
)
def test_a_worker_script_asks_for_the_job_and_keeps_its_paths(kind, directives, awkward):
    config = parse(kind=kind, jobs=2, cores=4, interface="ib0", python=str(awkward / "python"), **JOB)
    script = batch.make_job(config, folder=awkward, address="tls://login:1", name="job0").job_script()
    assert [directive for directive in directives if directive not in script] == []
    assert "export OMP_NUM_THREADS=1" in script
    words = arguments_of(script, awkward / "job0.log")
    flags = dict(zip(words, words[1:], strict=False))  # noqa: RUF007
    assert flags["--tls-key"] == str(awkward / "tls.key")
    assert (flags["--nworkers"], flags["--nthreads"], flags["--interface"]) == ("4", "1", "ib0")
    assert flags["--lifetime"] == f"{26 * 3600 - 300}s"
    assert flags["--dashboard-address"].startswith("127.0.0.1:")


def test_an_array_script_keeps_its_paths(awkward):
    config = parse(kind="slurm-array", tasks=9, python=str(awkward / "python"), **JOB)
    script = slurm_array.script(config, [str(awkward / "job")], tasks=3, folder=awkward)
    assert "#SBATCH --array=0-2\n" in script
    assert arguments_of(script, awkward / "task-0.log") == ["-P", str(awkward / "job")]


@pytest.mark.parametrize(
    ("kind", "code", "answer", "active"),
    [
        ("pbs", 0, "7.server gaugescan me 0 Q long", True),
        ("pbs", 0, "7.server gaugescan me 0 C long", False),
        ("pbs", 35, "", False),
        ("lsf", 0, "7 me PEND long", True),
        ("lsf", 0, "7 me EXIT long", False),
        ("sge", 0, "job_number: 7", True),
        ("sge", 1, "", False),
    ],
)
def test_answers_about_a_job(monkeypatch, kind, code, answer, active):
    monkeypatch.setattr(batch, "call", lambda *command: subprocess.CompletedProcess(command, code, answer))
    assert batch.is_active(kind, "7") is active
