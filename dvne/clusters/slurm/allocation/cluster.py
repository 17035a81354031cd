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
from dvne.clusters.slurm.base import SILENT_SECONDS, ProfiledCluster, retirement_margin
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.node import logs
from dvne.clusters.slurm.node.interfaces import listening_address
from dvne.clusters.slurm.profile import Profile
from dvne.clusters.slurm.queue import commands
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.listing import QueuedJob
from dvne.clusters.slurm.queue.scripts import worker_command
from dvne.errors import RunError
from dvne.units import format_seconds

# SLURM usually allows 30 s between SIGTERM and SIGKILL, and the requeue must fit in as well.
_LEAVING_SECONDS = 5


class Allocation(ProfiledCluster):
    def __init__(self, profile: Profile, progress: Progress, folder: RunFolder) -> None:
        super().__init__(profile, progress)
        self.jobs = Jobs(folder.job_name)
        self.job_id = os.environ.get("SLURM_JOB_ID", "")
        self.has_lost_workers = False
        self._folder = folder
        self._log = folder.workers_log
        self._deadline = math.inf
        self._workers = 0
        self._had_workers = self._step_has_ended = self._told_verdict = False

    @property
    def is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def own_job(self) -> QueuedJob | None:
        """None if SLURM does not tell."""
        with suppress(commands.SlurmError):
            return self.jobs.listed().get(self.job_id)
        return None

    def is_superseded(self, job: QueuedJob) -> bool:
        """SLURM requeued the job, perhaps while this node was cut off, so its id means another round."""
        return job.restarts > int(os.environ.get("SLURM_RESTART_COUNT", 0))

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
            f"--cpus-per-task={self._cpus_per_task()}",
            f"--ntasks={self.profile.jobs}",
            *("--export=ALL", "--kill-on-bad-exit=0", "--wait=0", "--mpi=none"),
        ]
        environment = commands.plain_environment()
        environment.pop("SLURM_CPU_BIND", None)
        with self._log.open("ab") as log:
            self._srun = subprocess.Popen(
                ["srun", *step, *worker_command(sys.executable, self._folder)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
            )
        self.callback(self._end_workers)
        self._last_heard = time.monotonic()
        return client

    def watch(self, work: Work) -> None:
        if not self._step_has_ended and self._srun.poll() is not None:
            self._step_has_ended = True
            self.expect_news()
        # Asked again and again, because an administrator may move the walltime.
        queue = self.poll(self.jobs)
        now = time.monotonic()
        if queue is not None:
            self._review(queue.get(self.job_id), now)
        if self.is_out_of_time:
            raise Stop("the walltime")
        self._count_workers(now)
        if now - self._last_heard > SILENT_SECONDS:
            raise self._without_workers(f"No worker has been connected for {format_seconds(SILENT_SECONDS)}.")

    def _review(self, job: QueuedJob | None, now: float) -> None:
        if job and self.is_superseded(job):
            raise Stop("a requeue")
        # With a grace time, SLURM signals only the workers.
        if job and job.is_preempted:
            raise Stop("pre-emption")
        if job and job.is_running:
            self._deadline = now + job.seconds_left - retirement_margin(job.walltime)
        if self._step_has_ended:
            raise Stop("SLURM") if job and job.has_ended else self._without_workers("The workers have ended.")
        if not self._told_verdict and self._workers and logs.has_verdict(self._log):
            self._told_verdict = True
            self.progress.note(f"The run goes on without some of its nodes. {logs.read_log(self._log)}")

    def _count_workers(self, now: float) -> None:
        workers = len(self._dask.scheduler.workers)
        if workers < self._workers:
            self.expect_news()
            self.progress.note(f"{workers:,} of {self.profile.capacity.slots:,} workers are connected.")
        if workers:
            self._had_workers, self._last_heard = True, now
        self._workers = workers

    def _without_workers(self, text: str) -> RunError:
        self.has_lost_workers = self._had_workers
        return RunError(f"{text} {logs.read_log(self._log, self._had_workers)}")

    def _cpus_per_task(self) -> int:
        """A site that caps the memory of a CPU adds CPUs instead. A step's memory goes by those it takes."""
        cores = self.profile.cores
        granted = int(os.environ.get("SLURM_CPUS_PER_TASK") or cores)
        if granted > cores:
            self.progress.note(
                f"SLURM gave each task {granted} CPUs, not {cores}, most likely to cover its `memory`. "
                f"They are charged for, so consider `cores = {granted}` or less `memory` next time."
            )
        return max(cores, granted)

    def _end_workers(self) -> None:
        # A signal to srun itself kills them outright, which leaves their temporary files behind.
        if self._srun.poll() is None and (job := self.own_job()) and not self.is_superseded(job):
            self.jobs.end_steps(self.job_id)
            with suppress(subprocess.TimeoutExpired):
                self._srun.wait(_LEAVING_SECONDS)
        self._srun.terminate()
