"""Dask workers on this machine, listening on loopback.

They are plain subprocesses. Dask's own would import the user's script again, and so need a `__main__` guard.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from dvne.batch.cluster import Capacity, Work
from dvne.clusters.local_worker import CONNECTED, LITTLE_WATCHING, LOOPBACK
from dvne.clusters.on_dask import DaskCluster
from dvne.errors import InputError, RunError
from dvne.numerics.machine import available_cores, available_memory

if TYPE_CHECKING:
    from distributed import Client

# Core time that would not repay starting workers.
TINY_SECONDS = 6
_MOST_FALSE_STARTS = 3
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class LocalWorkers(DaskCluster):
    """By default one worker for each core, and none for a tiny job. With `threads`, no task has more."""

    def __init__(self, workers: int | None = None, threads: int | None = None) -> None:
        super().__init__()
        cores = available_cores()
        if threads and threads > 1 and threads * (workers or 1) > cores:
            raise InputError(
                f"That is {threads * (workers or 1)} threads in all, and this process may use {cores} cores. "
                "Lower --threads or --workers."
            )
        slots = workers or cores // (threads or 1)
        each = threads or max(1, cores // slots)
        self._capacity = Capacity(slots, each, available_memory(), threads or cores, shared_memory=True)
        self.is_asked_for = workers is not None
        self._workers: list[_Process] = []
        self._false_starts = 0

    def capacity(self) -> Capacity:
        return self._capacity

    def start_early(self) -> None:
        """Let workers that were asked for do their imports while the job is read and planned."""
        if self.is_asked_for:
            self._spawn(self._capacity.slots)

    def _spawn(self, count: int) -> None:
        self.callback(self._kill_workers)
        while len(self._workers) < count:
            self._workers.append(_Process(self._capacity.threads))

    def connect(self, work: Work) -> "Client | None":
        count = self._capacity.slots
        if not self.is_asked_for:
            if work.seconds < TINY_SECONDS:
                return None
            count = max(1, min(count, work.tasks, int(2 * work.seconds / TINY_SECONDS)))
        # They do their imports while the scheduler starts.
        self._spawn(count)
        self._client = client = self._start_scheduler()
        # Again, since a scheduler that closes first would wait for their tasks.
        self.callback(self._kill_workers)
        for worker in self._workers:
            worker.connect(self._address)
        while len(client.nthreads()) < count:
            self.watch(work)
            time.sleep(0.02)
        return client

    def watch(self, work: Work) -> None:
        """Replace the workers that have died."""
        for place, worker in enumerate(self._workers):
            if worker.has_ended():
                log = worker.log()
                self._false_starts = 0 if CONNECTED in log else self._false_starts + 1
                if self._false_starts >= _MOST_FALSE_STARTS * len(self._workers):
                    last_line = log.strip().rpartition("\n")[2] or "it printed nothing"
                    raise RunError(f"A local worker cannot start: {last_line}")
                worker.kill()
                self._workers[place] = _Process(self._capacity.threads)
                self._workers[place].connect(self._address)

    def warm_up(self, call: Callable[[], object]) -> None:
        # A worker that dies here is replaced like any other.
        self._client.run(call, on_error="ignore")

    def _start_scheduler(self) -> "Client":
        import dask
        from distributed import Client, LocalCluster

        # The driver counts a task's attempts, and sees a worker's death without waiting for heartbeats.
        options = {"dashboard": False, "allowed_failures": 0, "worker_ttl": "365 days"}
        with dask.config.set(LITTLE_WATCHING):
            scheduler = LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                protocol="tcp",
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs=options,
                silence_logs=logging.CRITICAL,
            )
        self.callback(scheduler.close)
        self._address = scheduler.scheduler_address
        client = Client(scheduler, set_as_default=False)
        self.callback(client.close)
        return client

    def _kill_workers(self) -> None:
        """They hold nothing that is not saved, and every file is written atomically."""
        while self._workers:
            self._workers.pop().kill()


class _Process:
    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        # In a group of its own, so that Ctrl-C reaches only the driver.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "dvne.clusters.local_worker"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env=environment,
            process_group=0 if os.name == "posix" else None,
        )

    def connect(self, address: str) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{address}\n".encode())

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def log(self) -> str:
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def kill(self) -> None:
        with self._process, self._log:
            self._process.kill()
