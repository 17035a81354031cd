"""Jobs that do no work, for what only SLURM or a node can tell before the user has lost something."""

import os
from collections.abc import Callable
from pathlib import Path

from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.node import logs
from dvne.clusters.slurm.profile import Profile
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.scripts import idle_script, interface_script
from dvne.errors import InputError

_QUEUE_SECONDS = 30
_RUNNING_SECONDS = 120


def check_request(script: str, folder: RunFolder, replaced: Path | None) -> None:
    """InputError if SLURM refuses the script or, when a cube is to be `replaced`, would never start it.

    `sbatch --test-only` passes most jobs that are above a limit, so a cube is worth a real one.
    """
    jobs = Jobs(folder.job_name)
    if replaced and replaced.exists():
        job_id = jobs.submit(idle_script(script), f"--output={os.devnull}")
        jobs.judge(job_id)
        jobs.cancel(job_id)
    else:
        jobs.check(script)


def check_interface(profile: Profile, folder: RunFolder, note: Callable[[str], None]) -> None:
    """InputError if a node, in a job that starts at once, finds that it lacks `worker_interface`."""
    note(f"This machine has no interface `{profile.worker_interface}`. A short job will see if the nodes do.")
    jobs, log = Jobs(folder.job_name), folder.path / "interface.log"
    with jobs.cancelled_at_exit(note):
        job_id = jobs.submit(interface_script(profile, folder, log))
        job = jobs.wait_for(job_id, lambda job: job.state != "PENDING", _QUEUE_SECONDS)
        if job and job.state != "PENDING":
            job = jobs.wait_for(job_id, lambda job: job.has_ended, _RUNNING_SECONDS)
    if not (job and job.has_ended):
        note("It had no turn in time. If the nodes lack the interface, the real job will fail as it starts.")
    elif logs.has_verdict(log):
        raise InputError(logs.read_log(log))
