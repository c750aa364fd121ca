"""The scans behind the recorded cubes. An edit to `gap`, `scaled` or `SCALE` changes a fingerprint."""

import math
import os

from gaugescan.sweep import Infeasible, Kernel, Variable, sweep
from gaugescan.workflows import evaluate, run

SCALE = {"gap": 2.0}


def scaled(value):
    return SCALE["gap"] * value


def gap(x, mu):
    if str(x) == os.environ.get("INTERRUPT_AT"):
        raise KeyboardInterrupt
    if mu > x:
        raise Infeasible("the mass is above the cutoff")
    return scaled(math.sqrt(x**2 - mu**2))


class Own:
    """A user's function. Its cube was interrupted halfway."""

    axes = ({"x": [1, 3, 5, 7], "mu": [0.0, 3.0]},)
    more = {"x": [2, 9], "mu": [0.0, 3.0]}  # noqa: RUF012

    def __init__(self, version):
        self.kernel = Kernel(gap, variables=[Variable("gap", "energy gap")], version=version)

    def run(self, axes, out):
        return sweep(self.kernel, axes, out)

    def truth(self, cube):
        values = 2 * (cube.x**2 - cube.mu**2).where(cube.mu <= cube.x) ** 0.5
        return values.to_dataset(name="gap")


class BuiltIn:
    """A workflow, run once for each of `axes`."""

    def __init__(self, workflow, *axes, more):
        self.workflow, self.axes, self.more = workflow, axes, {**axes[-1], **more}

    def run(self, axes, out):
        return run({"workflow": self.workflow, "axes": axes}, out, workers=1)

    def truth(self, cube):
        return evaluate(
            self.workflow, **{str(name): axis.values.tolist() for name, axis in cube.coords.items()}
        )


PROBLEM = {"formulation": ["sb", "lsh"], "eta": [2, 3], "x": [0.5, 2], "L": [4, 10], "T": 1, "delta": 0.1}
SCANS = {
    "far-term": BuiltIn("far-term", {**PROBLEM, "alpha_trot": [0.5, 0.95]}, more={"eta": [1], "T": [1, 2]}),
    "grown": BuiltIn("far-term", PROBLEM, {**PROBLEM, "x": [1], "delta": [0.01, 0.1]}, more={"eta": [1]}),
    "staged": BuiltIn(
        "near-term", {**PROBLEM, "truncation": "small-angle", "alpha_trot": 0.5}, more={"eta": [1], "L": [6]}
    ),
    "with-version": Own("1"),
    "without-version": Own(""),
}
