"""Queueing the allocation.

The store holds the sweep and the run's folder holds a copy of the profile, so nothing that the user edits
afterwards can change what was submitted.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from dvne.batch.progress import Progress
from dvne.clusters.launch import prepare_store
from dvne.clusters.slurm.allocation.cluster import Allocation
from dvne.clusters.slurm.allocation.tracking import (
    EXTEND,
    LOG,
    PROFILE,
    SCRIPT,
    STORE,
    queued_job,
    record_cluster,
)
from dvne.clusters.slurm.folder import RunFolder
from dvne.clusters.slurm.node.interfaces import interface_addresses
from dvne.clusters.slurm.profile import load_profile
from dvne.clusters.slurm.queue import commands, trials
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.reasons import doubt
from dvne.clusters.slurm.queue.scripts import allocation_script
from dvne.errors import InputError
from dvne.sweep.core import Sweep


@dataclass(frozen=True)
class Submission:
    """`scancel` is the command that stops it."""

    job_id: str
    log: Path
    scancel: str


def submission_script(profile: Path, out: Path) -> str:
    folder = RunFolder.beside(out)
    return allocation_script(load_profile(profile), folder, folder.path / LOG)


def submit_sweep(
    sweep: Sweep, out: Path, profile: Path, overwrite: bool, extend: bool, progress: Progress
) -> Submission | None:
    """Make or check the store now, so that a mistake shows before the wait. None if the cube is complete."""
    site = load_profile(profile)
    folder = RunFolder.beside(out)
    script = allocation_script(site, folder, folder.path / LOG)
    commands.check_installed()
    _refuse_a_second(out)
    trials.check_request(script, folder, out if overwrite else None)
    if site.worker_interface and site.worker_interface not in interface_addresses():
        folder.create()
        trials.check_interface(site, folder, progress.note)
    allocation = Allocation(site, progress, folder)
    if not prepare_store(sweep, out, allocation, overwrite=overwrite, extend=extend, progress=progress):
        return None
    folder.create()
    shutil.copyfile(profile, folder.path / PROFILE)
    (folder.path / STORE).write_bytes(os.fsencode(out.resolve()))
    (folder.path / SCRIPT).write_bytes(os.fsencode(script))
    if extend:
        (folder.path / EXTEND).touch()
    jobs = Jobs(folder.job_name)
    job_id = jobs.submit(script)
    record_cluster(folder, jobs)
    if (job := jobs.judge(job_id)) and (warning := doubt(job)):
        progress.note(warning)
    return Submission(job_id, folder.path / LOG, jobs.scancel(job_id))


def _refuse_a_second(out: Path) -> None:
    if queued := queued_job(out):
        jobs, job = queued
        raise InputError(
            f"Job {job.id} is already in the queue for {out}. Wait for it, or `{jobs.scancel(job.id)}`."
        )
