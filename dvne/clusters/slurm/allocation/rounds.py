"""What the batch script runs. The allocation goes back into the queue until the cube is complete, and each
time that it runs is a round."""

import os
import signal
import socket
from pathlib import Path

from dvne.batch.conversion import sweep_to_finish
from dvne.batch.driver.stopping import Unfinished
from dvne.batch.progress import Progress
from dvne.clusters.launch import fill_store
from dvne.clusters.slurm.allocation.cluster import Allocation
from dvne.clusters.slurm.allocation.tracking import (
    EXTEND,
    PROFILE,
    SCRIPT,
    STORE,
    recorded_cluster,
    recorded_store,
)
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.queue.commands import SlurmError
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.cube.storage.caches import names_in
from dvne.cube.storage.lock import release_job
from dvne.errors import InputError, RunError


def run_round(path: Path, progress: Progress) -> bool:
    """Resume the run whose folder this is. False if the cube is left to a later round."""
    job_id = os.environ.get("SLURM_JOB_ID")
    if not job_id or STORE not in names_in(path):
        raise InputError(f"{path} is not the folder of an allocation that runs here. Use `dvne submit`.")
    RunFolder(path).check_versions()
    folder = RunFolder(path).begin_round()
    out = recorded_store(folder)
    allocation = Allocation(load_profile(path / PROFILE), progress, folder)
    progress.note(f"Round {folder.round}, as job {job_id} on {socket.gethostname()}.")
    release_job(out, job_id)
    extend = EXTEND in names_in(path)
    sweep = sweep_to_finish(out, extend)
    # The run has its own handler. This one is for a signal that comes as the run winds up.
    signal.signal(signal.SIGTERM, lambda *_: None)
    try:
        fill_store(sweep, out, allocation, overwrite=False, extend=extend, progress=progress)
    except Unfinished as end:
        # The requeue sends this signal, to scontrol as well.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if not (cause := _cause_to_go_on(allocation, end, out)):
            raise
        progress.note(f"{cause} {_queue_again(allocation, folder)}")
        return False
    progress.note(f"{out} is complete.")
    return True


def _cause_to_go_on(allocation: Allocation, end: Unfinished, out: Path) -> str | None:
    """SIGTERM alone does not tell: `scancel` sends it too, after which the job must stay cancelled."""
    job = allocation.own_job()
    if job and allocation.is_superseded(job):
        raise RunError(f"SLURM has requeued job {job.id}, and a later round takes over from this one.")
    if job and job.is_running and job.is_preempted:
        return "The job was pre-empted with work left."
    if allocation.is_out_of_time or (job and (job.state == "TIMEOUT" or job.reason == "TimeLimit")):
        if not end.progressed:
            raise RunError(
                "The walltime came and this round finished no task, so the job is not requeued. Raise the "
                f"profile's `walltime` and submit again; what is finished stays in {out}."
            )
        return "The walltime came with work left."
    if job and job.is_running and allocation.has_lost_workers and end.progressed:
        return "The workers were lost with work left."
    return None


def _queue_again(allocation: Allocation, folder: RunFolder) -> str:
    try:
        allocation.jobs.requeue(allocation.job_id)
    except SlurmError:
        # Some sites allow no requeue.
        script = os.fsdecode((folder.path / SCRIPT).read_bytes())
        return f"Job {Jobs(folder.job_name, recorded_cluster(folder)).submit(script)} will resume it."
    return f"Job {allocation.job_id} is requeued, and will resume it."
