"""The engine's own call, for a kernel with no workflow and no cluster file."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import xarray as xr

from .function.packing import pack_kernel
from .kernel import Kernel
from .running.place import Place
from .running.request import Request
from .running.run import run_scan
from .store.dataset import open_cube

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    kernel: Kernel,
    axes: Mapping[str, Any],
    out: str | PathLike[str],
    *,
    client: "Client | None" = None,
    retry_failed: bool = False,
    attrs: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run, resume or extend a scan of `kernel` over the product of `axes`, and open the cube at `out`.

    Each axis is one value or a sequence. Blocks run on the Dask `client`, or in this process without one.
    `attrs` become attributes of the cube.
    """
    if client:
        pack_kernel(kernel)  # refuses what cannot reach a worker, before anything is written
    request = Request(
        kernel=kernel, axes=axes, out=out, retry_failed=retry_failed, describe=lambda _: attrs or {}
    )
    run_scan(lambda: request, Place(client, progress=progress))
    return open_cube(out)
