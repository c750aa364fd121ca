"""Fills the cache of compiled code, which many of the tests would otherwise compile at once."""

import warnings

import gaugescan as gs

warnings.simplefilter("ignore")
POINT = {"formulation": "lsh", "eta": 2, "x": 1, "L": list(range(2, 10)), "T": 1, "delta": 0.1}
assert gs.evaluate("far-term", **POINT, phase_oracle=["newton", "lookup"]).t_count.notnull().all()
assert gs.evaluate("cheapest", **POINT).t_count.notnull().all()
assert gs.estimate("dynamics", x=1, L=4, T=1)["entropy"]
assert gs.estimate("state-cost", x=1, L=4, T=1, delta=0.1)["error"]
