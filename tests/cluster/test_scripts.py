"""Cluster files and job scripts."""

import json
import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from gaugescan.cluster import slurm_array
from gaugescan.cluster.batch import worker_script
from gaugescan.cluster.config import parse_config
from gaugescan.cluster.errors import ConfigError
from gaugescan.cluster.pool import Modules
from gaugescan.cluster.systems import system_for
from gaugescan.sweep import InputError
from gaugescan.workflows import examples
from gaugescan.workflows.running.clusters import load_cluster

JOB = {"memory": "8 GiB", "walltime": "1-02:00:00", "queue": "long", "account": "lattice"}


def parse(**table):
    return parse_config(table, folder=Path())


def script_of(folder=Path("/logs"), **table):
    system = system_for(parse(**{"jobs": 2, "cores": 4, **JOB, **table}))
    return worker_script(
        system, address="tls://login:1", log=folder / "job0.log", keys="f", modules=Modules()
    )


def directives_of(**table):
    return [line.partition(" ")[2] for line in script_of(**table).splitlines() if re.match(r"#[A-Z$]", line)]


def test_every_kind_has_a_valid_example():
    shipped = [tomllib.loads(text) for name, text in examples().items() if name.startswith("cluster-")]
    kinds = {parse(**table).kind for table in shipped}
    assert kinds == {"local", "scheduler", "slurm", "pbs", "torque", "lsf", "sge", "slurm-array", "mpi"}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"workers": 1}, "needs a line kind"),
        ({"kind": "slrum"}, "did you mean 'slurm'"),
        ({"kind": "slurm", **JOB}, "needs the key jobs"),
        ({"kind": "slurm", "job": 1}, "did you mean 'jobs'"),
        ({"kind": "slurm", "jobs": 0, **JOB}, "jobs = 0"),
        ({"kind": "slurm", "jobs": 1, **JOB, "memory": 4000}, "with a unit"),
        ({"kind": "slurm", "jobs": 1, **JOB, "memory": "4,000 MB"}, "without commas"),
        ({"kind": "slurm", "jobs": 1, **JOB, "memory": "4 000 MB"}, "one number"),
        ({"kind": "slurm", "jobs": 1, **JOB, "memory": "0G"}, "more than 0"),
        ({"kind": "slurm", "jobs": 1, **JOB, "omit": 3}, "as a list"),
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
        ("torque", ["#PBS -l nodes=1:ppn=4", "#PBS -l mem=8192MB", "walltime=26:00:00"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "lattice"', "#BSUB -n 4", "#BSUB -W 26:00\n"]),
        ("sge", ["#$ -q long", "#$ -P lattice", "h_rt=26:00:00", "#$ -S /bin/bash"]),
    ],
)
def test_a_worker_script_asks_for_the_job_and_keeps_its_paths(kind, directives, awkward):
    script = script_of(awkward, kind=kind, interface="ib0", python=str(awkward / "python"))
    assert [directive for directive in directives if directive not in script] == []
    assert "export OMP_NUM_THREADS=1" in script
    words = arguments_of(script, awkward / "job0.log")
    flags = dict(zip(words, words[1:], strict=False))  # noqa: RUF007
    assert flags["--keys"] == str(awkward)
    assert (flags["--workers"], flags["--interface"]) == ("4", "ib0")
    assert flags["--lifetime"] == str(26 * 3600 - 300)


def test_an_array_script_keeps_its_paths(awkward):
    config = parse(kind="slurm-array", tasks=9, python=str(awkward / "python"), **JOB)
    script = slurm_array.script(config, [str(awkward / "job")], tasks=3, folder=awkward)
    assert "#SBATCH --array=0-2\n" in script
    assert arguments_of(script, awkward / "task-0.log") == ["-P", str(awkward / "job")]


@pytest.mark.parametrize(
    ("kind", "memory", "asked"),
    [
        ("slurm", "4G", "--mem=4G"),
        ("slurm", "1500M", "--mem=1500M"),
        ("slurm", "1T", "--mem=1024G"),
        ("pbs", "4gb", "-l select=1:ncpus=4:mem=4gb"),
        ("torque", "1500mb", "-l mem=1500mb"),
        ("lsf", "4G", f"-M {4 * 1024**2}"),
        # What the first release asked for.
        ("slurm", "32 GB", "--mem=30G"),
        ("pbs", "32 GB", "-l select=1:ncpus=4:mem=30GB"),
        ("lsf", "32 GB", "-M 32000000"),
    ],
)
def test_a_size_is_read_as_the_batch_system_spells_it(kind, memory, asked):
    assert asked in directives_of(kind=kind, memory=memory)


def test_lsf_is_asked_for_memory_in_the_sites_unit(tmp_path, monkeypatch):
    (tmp_path / "lsf.conf").write_text("#LSF_UNIT_FOR_LIMITS=GB\nLSF_UNIT_FOR_LIMITS=MB\n")
    monkeypatch.setenv("LSF_ENVDIR", str(tmp_path))
    assert "-M 4096" in directives_of(kind="lsf", memory="4G")


@pytest.mark.parametrize(
    ("kind", "table", "gone"),
    [
        ("slurm", {"memory": None}, "--mem=8G"),
        ("slurm", {"omit": ["--mem"]}, "--mem=8G"),
        ("slurm", {"omit": ["ntasks"]}, "-n 1"),
        ("slurm", {"omit": ["-t"]}, "-t 26:00:00"),
        ("slurm", {"directives": ["--mem-per-cpu=2G"]}, "--mem=8G"),
        ("slurm", {"directives": ["--partition gpu"]}, "-p long"),
        ("torque", {"directives": ["-l pmem=2gb"]}, "-l mem=8192MB"),
        ("torque", {"directives": ["-l nodes=1:ppn=4:fast"]}, "-l nodes=1:ppn=4"),
        ("pbs", {"directives": ["-l select=1:ncpus=4:model=rom"]}, "-l select=1:ncpus=4:mem=8192MB"),
        ("lsf", {"omit": ["-R"]}, '-R "span[hosts=1]"'),
        ("sge", {"omit": ["h_rt"]}, "-l h_rt=26:00:00"),
    ],
)
def test_one_directive_is_removed_or_replaced_and_the_others_stay(kind, table, gone):
    expected = directives_of(kind=kind)
    expected.remove(gone)
    assert directives_of(kind=kind, **table) == [*expected, *table.get("directives", [])]


@pytest.mark.parametrize("kind", ["slurm", "torque", "pbs", "lsf", "sge"])
def test_every_directive_can_be_omitted(kind):
    every = system_for(parse(kind=kind, jobs=1, **JOB)).omittable
    assert directives_of(kind=kind, omit=every) == []
    with pytest.raises(ConfigError, match="does not write"):
        directives_of(kind=kind, omit=["--colour"])


def test_workers_retire_before_the_walltime_of_a_directive():
    assert "--lifetime 1500 " in script_of(kind="slurm", directives=["--time=30"])


def test_the_users_dask_settings_do_not_reach_a_script(tmp_path, gaugescan):
    (tmp_path / "jobqueue.yaml").write_text("jobqueue: {pbs: {resource-spec: 'select=1:ncpus=1'}}")
    for name in ("near-term", "cluster-pbs"):
        (tmp_path / name).write_text(examples()[name])
    command = ["run", "near-term", "--out", "cube", "--cluster", "cluster-pbs", "--dry-run"]
    theirs = {**os.environ, "DASK_CONFIG": str(tmp_path), "DASK_JOBQUEUE__PBS__QUEUE": "theirs"}
    printed = gaugescan(*command, cwd=tmp_path, env=theirs).stdout
    assert ("select=1:ncpus=16:" in printed, "theirs" in printed) == (True, False)
