"""What a node runs: check that the site is as the run needs it, then start this job's workers.

python -m dvne.clusters.slurm.node.worker ROUND RUN_FOLDER
"""

import asyncio
import itertools
import os
import re
import signal
import socket
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

from dvne.clusters.local_worker import LOOPBACK
from dvne.clusters.slurm.folder import Orders, RunFolder
from dvne.clusters.slurm.node.interfaces import interface_address
from dvne.clusters.slurm.node.logs import VERDICT
from dvne.cube.storage.caches import exists
from dvne.errors import InputError

# Dask always opens an HTTP port. Even on loopback a node's other users reach it, so it serves nothing.
NO_WEB_PAGES: dict[str, list[str]] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}

_THREADED = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
_CONNECT_SECONDS = 30
_START_SECONDS = 300
# Workers that are cut off from the scheduler wait this long for the network to come back.
_OUTAGE_SECONDS = 300


def check_site(folder: RunFolder) -> Orders:
    """The orders, or an InputError that says why this node cannot follow them."""
    try:
        folder.check_versions()
        orders = folder.read_orders()
    except FileNotFoundError:
        raise InputError(
            f"This node cannot see {folder.path}. Choose an --out that the nodes share."
        ) from None
    if not (exists(Path(orders.store)) and os.access(orders.store, os.R_OK | os.W_OK)):
        raise InputError(f"This node cannot write to {orders.store}. Choose an --out that the nodes share.")
    if orders.interface:
        interface_address(orders.interface, "worker_interface")
    try:
        _knock(orders.scheduler)
    except OSError as error:
        raise InputError(
            f"This node cannot reach the scheduler at {urlsplit(orders.scheduler).netloc} "
            f"({error.strerror or error}). "
            "Set the profile's `scheduler_interface` to a network that the nodes share; if the site blocks "
            "the login node's ports, use `dvne submit`."
        ) from None
    return orders


def scheduler_returns(address: str) -> bool:
    """Wait out a fault of the network. A host that refuses the connection says that the run is over."""
    deadline = time.monotonic() + _OUTAGE_SECONDS
    while time.monotonic() < deadline:
        try:
            _knock(address)
        except ConnectionRefusedError:
            return False
        except OSError:
            time.sleep(1)
        else:
            return True
    return False


def _knock(address: str) -> str:
    """Connect to the scheduler for a moment. Returns the address of this node that leads to it."""
    scheduler = urlsplit(address)
    with socket.create_connection((scheduler.hostname, scheduler.port or 0), _CONNECT_SECONDS) as connection:
        return connection.getsockname()[0]


def scratch_folder(wanted: str | None) -> tempfile.TemporaryDirectory[str]:
    """A private folder for the workers' temporary files. Variables are those of the node."""
    parent = os.path.expanduser(os.path.expandvars(wanted)) if wanted else None
    if parent and (unset := re.search(r"\$\{?\w+\}?", parent)):
        raise InputError(f"The profile's `scratch` uses {unset[0]}, which is not set on this node.")
    try:
        if parent:
            os.makedirs(parent, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix="dvne-", dir=parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {parent or 'a temporary folder'}: {error.strerror}. "
            "Check the profile's `scratch`."
        ) from None


async def serve(folder: RunFolder, orders: Orders, scratch: str) -> None:
    """Until the scheduler is gone or SLURM ends the workers. A nanny starts a worker again if it dies."""
    import dask
    from distributed import Nanny

    from dvne.clusters.slurm.node.keys import load_keys

    # A binding that was meant for one process would put all the workers on the same cores.
    for name in ("OMP_PROC_BIND", "OMP_PLACES", "KMP_AFFINITY", "GOMP_CPU_AFFINITY"):
        os.environ.pop(name, None)
    # Set here, because inherited variables win over Dask's own settings for them.
    os.environ.update(
        {f"{library}_NUM_THREADS": str(orders.threads) for library in _THREADED}, TMPDIR=scratch
    )
    dask.config.set({**NO_WEB_PAGES, "distributed.worker.profile.enabled": False})
    task = f"{os.environ['SLURM_JOB_ID']}-{os.environ.get('SLURM_PROCID', 0)}"
    security = load_keys(folder.keys)
    # Told no address, a Dask worker would listen on all that the node has.
    host = (
        interface_address(orders.interface, "worker_interface")
        if orders.interface
        else _knock(orders.scheduler)
    )

    async def live(number: int) -> None:
        # The scheduler may still hold the name of a worker that was cut off.
        for life in itertools.count():
            nanny = await Nanny(
                orders.scheduler,
                name=f"{task}-{number}-{life}",
                nthreads=1,
                # The driver budgets the memory. With no limit, Dask never pauses, nor spills onto a disk.
                memory_limit=0,
                host=host,
                security=security,
                local_directory=scratch,
                death_timeout=_START_SECONDS,
                dashboard=False,
                dashboard_address=f"{LOOPBACK}:0",
            )
            await nanny.finished()
            if not await asyncio.to_thread(scheduler_returns, orders.scheduler):
                return

    await asyncio.gather(*map(live, range(orders.workers)))


def main(folder: RunFolder) -> None:
    try:
        orders = check_site(folder)
        scratch = scratch_folder(orders.scratch)
    except InputError as error:
        sys.exit(f"{VERDICT}{error}")

    def leave(*_signal: object) -> None:
        # Tasks save their own results, so there is nothing to hand over. The workers end with this process.
        scratch.cleanup()
        os._exit(0)

    signal.signal(signal.SIGTERM, leave)
    # Leaving like that is no leak: the tracker that would warn of one also cleans up.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    with scratch:
        asyncio.run(serve(folder, orders, scratch.name))


if __name__ == "__main__":
    main(RunFolder(Path(sys.argv[2]), int(sys.argv[1])))
