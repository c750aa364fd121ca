"""What every scheduler and worker that we start is told, wherever it runs."""

import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .errors import ConfigError

# A worker is one process with one thread. The libraries would each take the whole node.
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)

# Dask serves HTTP even with no dashboard, and that port knows no TLS.
NO_DASHBOARD: dict[str, Any] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}

DASK: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # Dask measures its own processes many times a second, on cores that the kernel could use.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
    # A kernel may hold the GIL, and so the heartbeat, for as long as it likes.
    "distributed.scheduler.worker-ttl": None,
    # Workers hold no results, so there is nothing to spill, and a paused one would never resume.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
}

# glibc hands a block's arrays back to the system when they are freed, and faults them in again for the next.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**29)}


def worker_environment() -> dict[str, str]:
    """`DASK` and the rest, for a worker in a process of its own."""
    dask = {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): repr(value) for key, value in DASK.items()
    }
    return {
        **ONE_THREAD,
        **KEEP_MEMORY,
        **{key: value for key, value in dask.items() if "SCHEDULER" not in key},
    }


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs each worker that comes and goes, with tracebacks. The run reports what matters itself."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def check_interface(name: str | None) -> None:
    known = [interface for _, interface in socket.if_nameindex()]
    if name is not None and name not in known:
        raise ConfigError(f"this host has no network interface {name!r} (it has {', '.join(known)})")
