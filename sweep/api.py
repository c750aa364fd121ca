"""The engine's own call, for a kernel with no workflow and no cluster file."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import xarray as xr

from .grid.points import Cases
from .kernel import Kernel
from .running.place import Place
from .running.request import Request
from .running.run import run_scan
from .store.dataset import open_cube

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    kernel: Kernel | Callable[..., Any],
    axes: Mapping[str, Any],
    out: str | PathLike[str],
    *,
    cases: Cases | None = None,
    client: "Client | None" = None,
    retry_failed: bool = False,
    attrs: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run, resume or extend a scan of `kernel` over the product of `axes`, and open the cube at `out`.

    Each axis is one value or a sequence. Blocks run on the Dask `client`, or in this process without one,
    unless the kernel has a `timeout`. `cases` are values that go together. `attrs` become attributes of
    the cube.
    """
    kernel = kernel if isinstance(kernel, Kernel) else Kernel(kernel)
    request = Request(
        kernel=kernel,
        axes=axes,
        cases=cases,
        out=out,
        retry_failed=retry_failed,
        describe=lambda _: attrs or {},
        is_users=True,
        apart=bool(client or kernel.timeout),
    )
    run_scan(lambda: request, Place(client, progress=progress))
    return open_cube(out)
