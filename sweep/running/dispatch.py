"""Feeding a Dask client, a shift for each thread, so that neither graph nor memory grows with the cube.

No task is ever taken from a worker. One that seems stuck is handed out again, and the first to finish counts.
"""

import errno
import pickle
import secrets
import sys
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker
from distributed.comm.addressing import get_address_host

from ..errors import InputError, RunError
from .backlog import Backlog
from .crew import HOPELESS_SECONDS, LOST, Crew
from .handover import Saved
from .shift import Report, Shift, serve
from .tally import Tally
from .work import Task

REPORT_SECONDS = 3
"""Between reports, of all workers together."""
LOSSES = 6
"""Of workers that had one task and got no further with it, before the run gives up."""
OVERDUE_SECONDS = 1800
"""A shift this old, and ten times as old as any that ended, may hang although its worker's heart beats."""
QUIET_SECONDS = 60
"""With no progress, before the run says what it is waiting for. It says so again ever more rarely."""


@dataclass
class _Out:
    future: Future
    places: list[int]
    since: float
    amount: int = 0
    is_copied: bool = False
    failed_on: str | None = None


class Dispatch:
    """`depth` is the shifts for each thread. With more than one, an adaptive cluster sees the work."""

    def __init__(self, client: Client, saved: Saved, tally: Tally, *, apart: bool, depth: int) -> None:
        self.client, self.saved, self.tally, self.apart, self.depth = client, saved, tally, apart, depth
        self._topic = f"gaugescan-{secrets.token_hex(8)}"
        self._keys = (f"{self._topic}-{number}" for number in count())
        self._news: SimpleQueue[Future | Report] = SimpleQueue()
        self._out: dict[Any, _Out] = {}
        self._failed_on: dict[int, str] = {}
        self._crew, self._losses, self._named = Crew(client), Counter[int](), set[str]()
        self._longest, self._copies, self._checked = 0.0, 0, time.monotonic()
        self._quiet = self._checked, QUIET_SECONDS

    def run(self, tasks: Iterable[Task], number: int) -> None:
        self._backlog = Backlog(tasks, number)
        self.client.subscribe_topic(self._topic, lambda event: self._news.put(pickle.loads(event[1])))
        try:
            while self._backlog.left:
                patience = self._crew.look()
                if time.monotonic() - self._checked >= 1:
                    self._check()
                self.tally.tick(self._backlog.left + self._copies)
                self._hand_out()
                with suppress(Empty):
                    news = self._news.get(timeout=patience)
                    if isinstance(news, Report):
                        self._hear(news)
                    else:
                        self._end(news)
                        news.release()
        finally:
            with suppress(Exception):  # the client may have closed
                self.client.unsubscribe_topic(self._topic)
            for out in self._out.values():
                out.future.release()

    def _hand_out(self) -> None:
        crew, backlog = self._crew, self._backlog
        aside = len(crew.leaving.union(*crew.silent.values()) & self._out.keys())
        width = max(self.depth * crew.threads, 0 if crew.silent or crew.benched else 1)
        while len(self._out) - aside < width and backlog.waiting:
            places, seconds = backlog.take(width)
            if not places:
                return
            shift = Shift(
                key=next(self._keys),
                topic=self._topic,
                saved=self.saved,
                tasks=[backlog.open[place] for place in places],
                apart=self.apart or places[0] in self._losses,
                seconds=1.5 * seconds + 1,
                report_seconds=REPORT_SECONDS * max(1, crew.threads),
            )
            only: Any = {"workers": list(crew.able), "allow_other_workers": True} if crew.benched else {}
            future = self.client.submit(serve, pickle.dumps(shift), key=shift.key, **only)
            self._out[shift.key] = _Out(future, places, time.monotonic())
            future.add_done_callback(self._news.put)

    def _hear(self, report: Report) -> None:
        if not (out := self._out.get(report.key)):
            return
        self._quiet, out.failed_on = (time.monotonic(), QUIET_SECONDS), report.failed_on
        if report.kept is not None:
            self._backlog.give_back(() if out.is_copied else out.places[report.kept :])
            del out.places[report.kept :]
        if report.found is None:
            if not out.is_copied:
                self._show(out, report.amount)
            return
        amount = 0
        if out.places and self._backlog.settle(out.places, report.seconds):
            amount, self._longest = (
                self.tally.add(report.found, report.amount),
                max(self._longest, report.seconds),
            )
        self._show(out, amount)
        out.places = []

    def _show(self, out: _Out, amount: int) -> None:
        """A shift's work counts for the time being. If it is handed out again, it is counted again."""
        self.tally.advance(amount - out.amount)
        out.amount = amount

    def _end(self, future: Future) -> None:
        out = self._out.pop(future.key)
        places = [place for place in out.places if place in self._backlog.open]
        if not out.places:
            return
        self._show(out, 0)
        if future.cancelled() or self.client.status != "running":
            self.tally.tick(self._backlog.left)  # its pool may know why
            raise RunError(LOST)
        error: Any = future.exception() if future.status == "error" else None
        if error and not isinstance(error, KilledWorker):
            self._fail(out, places, error)
        elif error and places:
            self._lose(places, is_copied=out.is_copied)
        elif not out.is_copied:
            self._backlog.give_back(places)

    def _fail(self, out: _Out, places: list[int], error: BaseException) -> None:
        """An error ends the run, unless it may be one node's alone and others are there."""
        is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
        if not out.failed_on or is_full or isinstance(error, InputError):
            raise error
        self._crew.bench(out.failed_on)
        if places and not out.is_copied:
            host = get_address_host(out.failed_on)
            if not self._crew.threads or self._failed_on.setdefault(places[0], host) != host:
                raise error
            self._backlog.give_back(places)
        _say(f"The worker {out.failed_on} has failed, and others will do its blocks: {error}")

    def _lose(self, places: list[int], *, is_copied: bool) -> None:
        """Their worker is gone. Which of several it had in hand is not known."""
        tasks = [self._backlog.open[place] for place in places]
        has_moved = self.tally.salvage(tasks)
        for place in places:
            self._losses[place] = 0 if has_moved else self._losses[place] + (len(places) == 1)
        if self._losses[places[0]] >= LOSSES:
            raise RunError(
                f"{LOSSES} workers in a row were lost while they did {self.tally.work.name(tasks[0])}; "
                "give them more memory, or their jobs more time"
            )
        if not is_copied:
            (self._backlog.doubt if len(places) == 1 else self._backlog.give_back)(places)

    def _check(self) -> None:
        crew, now, moved = self._crew, time.monotonic(), self.tally.long.moved
        self._checked = now
        for address, keys in crew.silent.items():
            if address not in self._named:
                self._named.add(address)
                _say(f"The worker {address} has fallen silent; others will do its blocks.")
            for key in self._out.keys() & keys:
                self._copy(self._out[key])
        for out in self._out.values():
            tasks = [self._backlog.open.get(place) for place in out.places] if moved else ()
            since = max([out.since, *(moved.get(task, 0) for task in tasks if isinstance(task, int))])
            if now - since > max(OVERDUE_SECONDS, 10 * self._longest) and self._longest:
                self._copy(out)
        self._copies = sum(out.is_copied for out in self._out.values())
        if self.apart and crew.hopeless >= HOPELESS_SECONDS:
            raise RunError(f"every worker has been silent for {HOPELESS_SECONDS} s: stopped, or cut off")
        since, patience = self._quiet
        if now - max([since, *moved.values()]) > patience:
            self._quiet = since, 2 * patience
            _say(f"Nothing has finished for {now - since:.0f} s: waiting for {self._awaited()}.")

    def _copy(self, out: _Out) -> None:
        if not out.is_copied:
            out.is_copied = True
            self._show(out, 0)
            self._backlog.give_back(out.places)

    def _awaited(self) -> str:
        places = [
            place for out in self._out.values() for place in out.places[:1] if place in self._backlog.open
        ]
        if not places or not (self._crew.threads or self._crew.leaving):
            return "a worker"
        others = f", and {len(places) - 1} more" * (len(places) > 1)
        return f"{self.tally.work.name(self._backlog.open[places[0]])}{others}"


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
