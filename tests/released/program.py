"""A user's program, written against the first release. It prints its results as JSON. Never edit it."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

from gaugescan import kernels
from gaugescan.sweep import Infeasible, InputError, Kernel, Stage, Variable, open_cube, sweep
from gaugescan.workflows import (
    Caveat,
    build_circuit,
    circuit,
    dry_run,
    estimate,
    evaluate,
    examples,
    optimize,
    plot,
    query,
    report,
    reproduce,
    run,
    run_kernel,
    status,
    truncation_scan,
)

SPEC = """workflow = "far-term"
[axes]
formulation = ["sb", "lsh"]
eta = { start = 2, stop = 4, step = 2 }
x = { start = 0.1, stop = 10, num = 3, scale = "log" }
L = 100
t_over_as = 1
delta = 0.01
alpha_trot = [0.5, 0.95]
"""
POINT = {"formulation": "lsh", "eta": 2, "x": 1, "L": 3, "T": 0.5, "delta": 0.1}


def plain(dataset):
    return {
        str(name): {"dims": list(array.dims), "values": array.values.tolist()}
        for name, array in dataset.variables.items()
    }


def gap(x, mu, table):
    if mu > x:
        raise Infeasible("the mass is above the cutoff")
    return np.sqrt(x**2 - mu**2), table["squares"][-1]


def mathematics():
    hop = kernels.Term(
        registers={"a": 1, "b": 1, "n": 2},
        shifts=[kernels.Shift("a", +1), kernels.Shift("b", -1), kernels.Shift("n", -1)],
        function=lambda n: np.sqrt(n),
    )
    found, theory = kernels.diagonalise(hop), kernels.theory_of(formulation="lsh", eta=1, sites=2)
    total = kernels.hamiltonian(theory, theory.abelian_space(), x=1.0, mu=2.0)
    return {
        "fwht": kernels.fwht(np.array([4.0, 0.0, 1.0, 1.0])).tolist(),
        "curve": kernels.truncation_curve([4, 0, 1, 1]).tolist(),
        "least": int(kernels.least_terms([4, 0, 1, 1], tolerance=1.0)),
        "control": [found.control, found.inputs, found.circuit("near").tally.cnot],
        "trace": float(kernels.matrix(found.propagator(0.1)).trace().real),
        "levels": np.linalg.eigvalsh(total.toarray())[:3].tolist(),
        "truncation": plain(truncation_scan(hop, truncation="small-angle", xt=0.1, tolerance=[0.01, 0.1])),
    }


def python():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", Caveat)
        cube = run("scan.toml", "python.zarr", workers=1)
    kernel = Kernel(
        gap,
        variables=[Variable("gap", "energy gap", "1"), Variable("square", dtype="float32")],
        stages=[Stage("table", lambda x: {"squares": np.arange(x + 1) ** 2}, parameters=["x"])],
    )
    run_kernel(kernel, {"x": [1, 5], "mu": 3}, "gap.zarr", cluster={"kind": "local", "workers": 1})
    sweep(kernel, {"x": [4], "mu": [0, 3]}, "gap.zarr")
    try:
        estimate("far-term", **POINT, alpha_trot=0.95)
    except InputError:
        refused = True
    return {
        "cube": plain(cube),
        "caveats": [entry.category is Caveat for entry in said],
        "notes": ["Newton" in note for note in np.ravel(cube.attrs["notes"])],
        "attributes": {key: cube.attrs[key] for key in ("workflow", "kernel_version")},
        "status": status("python.zarr", verify=True),
        "left": dry_run("scan.toml", "python.zarr")["points_left"],
        "least": plain(query("python.zarr", where={"eta": 4}, minimize="t_count", over=["alpha_trot"])),
        "front": plain(query(cube, where=["x=1"], pareto=["qubits", "t_count"], variables="t_count")),
        "best": plain(optimize("python.zarr", "best.zarr")),
        "lines": len(plot(cube, "cost.png", x="x", by="formulation", where="eta=4").axes[0].lines),
        "page": report("python.zarr", "page.html").name,
        "own": plain(open_cube("gap.zarr")),
        "memory": plain(evaluate("near-term", **{**POINT, "formulation": ["sb", "lsh"]})),
        "point": estimate("budget", **POINT),
        "refused": refused,
        "circuit": [circuit(format="qasm3", **POINT).splitlines()[0], build_circuit(**POINT).tally.cnot],
        "examples": dict.fromkeys(examples(), True),
        "reproduced": {name: sum(row["matches"] for row in rows) for name, rows in reproduce().items()},
    }


def command_line():
    def call(line, code=0):
        done = subprocess.run(
            [sys.executable, "-P", "-m", "gaugescan.workflows", *line.split()], capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        return done.stdout

    point = " ".join(f"{name}={value}" for name, value in POINT.items())
    call("run absent.toml --out command.zarr", code=2)
    return {
        "run": call("run scan.toml --out command.zarr --workers 1").splitlines()[0],
        "status": json.loads(call("status command.zarr --json --verify")),
        "query": json.loads(call("query command.zarr --where eta=2 --min t_count --over x --format json")),
        "csv": call("query command.zarr --where x=1 --show qubits --format csv --limit 3").splitlines(),
        "estimate": json.loads(call(f"estimate near-term {point} --json")),
        "counts": json.loads(call(f"circuit {point} --regime far --format counts")),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", Caveat)
    Path("scan.toml").write_text(SPEC)
    print(json.dumps({"mathematics": mathematics(), "python": python(), "command line": command_line()}))
