"""Running tasks on Dask, which every kind of cluster does."""

import asyncio
import uuid
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from dvne.batch.cluster import Cluster, Work
from dvne.batch.driver.faults import LOST_WORKER, Fault, Kind
from dvne.batch.tasks import Outcome
from dvne.errors import RunError

if TYPE_CHECKING:
    from distributed import Client, Future


class DaskCluster(Cluster):
    """A kind of cluster says how to get a client; `choice` says which options ask for it."""

    @abstractmethod
    def connect(self, work: Work) -> "Client | None":
        """A client, whose workers may still be on their way; or None to compute in this process."""

    def start(self, work: Work) -> "OnDask | None":
        client = self.connect(work)
        return OnDask(client) if client else None


class OnDask:
    def __init__(self, client: "Client") -> None:
        self._client = client
        self._run = uuid.uuid4().hex
        self._futures: dict[int, Future] = {}
        self._ended: SimpleQueue[tuple[int, Outcome]] = SimpleQueue()
        self._spent: Future | None = None

    def live_slots(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:
            raise RunError("The connection to the Dask scheduler was lost.") from error

    def submit(self, ticket: int, name: str, call: Callable[[], Outcome]) -> None:
        try:
            future = self._client.submit(call, key=f"{name}-{self._run}{ticket}", pure=False)
        except Exception as error:
            raise RunError(f"The Dask scheduler did not take a task: {error}") from error
        self._futures[ticket] = future
        assert self._client.loop is not None
        self._client.loop.add_callback(self._fetch, ticket, future)

    def collect(self, timeout: float) -> tuple[int, Outcome] | None:
        # Dask holds back a message that closely follows another, so the next task went out ahead of this.
        self._release_spent()
        try:
            ticket, outcome = self._ended.get(timeout=timeout)
        except Empty:
            return None
        self._spent = self._futures.pop(ticket)
        return ticket, outcome

    def close(self) -> None:
        """Withdraw the tasks that have not begun."""
        self._release_spent()
        while self._futures:
            self._futures.popitem()[1].release()

    def _release_spent(self) -> None:
        if self._spent:
            self._spent.release()
            self._spent = None

    async def _fetch(self, ticket: int, future: "Future") -> None:
        """On the client's event loop, so that a worker that is slow to answer does not hold up the driver.

        It has no time limit: Dask fetches several results together, and a timeout would cancel them all.
        """
        from distributed import KilledWorker

        try:
            outcome = await self._client.gather(future, asynchronous=True)
        except (CancelledError, asyncio.CancelledError):
            outcome = Outcome(fault=Fault(Kind.FATAL, "The Dask scheduler was lost, or cancelled a task."))
        except KilledWorker:
            outcome = Outcome(fault=LOST_WORKER)
        except Exception as error:
            # A task returns its own errors, so this one never began.
            text = f"Dask could not run a task ({type(error).__name__}: {error}). "
            advice = "Check that the scheduler and its workers have this version of dvne."
            outcome = Outcome(fault=Fault(Kind.FATAL, text + advice))
        self._ended.put((ticket, outcome))
