"""The cluster that the user's options name."""

from numbers import Integral
from typing import TYPE_CHECKING

from dvne.batch.cluster import Cluster
from dvne.clusters.local import LocalWorkers
from dvne.clusters.own_dask import GivenCluster
from dvne.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


def choose_cluster(
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: "Client | None" = None,
) -> Cluster:
    """Nothing is started or connected to yet."""
    for name, count in (("workers", workers), ("threads", threads)):
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 1):
            raise InputError(f"`{name}` must be a whole number from 1, not {count!r}.")
    options = {"workers": workers, "scheduler": scheduler, "client": client}
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"`{given[0]}` and `{given[1]}` both say where to compute. Give only one.")
    running = scheduler if client is None else client
    return LocalWorkers(workers, threads) if running is None else GivenCluster(running, threads)
