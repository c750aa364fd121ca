"""A pool is a source of Dask workers. Those that start their own keep as many alive as there is work for."""

import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import ClusterError
from .settings import DASK, NO_DASHBOARD, quiet_dask

if TYPE_CHECKING:
    from distributed import Client, Security

WATCH_SECONDS = 0.1
FAILED_STARTS = 3
"""Workers or jobs in a row that may end without ever connecting, before the run gives up."""


class Pool:
    """Workers that someone else has started."""

    def __init__(self, client: "Client | None") -> None:
        self.client = client

    def demand(self, tasks: int) -> None:
        """Be told how many tasks are left. Raises ClusterError if no more workers will come."""

    def working(self, folder: Path, modules: Sequence[str] = ()) -> AbstractContextManager["Client"]:
        """A client with workers. `folder`, which they can all reach, takes keys and logs.

        The workers will need `modules`, and may as well load them while they wait.
        """
        assert self.client
        return nullcontext(self.client)


class SupervisedPool(Pool, ABC):
    """A scheduler in this process, and a thread that starts, replaces and ends its workers."""

    def __init__(self) -> None:
        super().__init__(None)
        self.tasks = sys.maxsize
        self._failure: Exception | None = None

    def demand(self, tasks: int) -> None:
        self.tasks = tasks
        if self._failure:
            raise self._failure

    @abstractmethod
    def adjust(self, address: str, busy: Mapping[str, bool]) -> None:
        """Bring the workers in line with `tasks`. `busy` has the name of each that is connected."""

    @abstractmethod
    def end_workers(self) -> None: ...

    @contextmanager
    def supervising(self, *, security: "Security | None" = None, **options: Any) -> Iterator["Client"]:
        import dask.config
        from distributed import Client, Scheduler, SpecCluster

        options = {**NO_DASHBOARD, "port": 0, "security": security, **options}
        scheduler = {"cls": Scheduler, "options": options}
        with (
            dask.config.set(DASK),
            quiet_dask(),
            SpecCluster(scheduler=scheduler, security=security) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            stop = threading.Event()
            watcher = threading.Thread(target=self._watch, args=[cluster, client, stop], daemon=True)
            watcher.start()
            try:
                yield client
            except Exception:
                self.demand(0)  # a failure of ours closed the client, and is the better explanation
                raise
            finally:
                stop.set()
                watcher.join()

    def _watch(self, cluster: Any, client: "Client", stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                workers = list(cluster.scheduler.workers.values())
                self.adjust(cluster.scheduler_address, {str(w.name): bool(w.processing) for w in workers})
                stop.wait(WATCH_SECONDS)
        except Exception as error:
            self._failure = error if isinstance(error, ClusterError) else ClusterError(f"no workers: {error}")
            client.close()
        finally:
            self.end_workers()
