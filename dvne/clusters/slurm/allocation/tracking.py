"""What a submission leaves in its run's folder, and finding its job again from that."""

import os
from collections import defaultdict
from pathlib import Path

from dvne.clusters.slurm.folder import RunFolder, logs_of
from dvne.clusters.slurm.queue.jobs import Jobs
from dvne.clusters.slurm.queue.listing import QueuedJob
from dvne.cube.storage.caches import names_in
from dvne.cube.storage.files import read_json, write_json

SCRIPT, PROFILE, STORE, LOG = "allocation.sh", "profile.toml", "store.txt", "run.log"
# This file is there if the job extends the cube.
EXTEND = "extend"
_CLUSTER = "cluster.json"


def record_cluster(folder: RunFolder, jobs: Jobs) -> None:
    if jobs.cluster:
        write_json(folder.path / _CLUSTER, jobs.cluster)


def recorded_cluster(folder: RunFolder) -> str | None:
    return read_json(folder.path / _CLUSTER) if _CLUSTER in names_in(folder.path) else None


def recorded_store(folder: RunFolder) -> Path:
    return Path(os.fsdecode((folder.path / STORE).read_bytes()))


def queued_job(store: Path) -> tuple[Jobs, QueuedJob] | None:
    """The submitted job that waits or runs for this store. SLURM is asked only if one was ever submitted."""
    names = defaultdict(list)
    for name in names_in(logs_of(store)):
        folder = RunFolder(logs_of(store) / name)
        if SCRIPT in names_in(folder.path):
            names[recorded_cluster(folder)].append(folder.job_name)
    for cluster, found in names.items():
        jobs = Jobs(",".join(found), cluster)
        for job in jobs.listed().values():
            if not job.has_ended:
                return jobs, job
    return None
