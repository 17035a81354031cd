"""`dvne run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dvne.cli import options
from dvne.cli.printing import shape_in_words
from dvne.errors import InputError

if TYPE_CHECKING:
    from dvne.batch.cluster import Cluster
    from dvne.batch.progress import Progress


def run(
    job: options.Job,
    out: options.Out = None,
    data_dir: options.DataDir = None,
    overwrite: options.Overwrite = False,
    extend: options.Extend = False,
    workers: options.Workers = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    profile: options.Profile = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="With --cluster: print a worker's batch script, and stop.")
    ] = False,
) -> None:
    """Run a job into a cube. The same command resumes it."""
    from dvne.cli.progress import show_progress
    from dvne.clusters.launch import fill_store
    from dvne.clusters.local import LocalWorkers
    from dvne.jobs.load import load_sweep

    store = options.store_path(job, out)
    if dry_run and profile is None:
        raise InputError(
            "--dry-run shows the batch script of --cluster. To see what a job costs, use `dvne plan`."
        )
    with (
        show_progress() as progress,
        cluster_of_flags(workers, threads, scheduler, profile, progress) as cluster,
    ):
        if isinstance(cluster, LocalWorkers):
            cluster.start_early()
        sweep = load_sweep(job, data_dir)
        if dry_run:
            result = cluster.script(store.absolute()).rstrip("\n")  # type: ignore[attr-defined]
        else:
            if profile:
                cluster.check(store, overwrite)  # type: ignore[attr-defined]
            filled = fill_store(sweep, store, cluster, overwrite=overwrite, extend=extend, progress=progress)
            result = f"{store}: {shape_in_words(filled.layout.shape)}"
    print(result)


def cluster_of_flags(
    workers: int | None,
    threads: int | None,
    scheduler: str | None,
    profile: Path | None,
    progress: "Progress",
) -> "Cluster":
    if profile is None:
        from dvne.clusters.choice import choose_cluster

        return choose_cluster(workers, threads, scheduler)
    for flag, value in (("--workers", workers), ("--threads", threads), ("--scheduler", scheduler)):
        if value is not None:
            raise InputError(f"With --cluster, the profile says where to compute. Leave out {flag}.")
    from dvne.clusters.slurm.worker_jobs.cluster import slurm_cluster

    return slurm_cluster(profile, progress)
