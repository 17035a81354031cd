"""`dvne run --cluster`: the scheduler is in this process, and the workers are SLURM jobs."""

import time
from contextlib import suppress
from pathlib import Path

from distributed import Client

from dvne.batch.cluster import Work
from dvne.batch.progress import Progress
from dvne.clusters.slurm import commands
from dvne.clusters.slurm.base import ProfiledCluster
from dvne.clusters.slurm.fleet import Fleet
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.interfaces import listening_address
from dvne.clusters.slurm.jobqueue import WorkerJobs
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.scripts import worker_script
from dvne.errors import InputError

# sbatch holds up the driver, so a large fleet is submitted a little at a time.
_SUBMITTING_SECONDS = 0.5
_LEAVING_SECONDS = 15


class SlurmCluster(ProfiledCluster):
    def script(self, store: Path) -> str:
        """What each job would run."""
        folder = RunFolder.beside(store)
        return worker_script(self.profile, folder, _log(folder, 1))

    def check(self, store: Path) -> None:
        """Refuse what is sure to fail, before --overwrite has cost the user a cube."""
        commands.check_installed()
        self._address()
        commands.check_script(self.script(store))

    def connect(self, work: Work) -> Client:
        profile = self.profile
        self._folder = folder = RunFolder.beside(work.store)
        self._fleet = Fleet(profile, self.progress.note)
        self._connected: set[str] = set()
        folder.create()
        options = self.scheduler_options(folder, self._address())
        self._jobs = self.enter_context(WorkerJobs(self._next_script, profile.cores, profile.memory, options))
        self.give_orders(folder, self._jobs.scheduler_address, work.store)
        client = self.enter_context(Client(self._jobs, set_as_default=False))
        # These three run in reverse, before the client and the scheduler close.
        self.callback(self._wait_for_jobs_to_leave)
        self.callback(self._jobs.forget_jobs)
        self.enter_context(commands.cancelled_at_exit(folder.job_name))
        self._submit(work)
        self.progress.note(f"Workers are SLURM jobs named {folder.job_name}. Logs: {folder.path}")
        return client

    def watch(self, work: Work) -> None:
        queue = self.poll(self._folder)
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

    def _wait_for_jobs_to_leave(self) -> None:
        """So that no worker still writes to the store when the run lets go of it."""
        deadline = time.monotonic() + _LEAVING_SECONDS
        name = self._folder.job_name
        with suppress(commands.SlurmError):
            while time.monotonic() < deadline:
                if all(job.has_left for job in commands.list_jobs(name).values()):
                    return
                time.sleep(0.5)
        self.progress.note(
            f"SLURM has not yet ended the run's jobs. If they stay: scancel --me --name={name}"
        )


def _log(folder: RunFolder, number: int) -> Path:
    return folder.path / f"job-{number}.log"


def slurm_cluster(profile: Path, progress: Progress) -> SlurmCluster:
    """Nothing is submitted or written until the cluster is started."""
    return SlurmCluster(load_profile(profile), progress)
