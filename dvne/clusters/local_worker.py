"""A local worker. It reads the scheduler's address from standard input, and dies when that closes."""

import asyncio
import importlib
import os
import threading
from queue import SimpleQueue

LOOPBACK = "127.0.0.1"
CONNECTED = "dvne worker connected"
# Dask's watch on itself feeds only its dashboard, and takes a few percent of a busy machine.
LITTLE_WATCHING = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
}


def _follow_driver(addresses: SimpleQueue[str]) -> None:
    """The pipe closes however the driver ends, SIGKILL included."""
    with open(0, closefd=False) as pipe:
        for line in pipe:
            addresses.put(line.strip())
    os._exit(0)


async def _serve(addresses: SimpleQueue[str]) -> None:
    import dask
    from distributed import Worker

    from dvne.engines.choice import engine_module

    importlib.import_module("dvne.batch.tasks")
    # A worker that was started early has time to load what its first task would.
    for engine in ("spectral", "sparse", "polynomial"):
        if addresses.empty():
            engine_module(engine)
    dask.config.set(LITTLE_WATCHING)
    # The driver budgets the memory. Dask would count mapped files as used, and pause.
    worker = Worker(
        addresses.get(), nthreads=1, memory_limit=0, host=LOOPBACK, dashboard_address=f"{LOOPBACK}:0"
    )
    async with worker:
        print(CONNECTED, flush=True)
        await worker.finished()
    os._exit(0)


if __name__ == "__main__":
    _addresses: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_follow_driver, args=(_addresses,), daemon=True).start()
    asyncio.run(_serve(_addresses))
