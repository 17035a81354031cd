"""A scheduler in this process, and the fleet of jobs that brings it workers."""

import time
from pathlib import Path

from distributed import Client

from dvne.batch.cluster import Work
from dvne.batch.progress import Progress
from dvne.clusters.slurm.base import ProfiledCluster
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.node.interfaces import listening_address
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.queue import commands, trials
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.scripts import worker_script
from dvne.clusters.slurm.worker_jobs.fleet import Fleet
from dvne.clusters.slurm.worker_jobs.jobqueue import WorkerJobs
from dvne.errors import InputError

# sbatch holds up the driver, so a large fleet is submitted a little at a time.
_SUBMITTING_SECONDS = 0.5


class SlurmCluster(ProfiledCluster):
    def script(self, store: Path) -> str:
        """What each job would run."""
        folder = RunFolder.beside(store)
        return worker_script(self.profile, folder, _log(folder, 1))

    def check(self, store: Path, overwrite: bool = False) -> None:
        """Refuse what is sure to fail, before --overwrite has cost the user a cube."""
        commands.check_installed()
        self._address()
        folder = RunFolder.beside(store)
        script = worker_script(self.profile, folder, _log(folder, 1))
        trials.check_request(script, folder, store if overwrite else None)

    def connect(self, work: Work) -> Client:
        profile = self.profile
        self._folder = folder = RunFolder.beside(work.store)
        self._fleet = Fleet(profile, self.progress.note)
        self._queue = Jobs(folder.job_name)
        self._connected: set[str] = set()
        folder.create()
        options = self.scheduler_options(folder, self._address())
        self._jobs = self.enter_context(
            WorkerJobs(self._queue, self._next_script, profile.cores, profile.memory, options)
        )
        self.give_orders(folder, self._jobs.scheduler_address, work.store)
        client = self.enter_context(Client(self._jobs, set_as_default=False))
        # These two run in reverse, before the client and the scheduler close.
        self.callback(self._jobs.forget_jobs)
        self.enter_context(self._queue.cancelled_at_exit(self.progress.note))
        self._submit(work)
        where = f" on the cluster {self._queue.cluster}" if self._queue.cluster else ""
        self.progress.note(f"Workers are SLURM jobs named {folder.job_name}{where}. Logs: {folder.path}")
        return client

    def watch(self, work: Work) -> None:
        queue = self.poll(self._queue)
        busy = self._jobs.busy_jobs()
        if busy.keys() != self._connected:
            self._connected = set(busy)
            self.expect_news()
        for job_id in self._fleet.review(work, busy, queue, time.monotonic()):
            self._jobs.remove_job(job_id)
        self._submit(work)

    def _address(self) -> str:
        return listening_address(self.profile.scheduler_interface, "scheduler_interface")

    def _next_script(self) -> str:
        return worker_script(self.profile, self._folder, _log(self._folder, self._fleet.submitted + 1))

    def _submit(self, work: Work) -> None:
        started = time.monotonic()
        while self._fleet.lacking(work, now := time.monotonic()) and now - started < _SUBMITTING_SECONDS:
            try:
                job_id = self._jobs.add_job()
            except InputError as error:
                self._fleet.refused(error, now)
            else:
                self._fleet.add(job_id, _log(self._folder, self._fleet.submitted + 1), now)
                self.expect_news()


def _log(folder: RunFolder, number: int) -> Path:
    return folder.path / f"job-{number}.log"


def slurm_cluster(profile: Path, progress: Progress) -> SlurmCluster:
    """Nothing is submitted or written until the cluster is started."""
    return SlurmCluster(load_profile(profile), progress)
