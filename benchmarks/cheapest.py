"""`cheapest` beside `budget`: a scan of 10^5 points on two workers, and one warm estimate, as commands."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from processes import GAUGESCAN, measure
from ratios import duration, print_table, spread

REPEATS = 3
AXES = """
formulation = ["sb", "lsh"]
x = { start = 0.1, stop = 100, num = 20, scale = "log" }
L = [10, 20, 50, 100, 200, 300, 500, 700, 1000, 2000]
t_over_as = { start = 0.1, stop = 10, num = 25, scale = "log" }
delta = { start = 1e-5, stop = 0.1, num = 10, scale = "log" }
"""
POINT = ["formulation=lsh", "x=1", "L=1000", "t_over_as=10", "delta=0.001"]
QUESTIONS = {
    "`budget`, with `lookup` and `computed`": (
        "budget",
        {"eta": 4, "phase_oracle": "lookup", "trotter_bound": "computed"},
    ),
    "`cheapest` at η = 4": ("cheapest", {"eta": 4}),
    "`cheapest` with no η": ("cheapest", {}),
}


def scan_seconds(workflow: str, choices: dict[str, object]) -> float:
    with TemporaryDirectory() as folder:
        spec, lines = Path(folder, "spec.toml"), [f"{name} = {value!r}" for name, value in choices.items()]
        spec.write_text("\n".join([f'workflow = "{workflow}"', "[axes]", *lines, AXES]))
        measured = measure([GAUGESCAN, "run", spec, "--out", Path(folder, "cube.zarr"), "--workers", 2])
    assert "100,000 done" in measured.output, measured.output
    return measured.seconds


def estimate_seconds(workflow: str, choices: dict[str, object]) -> float:
    given = [f"{name}={value}" for name, value in choices.items()]
    return measure([GAUGESCAN, "estimate", workflow, *POINT, *given]).seconds


def main() -> None:
    # The first round fills the cache of compiled code, and is dropped.
    rounds = [
        [(scan_seconds(*q), estimate_seconds(*q)) for q in QUESTIONS.values()] for _ in range(REPEATS + 1)
    ]
    times = np.array(rounds[1:])
    rows = [
        [
            name,
            *(
                cell
                for k in (0, 1)
                for cell in (duration(list(times[:, i, k])), spread(list(times[:, i, k] / times[:, 0, k])))
            ),
        ]
        for i, name in enumerate(QUESTIONS)
    ]
    print_table(["workflow", "10^5 points", "over `budget`", "one `estimate`", "over `budget`"], rows)


if __name__ == "__main__":
    main()
