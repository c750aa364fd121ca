"""The computed bound of either formulation, kept once found: in memory, and beside the compiled code."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np

from ..compiled import cache_folder
from .layers import Layers

# Rounding up to this grid covers floating-point error, and hides the last bits, in which machines differ.
_RESOLUTION = 2.0**-24


def _compute(formulation: str, eta: int) -> Layers:
    # Here, so that a bound that was kept loads no SciPy.
    from .lsh import lsh_layers
    from .sb import sb_layers

    gap, *norms = {"sb": sb_layers, "lsh": lsh_layers}[formulation](eta)
    return Layers(gap, *(np.ceil(values / _RESOLUTION + 0.3) * _RESOLUTION for values in norms))


@cache
def computed_layers(formulation: str, eta: int) -> Layers:
    if not (folder := cache_folder()):
        return _compute(formulation, eta)
    path = folder / f"trotter-bound-{formulation}-{eta}.json"
    with suppress(OSError, ValueError, TypeError):
        return Layers._make(map(np.array, json.loads(path.read_text())))
    layers = _compute(formulation, eta)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile("w", dir=folder, delete=False) as file:
            json.dump([values.tolist() for values in layers], file)
        Path(file.name).replace(path)
    return layers
