"""Feeding tasks to a Dask client through a window, so that neither graph nor memory grows with the cube."""

import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from importlib.metadata import version
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.comm.core import CommClosedError

from ..errors import InputError, RunError
from .handover import do_task
from .work import Task

TASKS_PER_THREAD = 3
POLL_SECONDS = 0.5
LOST = "lost the connection to the Dask scheduler"


def check_workers(client: Client) -> None:
    """Refuse workers that are already there with another gaugescan. Later ones refuse their first task."""
    found: Any = client.run(version, "gaugescan", on_error="return")
    for address, theirs in found.items():
        if theirs != version("gaugescan"):
            has = f"gaugescan {theirs}" if isinstance(theirs, str) else "no gaugescan"
            raise InputError(
                f"the worker {address} has {has}, but this is {version('gaugescan')}; install the same"
            )


def dispatch(
    client: Client, saved: tuple[str, str], tasks: Iterable[Task], tick: Callable[[], None]
) -> Iterator[int]:
    """Run the tasks, and yield the work that each has done. `tick` is called at least every POLL_SECONDS."""
    suspects: list[Task] = []
    yield from _window(client, saved, tasks, tick, suspects)
    # Dask blames every task on a dying worker, so a suspect runs again alone before it counts as the cause.
    for suspect in suspects:
        guilty: list[Task] = []
        yield from _window(client, saved, [suspect], tick, guilty)
        yield from _window(client, saved, guilty, tick, [], crashed=True)


def _window(
    client: Client,
    saved: tuple[str, str],
    tasks: Iterable[Task],
    tick: Callable[[], None],
    killers: list[Task],
    *,
    crashed: bool = False,
) -> Iterator[int]:
    waiting = iter(tasks)
    in_flight: dict[Future, Task] = {}
    finished: SimpleQueue[Future] = SimpleQueue()
    width, measured = 0, -POLL_SECONDS
    try:
        while True:
            tick()
            if time.monotonic() - measured >= POLL_SECONDS:
                width, measured = TASKS_PER_THREAD * max(1, _threads(client)), time.monotonic()
            for task in islice(waiting, max(0, width - len(in_flight))):
                future = client.submit(
                    do_task, *saved, task, crashed, key=f"gaugescan-{secrets.token_hex(8)}"
                )
                in_flight[future] = task
                future.add_done_callback(finished.put)
            if not in_flight:
                return
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            task = in_flight.pop(future)
            try:
                yield _result(future, tick)
            except KilledWorker:
                killers.append(task)
            except (CancelledError, CommClosedError):
                raise RunError(LOST) from None
    finally:
        for future in in_flight:
            future.release()


def _result(future: Future, tick: Callable[[], None]) -> Any:
    """Waits only if the worker died holding the result, which Dask then computes again."""
    while True:
        try:
            return future.result(timeout=POLL_SECONDS)
        except TimeoutError:
            tick()


def _threads(client: Client) -> int:
    if client.status != "running":
        raise RunError(LOST)
    try:
        threads: Any = client.nthreads()
    except OSError:
        raise RunError(LOST) from None
    return sum(threads.values())
