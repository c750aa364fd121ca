"""The codecs that a cube could use, on one block of a far-term scan and one thread."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numcodecs
from far_cube import write_spec
from numcodecs import Blosc, Zstd
from ratios import print_table, seconds, spread

from gaugescan.sweep.store import chunks
from gaugescan.workflows import evaluate
from gaugescan.workflows.specs.spec import load_spec

REPEATS = 5
CODECS = {
    "Zstandard, Zarr's default": Zstd(level=0),
    f"Blosc-{chunks.COMPRESSOR}, level {chunks.LEVEL}, byte shuffle (ours)": Blosc(
        chunks.COMPRESSOR, chunks.LEVEL, Blosc.SHUFFLE
    ),
    "Blosc-lz4, level 1, byte shuffle": Blosc("lz4", 1, Blosc.SHUFFLE),
    "Blosc-lz4, level 9, byte shuffle": Blosc("lz4", 9, Blosc.SHUFFLE),
    "Blosc-lz4, level 5, no shuffle": Blosc("lz4", 5, Blosc.NOSHUFFLE),
    "Blosc-lz4, level 5, bit shuffle": Blosc("lz4", 5, Blosc.BITSHUFFLE),
    "Blosc-zstd, level 1, byte shuffle": Blosc("zstd", 1, Blosc.SHUFFLE),
}


def main() -> None:
    warnings.simplefilter("ignore")
    numcodecs.blosc.use_threads = False
    with TemporaryDirectory() as folder:
        grid = load_spec(write_spec(Path(folder), 10**8)).points.axes
    block = evaluate("far-term", **{**grid, "formulation": "lsh", "eta": 4, "x": grid["x"][:40]})
    arrays = [variable.values.reshape(-1) for variable in block.values()]

    def size(codec: Any) -> int:
        return sum(len(codec.encode(array)) for array in arrays)

    times = {name: [] for name in CODECS}
    for _ in range(REPEATS):
        for name, codec in CODECS.items():
            times[name].append(seconds(lambda codec=codec: size(codec)))
    default, raw = next(iter(times.values())), sum(array.nbytes for array in arrays)
    rows = [
        [name, spread([a / b for a, b in zip(default, times[name], strict=True)]), f"{raw / size(codec):.1f}"]
        for name, codec in CODECS.items()
    ]
    print_table(["codec", "speed over Zarr's default", "compression"], rows)


if __name__ == "__main__":
    main()
