"""One run's jobs in SLURM's queue."""

import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from dvne.clusters.slurm.queue import commands
from dvne.clusters.slurm.queue.commands import SlurmError
from dvne.clusters.slurm.queue.listing import FORMAT, QueuedJob, parse_jobs
from dvne.clusters.slurm.queue.reasons import meets_user_limit, why_hopeless
from dvne.errors import InputError

# SLURM gives a new job its reason for waiting when it next schedules, usually within 3 s.
_JUDGING_SECONDS = 15
_CANCELLING_SECONDS = 30
# It learns the cluster's option from its input, and acts when that ends.
_WATCHDOG = """
while read -r line; do cluster=$line; done
for pause in 0 10 60; do sleep $pause; scancel $cluster "$@" && break; done
"""


class Jobs:
    """This user's jobs called `name`, which may be several names with commas between them.

    A site may have several clusters, on which the same number means different jobs. So `cluster` is the one
    to which sbatch sent the first job, and every later command names it. None is this host's own.
    """

    def __init__(self, name: str, cluster: str | None = None) -> None:
        self.name = name
        self.cluster = cluster
        self._watchdog: subprocess.Popen[bytes] | None = None

    def check(self, script: str) -> None:
        """InputError if sbatch would refuse it. Nothing runs."""
        try:
            commands.sbatch(script, "--test-only")
        except InputError:
            # The test also fails while nodes are down, when a real job would be accepted and wait for them.
            self.cancel(self.submit(script, "--hold"))

    def submit(self, script: str, *options: str) -> str:
        """The new job's id."""
        answer = commands.sbatch(script, "--parsable", *self._where(), *options)
        # Some sites print a banner or a balance first.
        found = re.findall(
            r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?$", answer, re.MULTILINE
        )
        if not found:
            raise InputError(f"sbatch gave no job id, but this:\n{answer}\nCheck the profile's `directives`.")
        job_id, cluster = found[-1]
        if cluster and not self.cluster:
            self.cluster = cluster
            self._tell_watchdog()
        return job_id

    def listed(self) -> dict[str, QueuedJob]:
        """By id."""
        jobs = self._squeue(f"--name={self.name}")
        if any(map(meets_user_limit, jobs)):
            started = [job for job in self._squeue() if job.node]
            for place, job in enumerate(jobs):
                rivals = [
                    other for other in started if job.qos == other.qos or job.partition == other.partition
                ]
                jobs[place] = replace(job, is_alone=not rivals)
        return {job.id: job for job in jobs}

    def wait_for(
        self, job_id: str, condition: Callable[[QueuedJob], bool], seconds: float
    ) -> QueuedJob | None:
        """The job when it meets the condition, or when the time is up. None if SLURM does not tell."""
        started = time.monotonic()
        with suppress(SlurmError):
            while (job := self.listed().get(job_id)) and not condition(job):
                if (waited := time.monotonic() - started) >= seconds:
                    break
                time.sleep(0.25 + waited / 4)
            return job
        return None

    def judge(self, job_id: str) -> QueuedJob | None:
        """A new job, once SLURM has considered it. If it can never start, cancel it and raise InputError."""
        job = self.wait_for(
            job_id, lambda job: job.state != "PENDING" or job.reason != "None", _JUDGING_SECONDS
        )
        if job and (hopeless := why_hopeless(job)):
            self.cancel(job_id)
            raise InputError(hopeless)
        return job

    def cancel(self, job_id: str) -> None:
        # It may have ended by itself; if SLURM is away, `cancelled_at_exit` tries again.
        with suppress(SlurmError):
            commands.call(["scancel", *self._where(), job_id])

    def end_steps(self, job_id: str) -> None:
        """Send SIGTERM to what `srun` started, but not to the batch script."""
        with suppress(SlurmError):
            commands.call(["scancel", *self._where(), "--signal=TERM", job_id])

    def requeue(self, job_id: str) -> None:
        commands.call(["scontrol", *self._where(), "requeue", job_id])

    def scancel(self, what: str) -> str:
        """The command that a user would type."""
        return " ".join(["scancel", *self._where(), what])

    @contextmanager
    def cancelled_at_exit(self, note: Callable[[str], None]) -> Iterator[None]:
        """Cancel the jobs when the block ends, or the process does, even by SIGKILL.

        A shell in a session of its own waits for the end of a pipe that only this process holds. Going by
        name also catches a job whose id never came back from sbatch.
        """
        self._watchdog = watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "dvne-watchdog", f"--user={os.getuid()}", f"--name={self.name}"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=commands.plain_environment(),
            start_new_session=True,
        )
        self._tell_watchdog()
        try:
            yield
        finally:
            self._watchdog = None
            try:
                watchdog.communicate(timeout=_CANCELLING_SECONDS)
            except subprocess.TimeoutExpired:
                command = self.scancel(f"--name={self.name}")
                note(f"SLURM has not yet ended the run's jobs. If they stay: {command}")

    def _tell_watchdog(self) -> None:
        if self._watchdog and self._watchdog.stdin:
            with suppress(BrokenPipeError):
                self._watchdog.stdin.write(f"{''.join(self._where())}\n".encode())

    def _where(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def _squeue(self, *selection: str) -> list[QueuedJob]:
        mine = [f"--user={os.getuid()}", "--states=all", "--all"]
        return parse_jobs(commands.call(["squeue", "--noheader", *self._where(), *mine, *selection, FORMAT]))
