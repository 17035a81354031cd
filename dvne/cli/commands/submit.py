"""`dvne submit`, and the command that its batch script runs."""

from pathlib import Path
from typing import Annotated

import typer

from dvne.cli import printing
from dvne.cli.options import DataDir, Extend, Job, Out, Overwrite, store_path


def submit(
    job: Job,
    cluster: Annotated[Path, typer.Option(metavar="PROFILE.toml", help="The site's profile.")],
    out: Out = None,
    data_dir: DataDir = None,
    overwrite: Overwrite = False,
    extend: Extend = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the batch script, and stop.")] = False,
) -> None:
    """Queue a job as one SLURM allocation, which requeues itself until the cube is complete."""
    from dvne.cli.progress import show_progress
    from dvne.clusters.slurm.allocation.submission import submission_script, submit_sweep
    from dvne.jobs.load import load_sweep

    store = store_path(job, out)
    sweep = load_sweep(job, data_dir)
    if dry_run:
        print(submission_script(cluster, store), end="")
        return
    with show_progress() as progress:
        submission = submit_sweep(sweep, store, cluster, overwrite, extend, progress)
    if submission is None:
        printing.note(f"{store} is complete already. Nothing was submitted.")
        return
    printing.note(
        f"Submitted. `dvne status` follows {store}, and `{submission.scancel}` stops it. "
        f"Log: {submission.log}"
    )
    print(submission.job_id)


def slurm_round(folder: Path) -> None:
    """One round of a submitted allocation."""
    from dvne.cli.progress import show_progress
    from dvne.clusters.slurm.allocation.rounds import run_round

    with show_progress() as progress:
        is_complete = run_round(folder, progress)
    if not is_complete:
        # So that a job that depends on this one cannot start too soon.
        raise typer.Exit(1)
