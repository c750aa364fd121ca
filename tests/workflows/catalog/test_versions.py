"""A workflow's results may change only together with its kernel's version, or cubes would mix the two.

versions.json is a record of what each version returned, and no evidence that it is right. After raising a
version, run this file as a script: it records new versions and never replaces a recorded one.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from gaugescan.workflows import evaluate
from gaugescan.workflows.specs.workflow import find_workflow, workflow_names

RECORD = Path(__file__).with_name("versions.json")
SMALL = {"formulation": ["sb", "lsh"], "eta": 2}
PROBLEM = {**SMALL, "x": 2, "L": 10, "T": 0.5, "delta": 0.05}
MODELS = {"phase_oracle": ["newton", "lookup"], "newton_bound": ["paper", "certified"]}
SCHEMES = {"truncation": ["small-angle", "input"]}
BOUNDS = {"trotter_bound": ["paper", "computed"]}
SYNTHESES = {"synthesis": ["rus", "ross-selinger", "mixed-fallback"]}


def without(name):
    return {**{key: value for key, value in PROBLEM.items() if key != name}, "max_t_count": 1e11}


GRIDS = {
    "budget": {**PROBLEM, **MODELS},
    "cheapest": {"formulation": ["sb", "lsh"], "x": 2, "L": 10, "T": [0.01, 0.5], "delta": [1e-7, 0.05]},
    "clifford": {**SMALL, "L": 4},
    "dynamics": {"x": 2, "L": 6, "T": [0.1, 1], "site": 2, "initial": "meson", "accuracy": 1e-9},
    "far-term": {**PROBLEM, **MODELS, **BOUNDS, **SYNTHESES},
    "max-lattice": without("L"),
    "max-time": without("T"),
    "min-error": without("delta"),
    "near-term": {**PROBLEM, **SCHEMES, **BOUNDS, "delta": 1, "alpha_trot": 0.5},
    "near-term-budget": {**PROBLEM, **SCHEMES, "delta": 1},
    "newton-error": {**SMALL, "newton_iterations": 4, "precision_bits": 16},
    "spectrum": {**SMALL, "x": 2, "L": 4},
    "state-cost": {"x": 2, "L": 4, "T": 0.5, "delta": 0.05},
    "state-error": {"eta": 1, "x": 2, "L": 6, "T": 0.5, "trotter_steps": 4},
    "trotter-error": {**SMALL, "x": 2, "L": 2, "T": 0.5, "trotter_steps": 4},
    "truncation": {**SMALL, **SCHEMES, "tolerance": 0.05},
}


def results(name):
    cube = evaluate(name, **GRIDS[name])
    return {key: np.nan_to_num(values, nan=-1).ravel().tolist() for key, values in cube.items()}


def label(name):
    return f"{name} {find_workflow(name).kernel.version}"


@pytest.mark.parametrize("name", workflow_names())
def test_results_are_those_of_the_kernels_version(name):
    recorded, found = json.loads(RECORD.read_text())[label(name)], results(name)
    # A version may gain variables. Cubes that lack them go on without.
    for key, values in recorded.items():
        np.testing.assert_allclose(found[key], values, rtol=1e-7, atol=1e-12, err_msg=key)


if __name__ == "__main__":
    record = json.loads(RECORD.read_text())
    record = {label(name): record.get(label(name)) or results(name) for name in workflow_names()}
    lines = [f"{json.dumps(key)}: {json.dumps(values)}" for key, values in record.items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
