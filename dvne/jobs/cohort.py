"""A job's subjects: who they are, who lacks a layer, and their attributes."""

from collections.abc import Collection, Mapping
from typing import Any

from dvne.errors import InputError
from dvne.jobs.files import SUBJECT, in_natural_order
from dvne.jobs.schema import Job
from dvne.jobs.sources import Sources
from dvne.jobs.tables import SubjectTable
from dvne.network.naming import advice
from dvne.sweep.core import Axis
from dvne.sweep.validation import as_list


def subject_axis(job: Job, sources: Sources) -> tuple[Axis | None, list[str]]:
    """The axis, if the job is a cohort; and notes."""
    table = None
    if job.subjects:
        table = SubjectTable(sources.files.table(job.subjects.path, "subjects.path"), job.subjects.column)
    stacked, notes = _stacked_subjects(job, sources, table)
    having, found = _subjects_of_inputs(job, sources, stacked)
    chosen = job.sweep.subject
    if not having:
        if chosen is not None or table or job.sweep.skip_incomplete:
            raise InputError(
                f"The job names subjects, but no path has {SUBJECT} in it. Put it where their names go, or "
                'for a stack of their matrices, set stack = "subjects" under [network].'
            )
        return None, []
    subjects = found if chosen is None else as_list(chosen)
    if unknown := [name for name in subjects if name not in found]:
        raise InputError(
            f"Nothing matches {next(iter(having))} for subject {unknown[0]}. {advice(unknown[0], found)}"
        )
    subjects, said = _complete(subjects, having, job.sweep.skip_incomplete)
    notes += said
    attributes: dict[str, list[Any]] = {}
    if table:
        attributes, said = table.attributes(subjects)
        notes += said
    return Axis("subject", subjects, not isinstance(chosen, str), attributes), notes


def _stacked_subjects(
    job: Job, sources: Sources, table: SubjectTable | None
) -> tuple[dict[str, list[str]], list[str]]:
    """The subjects in each stack: the table's rows in order, or else the slices' numbers; and notes."""
    layers = job.network.sources
    stacks = {key: sources.stack(key, layer) for key, layer in layers.items() if layer.stack == "subjects"}
    if not stacks:
        return {}, []
    numbers = next(iter(stacks.values()))
    if any(len(each) != len(numbers) for each in stacks.values()):
        sizes = ", ".join(f"`{key}` has {len(each):,}" for key, each in stacks.items())
        raise InputError(f"The stacks differ in length: {sizes}. Give each the same subjects.")
    names = table.names if table else numbers
    if table and len(names) != len(numbers):
        raise InputError(
            f"{table.title} has {len(names):,} rows, and the stack has {len(numbers):,} matrices. Give it "
            "one row for each, in the stack's order. To rank only some, list them as `subject` under [sweep]."
        )
    if table and names != numbers and set(names) == set(numbers):
        raise InputError(
            f"{table.title} names the subjects by the slices' numbers, but in another order, and its rows "
            "are matched to the slices in order. Sort it, or give the subjects other names."
        )
    sources.slices = {name: place for place, name in enumerate(names)}
    notes = [f"{table.title}: its rows name the stack's matrices, in order."] if table else []
    return {f"`{key}`": names for key in stacks}, notes


def _subjects_of_inputs(
    job: Job, sources: Sources, stacked: Mapping[str, list[str]]
) -> tuple[dict[str, Collection[str]], list[str]]:
    """The subjects that each input has, for the inputs that differ by subject; and all of them in order."""
    listed: dict[str, Collection[str]] = {
        f"`{key}`": layer.path
        for key, layer in job.network.sources.items()
        if isinstance(layer.path, Mapping)
    }
    listed |= stacked
    names = job.network.file_names
    others = [*names, job.rank.table, job.subjects.path if job.subjects else None]
    matched = sources.files.matches(
        [name for name in names if SUBJECT in name], [name for name in others if isinstance(name, str)]
    )
    found = [name for subjects in listed.values() for name in subjects]
    found += in_natural_order(set().union(*matched.values()))
    return {**listed, **matched}, list(dict.fromkeys(found))


def _complete(
    subjects: list[str], having: Mapping[str, Collection[str]], skip: bool
) -> tuple[list[str], list[str]]:
    """The subjects that have every input, and a note that names the others."""
    complete = [name for name in subjects if all(name in present for present in having.values())]
    if len(complete) == len(subjects):
        return subjects, []
    lacking = {key: [name for name in subjects if name not in present] for key, present in having.items()}
    lines = [f"{key} is missing for {', '.join(names)}." for key, names in lacking.items() if names]
    count = f"{len(subjects) - len(complete):,} of {len(subjects):,} subjects"
    if skip and complete:
        return complete, [f"Skipped {count}, for want of an input: {' '.join(lines)}"]
    remedy = (
        "Add what is missing, or leave these subjects out with skip_incomplete = true under [sweep]."
        if complete
        else "No subject has them all. Name the subjects alike in every layer."
    )
    raise InputError("\n  ".join([f"An input is missing for {count}:", *lines]) + f"\n{remedy}")
