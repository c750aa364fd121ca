"""`dynamics` beside TeNPy's TEBD on one thread, with no larger error; and its growth with the chain."""

import runpy
import tracemalloc
import warnings
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from ratios import duration, print_table, seconds, spread
from threadpoolctl import threadpool_limits

import gaugescan as gs
from gaugescan.kernels.dynamics.chain import Chain, Limits
from gaugescan.kernels.dynamics.gates import Lattice, exact_steps
from gaugescan.kernels.dynamics.initial import initial_state
from gaugescan.kernels.dynamics.measure import profile

TENPY = runpy.run_path(str(Path(__file__).parents[1] / "tests/tenpy_chain.py"))
X, MU, CUTOFF = 1, 2, 2
Result = tuple[np.ndarray, int]
"""The fermions, electric energy and entropy at each site, and the bond dimension."""


class Case(NamedTuple):
    """Each method has steps and a truncation. Ours are chosen to err no more than TeNPy's."""

    L: int
    T: float
    initial: str
    theirs: tuple[int, float]
    accuracy: float
    bare: tuple[int, float]
    reference: tuple[int, float]
    repeats: int = 3


CASES = (
    Case(100, 0.5, "vacuum", (2, 3e-4), 1e-4, (1, 1e-4), (6, 1e-11)),
    Case(100, 0.5, "meson", (3, 1e-4), 1e-4, (1, 3e-5), (6, 1e-11)),
    Case(100, 0.5, "vacuum", (16, 1e-7), 1e-6, (4, 1e-7), (6, 1e-11)),
    Case(24, 5, "vacuum", (50, 1e-6), 2e-5, (20, 1e-6), (30, 1e-7), repeats=1),
)


def unchecked(case: Case, steps: int, threshold: float) -> Result:
    """One evolution, which like TeNPy's does not know its own error."""
    states = initial_state(case.initial, case.L).states
    chain = Chain.of(states)
    layers = exact_steps(Lattice(L=case.L, x=X, mu=MU, cutoff=CUTOFF), time=case.T, steps=steps)
    for index in range(layers.count):
        chain = chain.after(layers[index], threshold=threshold, limits=Limits(10**4, 10))
    return np.array(profile(chain, states)[:3]), chain.widest


def workflow(case: Case) -> Result:
    point = {"L": case.L, "T": case.T, "initial": case.initial, "accuracy": case.accuracy}
    cube = gs.evaluate("dynamics", **point, x=X, mu=MU, flux_cutoff=CUTOFF, site=range(case.L))
    return np.array([cube.fermions, cube.electric_energy, cube.entropy]), int(cube.bond_dimension[0])


def compare(case: Case) -> list[list[str]]:
    model, (steps, svd_min) = TENPY["model"](L=case.L, x=X, mu=MU, cutoff=CUTOFF), case.theirs
    settings = {"meson": case.initial == "meson", "T": case.T, "steps": steps, "svd_min": svd_min}
    methods: dict[str, Any] = {
        "TeNPy": lambda: TENPY["evolve"](model, order="4_opt", **settings),
        "`dynamics`": lambda: workflow(case),
        "one evolution": lambda: unchecked(case, *case.bare),
    }
    true, times, found = unchecked(case, *case.reference)[0], np.zeros((case.repeats, len(methods))), {}
    for repeat in range(case.repeats):
        for place, (name, method) in enumerate(methods.items()):
            start, found[name] = perf_counter(), method()
            times[repeat, place] = perf_counter() - start
    errors = {name: np.abs(values - true).max() for name, (values, _) in found.items()}
    return [
        [
            "" if place else f"{case.initial}, L = {case.L}, t/a_s = {2 * X * case.T:g}",
            name,
            f"{errors[name]:.0e}",
            str(found[name][1]),
            duration(list(times[:, place])),
            spread(list(times[:, 0] / times[:, place])) if place else "1",
        ]
        for place, name in enumerate(methods)
    ]


def growth(label: str, **point: Any) -> list[str]:
    def run(L: int) -> None:
        gs.evaluate("dynamics", x=X, L=L, initial="meson", site=range(L), **point)

    def peak(L: int) -> int:
        tracemalloc.start()
        run(L)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    times = np.array([[seconds(lambda L=L: run(L)) for L in (100, 1000)] for _ in range(3)])
    small, large = peak(100), peak(1000)
    ratios = list(times[:, 1] / times[:, 0])
    return [
        label,
        duration(list(times[:, 1])),
        spread(ratios),
        f"{large / 2**20:.1f} MiB",
        f"{large / small:.1f}",
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    workflow(CASES[0]._replace(L=4))
    with threadpool_limits(1):
        rows = [row for case in CASES for row in compare(case)]
    print_table(["case", "method", "worst error", "bond dimension", "time", "times TeNPy's speed"], rows)
    print()
    rows = [
        growth("t/a_s = 1", t_over_as=1),
        growth("t/a_s = 3", t_over_as=3),
        growth("t/a_s = 1, in 10 of the paper's steps", t_over_as=1, trotter_steps=10),
    ]
    print_table(["a meson on 1,000 sites", "time", "over 100 sites", "peak memory", "over 100 sites"], rows)


if __name__ == "__main__":
    main()
