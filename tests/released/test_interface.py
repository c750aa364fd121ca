"""Promise 1: a program written against a release keeps working. Things may be added, if they are optional."""

import json
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def promised(release):
    return json.loads((release / "interface.json").read_text())


# With no `progress` given these now show it, but only in a terminal or a notebook, which no program reads.
NEW_DEFAULTS = {(f"gaugescan.workflows.{name}", "progress"): "False" for name in ("run", "run_kernel")}


def check_entries(then, now, where):
    """Each entry ends with its default. One that was required may have gained a default."""
    for name, (*form, default) in then.items():
        assert name in now, f"{where} has lost {name}"
        assert now[name][:-1] == form, f"{where} has changed {name}"
        assert default in (now[name][-1], "required", NEW_DEFAULTS.get((where, name))), (
            f"{where} has another default for {name}"
        )
    assert all(now[name][-1] != "required" for name in now.keys() - then.keys()), f"{where} requires more"


def test_public_names_keep_their_parameters(promised, today):
    def positional(found):
        return [name for name, (kind, _) in found["parameters"].items() if kind.startswith("POSITIONAL")]

    for name, then in promised["names"].items():
        now = today["names"][name]
        check_entries(then["parameters"], now["parameters"], name)
        assert positional(now)[: len(positional(then))] == positional(then), name
        assert set(then["members"]) <= set(now["members"]), name


@pytest.mark.parametrize("kind", ["commands", "clusters"])
def test_commands_keep_their_flags_and_cluster_files_their_keys(promised, today, kind):
    for name, then in promised[kind].items():
        if name == "query":  # this hidden one took the further words of --over, which now takes them itself
            then = {key: entry for key, entry in then.items() if key != "argument 2"}
        check_entries(then, today[kind][name], name)


def test_specs_keep_their_keys_and_cubes_their_variables(promised, today):
    assert set(promised["range keys"]) <= set(today["range keys"])
    for name, then in promised["workflows"].items():
        now = today["workflows"][name]
        check_entries(then["parameters"], now["parameters"], name)
        assert {*then["choices"], *then["variables"]} <= {*now["choices"], *now["variables"]}, name


def check_results(then, now, where):
    if isinstance(then, dict):
        for key, value in then.items():
            check_results(value, now[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, value in enumerate(then):
            check_results(value, now[index], f"{where}/{index}")
    else:
        assert now == (pytest.approx(then, rel=1e-12, nan_ok=True) if isinstance(then, float) else then), (
            where
        )


def test_a_program_gives_the_results_that_it_gave(release, tmp_path):
    done = subprocess.run(
        [sys.executable, release.parent / "program.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    check_results(json.loads((release / "results.json").read_text()), json.loads(done.stdout), "")
