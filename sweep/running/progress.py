"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

BAR_SECONDS = 0.25
LOG_SECONDS = 30
CELL_WIDTH = 110


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def has_viewer() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    return _is_notebook() or bool(sys.stderr and sys.stderr.isatty())


def describe(done: int, total: int, unit: str, seconds: float) -> str:
    """
    >>> describe(3000, 9000, "points", 2)
    '3,000/9,000 points, 1,500/s, 0:00:04 left'
    """
    if done <= 0 or seconds <= 0:
        return f"{max(0, done):,}/{total:,} {unit}"
    rate = done / seconds
    left = timedelta(seconds=min(round(max(0, total - done) / rate), 10**12))
    return f"{done:,}/{total:,} {unit}, {rate:{',.0f' if rate >= 100 else '.3g'}}/s, {left} left"


@contextmanager
def _every_second(action: Callable[[], None]) -> Iterator[None]:
    has_ended = threading.Event()

    def repeat() -> None:
        while not has_ended.wait(1):
            action()

    (thread := threading.Thread(target=repeat, daemon=True)).start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


@contextmanager
def meter(
    total: int, unit: str, *, shown: bool, detail: Callable[[], str] | None = None
) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each further amount of work done.

    `detail` says how far the work in hand is. It is asked even while this thread is busy with that work.
    """
    console = Console(stderr=True, quiet=not shown, highlight=False, markup=False, force_jupyter=False)
    start = told = time.monotonic()
    in_cell = shown and _is_notebook()  # which has one line that can be written over, but no cursor
    done, is_bar, more, lock = 0, console.is_terminal and not in_cell, "", threading.Lock()
    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, auto_refresh=False, disable=not is_bar) as bar:
        task = bar.add_task(describe(0, total, unit, 0), total=total)

        def advance(amount: int) -> None:
            nonlocal done, told
            with lock:
                done, now = done + amount, time.monotonic()
                if now - told >= (BAR_SECONDS if is_bar or in_cell else LOG_SECONDS):
                    told, lines = now, [describe(done, total, unit, now - start), *filter(None, [more])]
                    bar.update(task, completed=done, description="\n".join(lines), refresh=True)
                    if in_cell:
                        print(f"\r{': '.join(lines):{CELL_WIDTH}}", end="", file=sys.stderr, flush=True)
                    elif not is_bar:
                        console.print(": ".join(lines), soft_wrap=True)

        def ask() -> None:
            nonlocal more
            if more := detail() if detail else "":
                advance(0)

        with _every_second(ask) if shown and detail else nullcontext():
            yield advance
    last = describe(done, total, unit, time.monotonic() - start)
    if in_cell:
        print(f"\r{last:{CELL_WIDTH}}", file=sys.stderr, flush=True)
    else:
        console.print(last)
