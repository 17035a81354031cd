"""dask-jobqueue's cluster, with dvne's batch script and with one job added or removed at a time.

Its own scaling is not used: it learns of a job only through its workers, so it never replaces a job that
fails before connecting or that holds several workers, and an error from sbatch goes only to a log.
"""

import asyncio
from collections.abc import Callable
from typing import Any
from unittest import mock

from distributed.deploy.spec import ProcessInterface

from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.errors import InputError

# The import would replace the SIGINT handler with a silent exit, and would fail outside the main thread.
with mock.patch("signal.signal"):
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob


class _WorkerJob(SLURMJob):
    """The script is dvne's because the inherited one quotes nothing, and rounds memory up to whole GiB."""

    def __init__(self, *args: Any, jobs: Jobs, script: Callable[[], str], **options: Any) -> None:
        super().__init__(*args, **options)
        self._jobs = jobs
        self._script = script
        self.refusal: InputError | None = None

    def job_script(self) -> str:
        return self._script()

    async def start(self) -> None:
        try:
            self.job_id = await asyncio.to_thread(self._jobs.submit, self.job_script())
        except InputError as error:
            self.refusal = error
        await ProcessInterface.start(self)

    async def close(self) -> None:
        if self.job_id:
            await asyncio.to_thread(self._jobs.cancel, self.job_id)
        await ProcessInterface.close(self)


class WorkerJobs(SLURMCluster):
    """A scheduler in this process, and SLURM jobs that each run what `script()` gives at the time."""

    def __init__(
        self, jobs: Jobs, script: Callable[[], str], cores: int, memory: int, scheduler: dict[str, Any]
    ) -> None:
        super().__init__(
            job_cls=_WorkerJob,  # type: ignore[arg-type]
            jobs=jobs,
            script=script,
            cores=cores,
            memory=memory,
            processes=1,
            protocol=scheduler["protocol"],
            security=scheduler["security"],
            scheduler_options=scheduler,
            silence_logs=False,
        )

    def add_job(self) -> str:
        """The new job's id. InputError if sbatch refuses it."""
        return self.sync(self._add_job)

    def remove_job(self, job_id: str) -> None:
        self.sync(self._remove_job, job_id)

    def forget_jobs(self) -> None:
        """For when all are cancelled at once, so that closing does not call scancel for each."""
        for job in list(self.workers.values()):
            job.job_id = None

    async def _add_job(self) -> str:
        [(name, spec)] = self.new_worker_spec().items()
        self.worker_spec[name] = spec
        await self
        job = self.workers[name]
        if job.refusal:
            del self.worker_spec[name]
            await self
            raise job.refusal
        return job.job_id

    async def _remove_job(self, job_id: str) -> None:
        # Workers that are retired first do not count as deaths against the tasks they held.
        leaving = [address for address, worker in self.scheduler.workers.items() if job_of(worker) == job_id]
        for address in leaving:
            await self.scheduler.remove_worker(address, expected=True, stimulus_id=f"release-{job_id}")
        for name in [name for name, job in self.workers.items() if job.job_id == job_id]:
            del self.worker_spec[name]
        await self

    def busy_jobs(self) -> dict[str, bool]:
        """For each job that has connected workers, whether any of them has a task."""

        async def look() -> dict[str, bool]:
            busy: dict[str, bool] = {}
            for worker in self.scheduler.workers.values():
                busy[job_of(worker)] = busy.get(job_of(worker), False) or bool(worker.processing)
            return busy

        return self.sync(look)


def job_of(worker: Any) -> str:
    """A worker's name starts with its job's id."""
    return str(worker.name).partition("-")[0]
