"""A far-term cube of 10^8 points with `lookup`, and with its costs by part, beside the paper's model."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from far_cube import run_cube
from ratios import duration, print_table, spread

REPEATS = 3
MODELS = {
    "the paper's model": "",
    "`lookup`": 'phase_oracle = "lookup"',
    "the paper's model, by part": 'breakdown = "parts"',
}
TARGETS = ["", "≤ 2", ""]


def main() -> None:
    with TemporaryDirectory(dir=".") as scratch:
        for model in MODELS.values():
            run_cube(Path(scratch), 10**7, model)  # compiles
        times = np.array(
            [
                [run_cube(Path(scratch), 10**8, model).seconds for model in MODELS.values()]
                for _ in range(REPEATS)
            ]
        )
    rows = [
        [name, duration(list(found)), spread(list(found / times[:, 0])), target]
        for name, found, target in zip(MODELS, times.T, TARGETS, strict=True)
    ]
    print_table(["10^8 points", "time", "over the first", "target"], rows)


if __name__ == "__main__":
    main()
