"""`dvne submit`: one allocation, which goes back into the queue at its walltime until the cube is complete.

Each time it runs is a round. The store holds the sweep and the run's folder holds a copy of the profile, so
nothing that the user edits meanwhile can change a later round.
"""

import os
import shutil
import signal
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dvne.batch.conversion import stored_sweep
from dvne.batch.driver.stopping import Unfinished
from dvne.batch.progress import Progress
from dvne.clusters.launch import fill_store, prepare_store
from dvne.clusters.slurm import commands
from dvne.clusters.slurm.allocation import Allocation
from dvne.clusters.slurm.diagnosis import why_hopeless
from dvne.clusters.slurm.folder import RunFolder, logs_of
from dvne.clusters.slurm.interfaces import interface_addresses
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.scripts import allocation_script
from dvne.cube.storage.store import Store
from dvne.errors import InputError, RunError
from dvne.sweep.core import Sweep

_SCRIPT, _PROFILE, _STORE, _LOG = "allocation.sh", "profile.toml", "store.txt", "run.log"


@dataclass(frozen=True)
class Submission:
    job_id: str
    log: Path


def submission_script(profile: Path, out: Path) -> str:
    folder = RunFolder.beside(out)
    return allocation_script(load_profile(profile), folder, folder.path / _LOG)


def submit_sweep(
    sweep: Sweep, out: Path, profile: Path, overwrite: bool, progress: Progress
) -> Submission | None:
    """Make or check the store now, so that a mistake shows before the wait. None if the cube is complete."""
    site = load_profile(profile)
    folder = RunFolder.beside(out)
    script = allocation_script(site, folder, folder.path / _LOG)
    commands.check_installed()
    _refuse_a_second(out)
    # A job that SLURM would refuse must not cost the user a cube to --overwrite.
    commands.check_script(script)
    if not prepare_store(
        sweep, out, Allocation(site, progress, folder), overwrite=overwrite, progress=progress
    ):
        return None
    folder.create()
    shutil.copyfile(profile, folder.path / _PROFILE)
    (folder.path / _STORE).write_bytes(os.fsencode(out.resolve()))
    (folder.path / _SCRIPT).write_bytes(os.fsencode(script))
    job_id = commands.submit(script)
    _cancel_if_hopeless(folder, job_id)
    if site.worker_interface and site.worker_interface not in interface_addresses():
        progress.note(
            f"This machine has no interface `{site.worker_interface}`. If the nodes lack it too, the job "
            "will fail as it starts, and its log will list those they have."
        )
    return Submission(job_id, folder.path / _LOG)


def run_round(path: Path, progress: Progress) -> None:
    """Resume the run whose folder this is. Returns when the cube is complete or the next round is queued."""
    folder = RunFolder(path)
    job_id = os.environ.get("SLURM_JOB_ID")
    if not job_id or not (path / _STORE).exists():
        raise InputError(f"{path} is not the folder of an allocation that runs here. Use `dvne submit`.")
    folder.check_versions()
    out = Path(os.fsdecode((path / _STORE).read_bytes()))
    allocation = Allocation(load_profile(path / _PROFILE), progress, folder)
    progress.note(f"Round {allocation.round}, as job {job_id} on {socket.gethostname()}.")
    sweep = stored_sweep(Store.open(out))
    # The run has its own handler. This one is for a signal that comes as the run winds up.
    signal.signal(signal.SIGTERM, lambda *_: None)
    try:
        fill_store(sweep, out, allocation, overwrite=False, progress=progress)
    except Unfinished as end:
        # The requeue sends this signal, to scontrol as well.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if not (allocation.is_out_of_time or _has_timed_out(folder, job_id)):
            raise
        if not end.progressed:
            raise RunError(
                "The walltime came and this round finished no task, so the job is not requeued. Raise the "
                f"profile's `walltime` and submit again; what is finished stays in {out}."
            ) from None
        progress.note(f"The walltime came with work left. {_queue_again(folder, job_id)}")
    else:
        progress.note(f"{out} is complete.")


def _refuse_a_second(out: Path) -> None:
    names = [RunFolder(script.parent).job_name for script in logs_of(out).glob(f"*/{_SCRIPT}")]
    for job in commands.list_jobs(*names).values() if names else ():
        if not job.has_ended:
            raise InputError(
                f"Job {job.id} is already in the queue for {out}. Wait for it, or `scancel {job.id}`."
            )


def _cancel_if_hopeless(folder: RunFolder, job_id: str) -> None:
    with suppress(commands.SlurmError, KeyError):
        if reason := why_hopeless(commands.list_jobs(folder.job_name)[job_id]):
            commands.cancel(job_id)
            raise InputError(reason)


def _has_timed_out(folder: RunFolder, job_id: str) -> bool:
    """The signal at the walltime is also that of `scancel`, after which the job must stay cancelled."""
    with suppress(commands.SlurmError, KeyError):
        job = commands.list_jobs(folder.job_name)[job_id]
        return job.state == "TIMEOUT" or job.reason == "TimeLimit"
    return False


def _queue_again(folder: RunFolder, job_id: str) -> str:
    try:
        commands.requeue(job_id)
    except commands.SlurmError:
        # Some sites allow no requeue.
        script = os.fsdecode((folder.path / _SCRIPT).read_bytes())
        return f"Job {commands.submit(script)} will resume it."
    return f"Job {job_id} is requeued, and will resume it."
