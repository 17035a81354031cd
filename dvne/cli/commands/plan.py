"""`dvne plan`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from dvne.cli import options
from dvne.cli.commands.run import cluster_of_flags
from dvne.cli.printing import counted, print_fields, shape_in_words
from dvne.units import format_bytes, format_seconds

if TYPE_CHECKING:
    from dvne.batch.plan import Plan


def plan(
    job: options.Job,
    out: options.Out = None,
    data_dir: options.DataDir = None,
    overwrite: options.Overwrite = False,
    extend: options.Extend = False,
    workers: options.Workers = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    profile: options.Profile = None,
) -> None:
    """Show what `dvne run` would do and cost, without doing it."""
    from dvne.batch.plan import check_disk
    from dvne.batch.resume.preparing import plan_run
    from dvne.cli.progress import show_progress
    from dvne.jobs.load import load_sweep

    path = options.store_path(job, out)
    with (
        show_progress() as progress,
        cluster_of_flags(workers, threads, scheduler, profile, progress) as cluster,
    ):
        sweep = load_sweep(job, data_dir)
        for note in sweep.notes:
            progress.note(note)
        planned, is_new = plan_run(sweep, path, cluster.capacity(), overwrite, extend)
    if planned is None:
        print(f"{path} has all its points. There is nothing to compute.")
        return
    print_fields(_fields(planned))
    check_disk(planned, path, is_new)


def _fields(plan: "Plan") -> Iterator[tuple[str, str]]:
    layout, schedule, capacity = plan.layout, plan.schedule, plan.capacity
    done = layout.points - len(plan.left)
    yield "Cube", shape_in_words(layout.shape)
    yield "Points", f"{layout.points:,}" + (f", of which {done:,} are done" if done else "")
    yield "Engine", schedule.engine + (f" ({schedule.reason})" if schedule.reason else "")
    if plan.split:
        stages = ", ".join(f"{stage.tasks:,} {stage.name}" for stage in schedule.stages)
        yield "Tasks", f"{plan.tasks:,} (for each point: 1 plan, {stages}, 1 finish)"
    else:
        yield "Tasks", f"{plan.tasks:,}, each of up to {counted(layout.block_length, 'point')}"
    yield "Memory a task", f"{format_bytes(plan.task_memory)}, of {format_bytes(capacity.memory)} available"
    yield "Core time", f"about {format_seconds(plan.seconds)}"
    cores = counted(capacity.slots * capacity.threads, "core")
    yield "Elapsed time", f"about {format_seconds(plan.elapsed_seconds)} on {cores}"
    if schedule.advice:
        yield "A long wait", schedule.advice
    yield "Store", f"about {format_bytes(plan.store_bytes)} in {plan.files:,} files"
    if plan.scratch_bytes:
        yield "Scratch", f"up to {format_bytes(plan.scratch_bytes)}, inside the store while it runs"
