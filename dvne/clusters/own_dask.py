"""A Dask cluster that the user runs: any number of workers, with any number of threads each."""

import logging
from functools import cached_property
from typing import TYPE_CHECKING

from dvne.batch.cluster import Capacity, Work
from dvne.clusters.on_dask import DaskCluster
from dvne.errors import InputError
from dvne.numerics.machine import available_memory

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10


class GivenCluster(DaskCluster):
    """Reached through the user's client, which stays open, or at a scheduler's address."""

    def __init__(self, client_or_address: "Client | str", threads: int | None = None) -> None:
        super().__init__()
        self._given = client_or_address
        self.threads = threads

    @cached_property
    def client(self) -> "Client":
        from distributed import Client
        from distributed.utils import silence_logging_cmgr

        if not isinstance(self._given, str):
            return checked_client(self._given)
        # Dask would log a lost scheduler as pages of traceback. The run says it in a sentence.
        self.enter_context(silence_logging_cmgr(logging.CRITICAL))
        try:
            client = Client(self._given, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self._given} ({error}). Check the address, such as "
                "tcp://127.0.0.1:8786, or use --workers."
            ) from None
        self.callback(client.close)
        return client

    def capacity(self) -> Capacity:
        return client_capacity(self.client, self.threads)

    def connect(self, work: Work) -> "Client":
        return self.client

    def window(self, live_slots: int) -> int:
        """More than can run, since an adaptive cluster grows only for tasks that wait."""
        return 2 * max(1, live_slots)


def checked_client(client: "Client") -> "Client":
    from distributed import Client

    if not isinstance(client, Client):
        raise InputError(f"`client` must be a dask.distributed.Client, not {type(client).__name__}.")
    if client.asynchronous or client.status != "running":
        raise InputError("`client` is closed or asynchronous. Pass an open, ordinary Client.")
    return client


def client_capacity(client: "Client", threads: int | None = None) -> Capacity:
    """A slot for each of the workers' threads. This waits for the first worker."""
    while not (workers := list(client.scheduler_info()["workers"].values())):
        # A task, not a plain wait, so that an adaptive cluster starts one.
        client.submit(int, pure=False).result()
    slots = max(1, sum(client.nthreads().values()))
    memory = min((w["memory_limit"] or available_memory()) // w["nthreads"] for w in workers)
    return Capacity(slots, threads or 1, int(memory), threads or min(w["nthreads"] for w in workers))
