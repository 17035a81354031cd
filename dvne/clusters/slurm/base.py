"""What both modes share: a scheduler behind TLS in this process, and a sparing watch on SLURM's queue."""

import logging
import time
from pathlib import Path
from typing import Any

import dask
from distributed.utils import silence_logging_cmgr

from dvne.batch.cluster import Capacity
from dvne.batch.progress import Progress
from dvne.clusters.local_worker import LOOPBACK
from dvne.clusters.on_dask import DaskCluster
from dvne.clusters.slurm.folder import Orders, RunFolder
from dvne.clusters.slurm.node.keys import new_keys
from dvne.clusters.slurm.node.worker import NO_WEB_PAGES
from dvne.clusters.slurm.profile import Profile
from dvne.clusters.slurm.queue.commands import SlurmError
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.listing import QueuedJob

# A running job may lack workers for this long: a cold start from a network file system takes minutes.
SILENT_SECONDS = 600
_SHORTEST_POLL_SECONDS = 1
_LONGEST_POLL_SECONDS = 60
_MOST_FILES = 65_536


def retirement_margin(walltime: float, turn: float = 0) -> float:
    """Seconds before the walltime at which to leave: a tenth of it, up to 5 minutes, times 1 + `turn`.

    >>> retirement_margin(600), retirement_margin(36000), retirement_margin(36000, turn=0.5)
    (60.0, 300.0, 450.0)
    """
    return min(max(walltime / 10, 10.0), 300.0) * (1 + turn)


class ProfiledCluster(DaskCluster):
    def __init__(self, profile: Profile, progress: Progress) -> None:
        super().__init__()
        self.profile = profile
        self.progress = progress
        self._asked = self._changed = time.monotonic()
        self._slurm_is_away = False

    def capacity(self) -> Capacity:
        return self.profile.capacity

    def scheduler_options(self, folder: RunFolder, address: str) -> dict[str, Any]:
        """Makes the run's keys, which last until this cluster closes."""
        _allow_many_connections()
        self.enter_context(dask.config.set(NO_WEB_PAGES))
        # Dask reports every worker that leaves as an error, and here they come and go by design.
        self.enter_context(silence_logging_cmgr(logging.CRITICAL))
        return {
            "host": address,
            "port": 0,
            "protocol": "tls://",
            "security": self.enter_context(new_keys(folder.keys)),
            "dashboard": False,
            "dashboard_address": f"{LOOPBACK}:0",
            # The driver tries a task several times itself.
            "allowed_failures": 1,
        }

    def give_orders(self, folder: RunFolder, scheduler: str, store: Path) -> None:
        profile = self.profile
        orders = Orders(
            scheduler=scheduler,
            store=str(store.resolve()),
            workers=profile.workers_per_job,
            threads=profile.threads,
            interface=profile.worker_interface,
            scratch=profile.scratch,
        )
        folder.write_orders(orders)

    def expect_news(self) -> None:
        self._changed = time.monotonic()

    def poll(self, jobs: Jobs) -> dict[str, QueuedJob] | None:
        """The run's jobs, or None if it is too soon to ask: often after news, else once a minute."""
        now = time.monotonic()
        gap = min(max((now - self._changed) / 5, _SHORTEST_POLL_SECONDS), _LONGEST_POLL_SECONDS)
        if now - self._asked < gap:
            return None
        try:
            listed = jobs.listed()
        except SlurmError as error:
            if not self._slurm_is_away:
                self.progress.note(f"SLURM does not answer; the run goes on, and will ask again. {error}")
            self._changed, listed = now - 5 * _LONGEST_POLL_SECONDS, None
        self._slurm_is_away = listed is None
        self._asked = time.monotonic()
        return listed


def _allow_many_connections() -> None:
    """Each worker holds a few sockets open, so the usual 1,024 files allow only some hundred workers."""
    import resource  # Not on Windows, where a profile can still be planned.

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_FILES)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
