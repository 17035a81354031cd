"""`dvne status`."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dvne.cli import options
from dvne.cli.printing import counted, print_fields, shape_in_words
from dvne.errors import RunError
from dvne.units import format_bytes, format_seconds

if TYPE_CHECKING:
    from dvne.cube.storage.blocks import Survey
    from dvne.cube.storage.lock import Holder
    from dvne.cube.storage.store import Store

_MOST_LISTED = 5


def status(cube: options.Cube) -> None:
    """Show how far a cube is. Exit with 1 unless it is complete."""
    from dvne.cube.storage.extensions import unfinished_extensions
    from dvne.cube.storage.lock import running_holder
    from dvne.cube.storage.store import Store

    stored = Store.open(cube)
    store = [stored, *unfinished_extensions(stored)][-1]
    survey = store.survey(thorough=store.is_small)
    holder = running_holder(cube.expanduser())
    fields = list(_fields(store, survey, holder))
    if store.is_extension:
        state = "complete" if stored.survey(thorough=False).is_complete else "incomplete"
        fields.insert(
            0, ("Extending", f"the cube is {state} and can be read; these lines are about its extension")
        )
    print_fields(fields)
    if store.is_extension or not survey.is_complete:
        what, flag = (f"The extension of {cube}", " with --extend") if store.is_extension else (cube, "")
        again = f"Run its job again{flag}, which does only what is missing."
        remedy = "Its run is still at work." if holder else _queue_news(cube.expanduser()) or again
        raise RunError(f"{what} is incomplete. {remedy}")


def _queue_news(cube: Path) -> str | None:
    from dvne.clusters.slurm.allocation.tracking import queued_job
    from dvne.clusters.slurm.queue.commands import SlurmError
    from dvne.clusters.slurm.queue.reasons import doubt, why_hopeless

    with suppress(SlurmError):
        if queued := queued_job(cube):
            jobs, job = queued
            if hopeless := why_hopeless(job):
                return f"{hopeless} Then `{jobs.scancel(job.id)}`, and submit again."
            doing = "is starting" if job.is_running else f"waits in SLURM's queue ({job.reason})"
            return doubt(job) or f"Job {job.id} {doing}."
    return None


def _fields(store: "Store", survey: "Survey", holder: "Holder | None") -> Iterator[tuple[str, str]]:
    from dvne.batch.records.journal import History
    from dvne.batch.records.scratch import Scratch
    from dvne.cube.storage.files import folder_usage
    from dvne.sweep.core import Sweep

    history = History.of(store.path)
    sweep = Sweep.from_json(store.header, store.samples)
    state = "complete" if survey.is_complete else "incomplete"
    yield "Status", state + (f", running as {holder}" if holder else "")
    yield "Cube", shape_in_words(store.layout.shape)
    yield "Points", f"{len(survey.done):,} of {sweep.points:,} done"
    failed = sorted(set(history.failures).difference(survey.done))
    yield from _listed(
        "Failed", [f"{sweep.describe(p) or 'the network'}: {history.failures[p]}" for p in failed]
    )
    yield from _listed("Damaged", survey.damaged_files)
    if survey.remarks.engines:
        yield "Engine", ", ".join(survey.remarks.engines)
    if history.tasks:
        yield "Tasks", f"{history.tasks:,} finished, in {counted(history.runs, 'run')}"
        times = ", ".join(
            f"{name} {format_seconds(seconds)}" for name, seconds in history.seconds.most_common()
        )
        yield "Task time", times
    size, files = folder_usage(store.path)
    scratch = folder_usage(Scratch(store.path).folder)[0]
    intermediate = f", of which {format_bytes(scratch)} is scratch" if scratch else ""
    yield "Size", f"{format_bytes(size)} in {files:,} files{intermediate}"
    yield from _listed("Warnings", survey.remarks.sentences())


def _listed(name: str, lines: list[str]) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(lines[:_MOST_LISTED]):
        yield "" if number else name, line
    if len(lines) > _MOST_LISTED:
        yield "", f"and {len(lines) - _MOST_LISTED:,} more"
