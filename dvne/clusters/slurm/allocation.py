"""Inside the allocation of `dvne submit`: the scheduler is in this process, and `srun` starts the workers.

dask-jobqueue's `SLURMRunner` does not fit: it spends two whole tasks on the scheduler and the client, and
after a requeue its workers read the last round's address.
"""

import math
import os
import subprocess
import sys
import time
from contextlib import suppress

from distributed import Client, Scheduler, SpecCluster

from dvne.batch.cluster import Work
from dvne.batch.driver.stopping import Stop
from dvne.batch.progress import Progress
from dvne.clusters.slurm import commands, diagnosis
from dvne.clusters.slurm.base import ProfiledCluster
from dvne.clusters.slurm.fleet import SILENT_SECONDS, retirement_margin
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.interfaces import listening_address
from dvne.clusters.slurm.profile import Profile
from dvne.clusters.slurm.scripts import worker_command
from dvne.errors import RunError
from dvne.units import format_seconds

# SLURM usually allows 30 s between SIGTERM and SIGKILL, and the requeue must fit in as well.
_LEAVING_SECONDS = 5


class Allocation(ProfiledCluster):
    def __init__(self, profile: Profile, progress: Progress, folder: RunFolder) -> None:
        super().__init__(profile, progress)
        self._folder = folder
        self.round = len(list(folder.path.glob("workers-*.log"))) + 1
        self._log = folder.path / f"workers-{self.round}.log"
        self._deadline = math.inf

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def connect(self, work: Work) -> Client:
        # Here the scheduler is on a compute node, which has the workers' interfaces.
        address = listening_address(self.profile.worker_interface, "worker_interface")
        options = self.scheduler_options(self._folder, address)
        self._dask = self.enter_context(
            SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=options["security"])
        )
        self.give_orders(self._folder, self._dask.scheduler_address, work.store)
        client = self.enter_context(Client(self._dask, set_as_default=False))
        step = [
            # Since SLURM 22.05, srun does not inherit this from the allocation.
            f"--cpus-per-task={self.profile.cores}",
            f"--ntasks={self.profile.jobs}",
            *("--export=ALL", "--kill-on-bad-exit=0", "--wait=0", "--mpi=none"),
        ]
        with self._log.open("ab") as log:
            self._srun = subprocess.Popen(
                ["srun", *step, *worker_command(sys.executable, self._folder)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={name: value for name, value in os.environ.items() if name != "SLURM_CPU_BIND"},
            )
        self.callback(self._end_workers)
        self._last_heard = time.monotonic()
        return client

    def watch(self, work: Work) -> None:
        now = time.monotonic()
        # Asked again and again, because an administrator may move the walltime.
        job = (self.poll(self._folder) or {}).get(os.environ["SLURM_JOB_ID"])
        if job and job.is_running:
            self._deadline = now + job.seconds_left - retirement_margin(job.walltime)
        if self.is_out_of_time:
            raise Stop("the walltime")
        if self._dask.scheduler.workers:
            self._last_heard = now
        if self._srun.poll() is not None:
            raise RunError(f"The workers have ended. {diagnosis.read_log(self._log)}")
        if now - self._last_heard > SILENT_SECONDS:
            silence = format_seconds(SILENT_SECONDS)
            raise RunError(f"No worker has been connected for {silence}. {diagnosis.read_log(self._log)}")

    def _end_workers(self) -> None:
        # A signal to srun itself kills them outright, which leaves their temporary files behind.
        commands.end_steps(os.environ["SLURM_JOB_ID"])
        with suppress(subprocess.TimeoutExpired):
            self._srun.wait(_LEAVING_SECONDS)
        self._srun.terminate()
