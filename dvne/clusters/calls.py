"""Many independent calls, on threads or on Dask, with only a few of them in memory at once."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dvne.batch.blas_limit import task_threads
from dvne.batch.cluster import Cluster, Work
from dvne.batch.driver.executor import Executor
from dvne.batch.driver.faults import Fault, Kind
from dvne.batch.tasks import Outcome
from dvne.clusters.choice import choose_cluster
from dvne.errors import RunError
from dvne.numerics.machine import available_cores

if TYPE_CHECKING:
    from distributed import Client

Calls = Iterable[tuple[Any, Callable[[], Any]]]
# Takes calls, each with a label, and yields each label with its call's result, as they end.
Runner = Callable[[Calls], Iterator[tuple[Any, Any]]]

_ATTEMPTS = 3
# Dask would answer a ticket that it has seen before with the old result.
_TICKETS = itertools.count()
# These calls carry their inputs with them, so they have no store.
_WORK = Work(Path(), tasks=1, seconds=0)


@contextmanager
def runner(
    workers: int | None = None, scheduler: str | None = None, client: "Client | None" = None
) -> Iterator[Runner]:
    """Threads, unless the options name a cluster. That starts with the first call."""
    if workers is None and scheduler is None and client is None:
        yield _on_threads
        return
    with choose_cluster(workers, None, scheduler, client) as cluster:

        @cache
        def executor() -> Executor:
            started = cluster.start(_WORK)
            assert started, "a cluster that was asked for always starts"
            return cluster.enter_context(closing(started))

        yield lambda calls: _on_cluster(cluster, executor(), calls)


def _on_threads(calls: Calls) -> Iterator[tuple[Any, Any]]:
    threads, waiting = available_cores(), iter(calls)
    running: dict[Future, Any] = {}
    with ThreadPoolExecutor(threads) as pool:
        while True:
            for label, call in itertools.islice(waiting, threads + 1 - len(running)):
                running[pool.submit(_on_one_core, call)] = label
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def _on_cluster(cluster: Cluster, executor: Executor, calls: Calls) -> Iterator[tuple[Any, Any]]:
    waiting = iter(calls)
    running: dict[int, tuple[Any, Callable[[], Any], int]] = {}

    def submit(label: Any, call: Callable[[], Any], attempt: int) -> None:
        ticket = next(_TICKETS)
        running[ticket] = label, call, attempt
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            executor.submit(ticket, "compare", partial(_guarded, call))

    while True:
        for label, call in itertools.islice(
            waiting, max(0, 2 * max(1, executor.live_slots()) - len(running))
        ):
            submit(label, call, 1)
        if not running:
            return
        cluster.watch(_WORK)
        if ended := executor.collect(0.5):
            (label, call, attempt), fault = running.pop(ended[0]), ended[1].fault
            if fault is None:
                yield label, ended[1].value
            elif fault.kind is Kind.PASSING and attempt < _ATTEMPTS:
                submit(label, call, attempt + 1)
            else:
                raise RunError(f"A task failed. {fault.text}")


def _on_one_core(call: Callable[[], Any]) -> Any:
    with task_threads(1):
        return call()


def _guarded(call: Callable[[], Any]) -> Outcome:
    try:
        return Outcome(_on_one_core(call))
    except Exception as error:
        return Outcome(fault=Fault.of(error))
