"""Which worker jobs to submit, replace and release. It decides from what it is told, and calls nothing."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from dvne.batch.cluster import Work
from dvne.clusters.slurm.base import SILENT_SECONDS, retirement_margin
from dvne.clusters.slurm.node import logs
from dvne.clusters.slurm.profile import Profile
from dvne.clusters.slurm.queue.listing import QueuedJob
from dvne.clusters.slurm.queue.reasons import doubt, why_hopeless
from dvne.errors import InputError, RunError
from dvne.units import format_seconds

# A job that is not needed is kept this long, since a place in the queue is hard to win back.
_SURPLUS_SECONDS = 30
_PAUSE_SECONDS = 120
_FIRST_WAITING_NOTE_SECONDS = 10
_MOST_FAILURES = 3


@dataclass
class _Member:
    """Times are on the caller's clock. `turn`, from 0 to 1, staggers retirement."""

    log: Path
    turn: float
    last_needed: float
    last_heard: float
    listed: QueuedJob | None = None
    retires: float = math.inf
    connected: bool = False


class Fleet:
    """The jobs of one run that are waiting or running."""

    def __init__(self, profile: Profile, note: Callable[[str], None]) -> None:
        self._profile = profile
        self._note = note
        self._members: dict[str, _Member] = {}
        self.submitted = 0
        self._ever_connected = False
        self._failures = 0
        self._paused_until = -math.inf
        self._seconds_left = math.inf
        self._ended_without_progress = 0
        self._waiting_since: float | None = None
        self._waiting_note_after: float = _FIRST_WAITING_NOTE_SECONDS

    def add(self, job_id: str, log: Path, now: float) -> None:
        turn = self.submitted % self._profile.jobs / self._profile.jobs
        self._members[job_id] = _Member(log, turn, now, now)
        self.submitted += 1

    def refused(self, error: InputError, now: float) -> None:
        """sbatch refused a job. After the first, that may be a limit on queued jobs, or a passing fault."""
        if not self.submitted:
            raise error
        self._paused_until = now + _PAUSE_SECONDS
        if self._members:
            self._note(f"{error}\nThe run goes on with the jobs that it has.")
        else:
            self._failed(str(error), now)

    def lacking(self, work: Work, now: float) -> int:
        """How many jobs to submit now."""
        return 0 if now < self._paused_until else max(0, self._wanted(work) - len(self._members))

    def review(
        self, work: Work, busy: Mapping[str, bool], queue: Mapping[str, QueuedJob] | None, now: float
    ) -> list[str]:
        """The jobs to cancel, which are forgotten. Raises when more jobs would not help.

        Args:
            busy: for each job that has connected workers, whether any of them has a task.
            queue: what squeue says, if it has just been asked.
        """
        if work.seconds < self._seconds_left:
            self._ended_without_progress = 0
        self._seconds_left = work.seconds
        before = list(self._members)
        for job_id in self._members.keys() & busy:
            self._heard(self._members[job_id], now)
        if queue is not None:
            for job_id in before:
                self._look_up(job_id, queue.get(job_id), now)
        for job_id in [job_id for job_id, member in self._members.items() if now >= member.retires]:
            self._ended(job_id, "retires before its walltime", now)
        self._release_surplus(work, busy, now)
        self._note_waiting(now)
        return [job_id for job_id in before if job_id not in self._members]

    def _wanted(self, work: Work) -> int:
        return min(self._profile.jobs, max(1, math.ceil(work.tasks / self._profile.workers_per_job)))

    def _heard(self, member: _Member, now: float) -> None:
        if not member.connected:
            self._failures = 0
        member.connected = self._ever_connected = True
        member.last_heard = now

    def _look_up(self, job_id: str, job: QueuedJob | None, now: float) -> None:
        member = self._members[job_id]
        was_running = member.listed is not None and member.listed.is_running
        member.listed = job
        member.retires = math.inf
        if job is None or job.has_ended:
            state = job.state if job and job.state != "COMPLETING" else None
            self._ended(job_id, f"ended ({state})" if state else "ended", now)
        elif hopeless := why_hopeless(job):
            if not self._ever_connected:
                raise InputError(hopeless)
            del self._members[job_id]
            self._failed(hopeless, now)
        elif job.is_running and was_running and now - member.last_heard > SILENT_SECONDS:
            self._ended(job_id, f"had no workers for {format_seconds(SILENT_SECONDS)}", now)
        elif job.is_running:
            member.retires = now + job.seconds_left - retirement_margin(job.walltime, member.turn)
        if not was_running:
            member.last_heard = now

    def _ended(self, job_id: str, how: str, now: float) -> None:
        member = self._members.pop(job_id)
        job = member.listed
        # Neither of these says anything about the profile.
        if job and job.is_preempted:
            self._note(f"Job {job_id} was pre-empted.")
        elif job and job.state == "NODE_FAIL":
            self._note(f"Job {job_id} ended because its node failed.")
        elif member.connected:
            self._note(f"Job {job_id} {how}.")
            self._ended_without_progress += 1
            if self._ended_without_progress > _MOST_FAILURES * self._profile.jobs:
                raise RunError(
                    "Job after job ends with no task finished. A task probably needs more than the profile's "
                    f"`walltime` or `memory`; `dvne plan` gives its needs.\nLog: {member.log}"
                )
        elif job and job.state == "CANCELLED" and not job.node:
            self._failed(f"Job {job_id} was cancelled while it waited in the queue.", now)
        else:
            place = f" on {job.node}" if job and job.node else ""
            found = f"Job {job_id} started{place}, but no worker connected. {logs.read_log(member.log)}"
            if not self._ever_connected and logs.has_verdict(member.log):
                raise InputError(found)
            self._failed(found, now)

    def _failed(self, text: str, now: float) -> None:
        """One bad node must not end a run, nor a bad profile flood the queue."""
        self._failures += 1
        if self._failures >= _MOST_FAILURES:
            jobs = [member.listed for member in self._members.values()]
            # Until one job has worked, those that still wait are not worth waiting for.
            if not any(self._ever_connected or (job and job.is_running) for job in jobs):
                raise RunError(f"{self._failures} jobs in a row brought no workers. {text}")
            self._paused_until = now + _PAUSE_SECONDS * self._failures
        if self._failures == 1:
            self._note(text)

    def _release_surplus(self, work: Work, busy: Mapping[str, bool], now: float) -> None:
        def worth(job_id: str) -> tuple[bool, bool]:
            return busy.get(job_id, False), job_id in busy

        # The sort is stable, so among equals the oldest are kept.
        for place, job_id in enumerate(sorted(self._members, key=worth, reverse=True)):
            member = self._members[job_id]
            if place < self._wanted(work) or busy.get(job_id):
                member.last_needed = now
            elif now - member.last_needed >= _SURPLUS_SECONDS:
                del self._members[job_id]

    def _note_waiting(self, now: float) -> None:
        jobs = [member.listed for member in self._members.values() if member.listed]
        if not jobs or any(job.state != "PENDING" for job in jobs):
            self._waiting_since, self._waiting_note_after = None, _FIRST_WAITING_NOTE_SECONDS
            return
        if self._waiting_since is None:
            self._waiting_since = now
        if (waited := now - self._waiting_since) >= self._waiting_note_after:
            self._waiting_note_after = waited * 6
            reasons = ", ".join(sorted({job.reason for job in jobs}))
            warning = next(filter(None, map(doubt, jobs)), "")
            self._note(
                f"Waiting in SLURM's queue for {format_seconds(waited)} ({reasons}). {warning}".strip()
            )
