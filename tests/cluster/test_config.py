"""A cluster file means the same however it was saved or typed."""

import pytest

from gaugescan.sweep import InputError
from gaugescan.workflows.running.clusters import load_cluster

CLEAN = """kind = "slurm-array"
tasks = 8  # at most
memory = "4 GB"
walltime = "01:30:00"
account = "1234"
prologue = ["module load python"]
"""


def read(tmp_path, content):
    (tmp_path / "cluster.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_cluster(tmp_path / "cluster.toml", None)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("at most", "höchstens").encode("cp1252"),
        CLEAN.replace("kind", "Kind").replace("slurm-array", "SLURM_array").replace("tasks", "TASKS"),
        "[Cluster]\n" + CLEAN,
        CLEAN.replace('"', "", 8),
        CLEAN.replace('"01:30:00"', "0-01:30:00"),
        CLEAN.replace('"01:30:00"', "“1h 30min”"),
        CLEAN.replace("8", '"8"').replace("[", "").replace("]", ""),
        CLEAN.replace("8", "8.0").replace(" ", "\xa0", 2),
    ],
    ids=lambda content: "",
)
def test_however_a_cluster_file_is_typed_it_means_the_same(tmp_path, content):
    found = read(tmp_path, content)
    assert found == read(tmp_path, CLEAN)
    assert (found.tasks, found.memory, found.walltime) == (8, 4 * 10**9, 5400)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tasks = 8", "tasks = 8\nTasks = 9", "tasks is given twice"),
        ("8", "8.5", "tasks = 8.5 is not valid"),
        ("8", "true", "tasks = True is not valid"),
        ('"01:30:00"', "1:30", "HH:MM:SS"),
        ('"01:30:00"', "90", "with a unit"),
        ('"01:30:00"', '"3 months"', "with a unit"),
        ('"1234"', "None", "or remove the line"),
        ('"1234"', "0123", '"0123" for a word'),
        ("module load python", r"C:\Users\me", "backslash"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, CLEAN.replace(old, new))
