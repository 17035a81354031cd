"""From a job, as a file or a dictionary, to its sweep."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dvne.errors import InputError
from dvne.jobs.cohort import subject_axis
from dvne.jobs.files import DATA_VARIABLE, SUBJECT, JobFiles
from dvne.jobs.network import build_network
from dvne.jobs.nulls import check_rewirable, null_network
from dvne.jobs.schema import Job, RankSection
from dvne.jobs.sources import Sources
from dvne.jobs.tables import listed_in_table
from dvne.network.layered import Layered
from dvne.network.question import Question
from dvne.sweep.builder import build_sweep
from dvne.sweep.core import Axis, Sweep
from dvne.sweep.validation import read_toml, validated

PathLike = str | os.PathLike[str]


def load_sweep(job: PathLike | Mapping[str, Any], data_dir: PathLike | None = None) -> Sweep:
    """Check a job and read its inputs. Paths start at `data_dir`, or else at the job file's folder."""
    if isinstance(job, Mapping):
        title, folder, tables = "The job", None, job
    elif isinstance(job, str | os.PathLike):
        title, folder, tables = os.fspath(job), Path(job).parent, read_toml(Path(job))
    else:
        raise InputError(f"A job is the path of a TOML file, or a dictionary; not {type(job).__name__}.")
    fallback = None
    if data_dir is None and os.environ.get(DATA_VARIABLE):
        fallback = Path(os.environ[DATA_VARIABLE]).expanduser()
    if data_dir is not None:
        folder = Path(data_dir).expanduser()
        if not folder.is_dir():
            raise InputError(
                f"The data folder {folder} does not exist. Check --data-dir (`data_dir` in Python)."
            )

    def naming(place: Sequence[str]) -> str:
        return f"{title}: `{'.'.join(place)}`" if place else title

    return sweep_of_job(validated(Job, tables, naming), JobFiles(folder, fallback))


def sweep_of_job(job: Job, files: JobFiles) -> Sweep:
    if job.network.combine == "multiplex" and job.sweep.omega is None:
        job = job.model_copy(update={"sweep": job.sweep.model_copy(update={"omega": 1.0})})
    question = _question(job.rank, files)
    null = job.network.null
    if null == "rewire":
        check_rewirable(question)
    sources = Sources(files)
    cohort, notes = subject_axis(job, sources)
    axes, subjects = ([cohort], cohort.values) if cohort else ([], [None])
    if job.sweep.replicates:
        attributes = {"null": ["none", *[null] * (job.sweep.replicates - 1)]} if null else {}
        axes.append(Axis("replicate", list(range(job.sweep.replicates)), attributes=attributes))

    def networks() -> Iterator[tuple[Layered, list[str]]]:
        for subject, replicate in itertools.product(subjects, range(job.sweep.replicates or 1)):
            try:
                if not (null and replicate):
                    own, said = build_network(job.network, sources, subject, replicate, job.sweep.seed)
                layered = null_network(own, null, job.network.group, subject, replicate, job.sweep.seed)
            except InputError as error:
                if subject is None:
                    raise
                raise InputError(f"Subject {subject}: {error}") from None
            said = [files.as_written(note) for note in said]
            for name in job.network.file_names if subject is not None else ():
                said = [note.replace(str(Path(name.replace(SUBJECT, str(subject)))), name) for note in said]
            yield layered, said

    sweep = build_sweep(networks(), axes, question, job.sweep, _recorded(job, question), files.checksums)
    return replace(sweep, notes=(*sweep.notes, *map(files.as_written, notes)))


def _question(rank: RankSection, files: JobFiles) -> Question:
    table = None if rank.table is None else listed_in_table(files.table(rank.table, "rank.table"), rank.items)
    question, checksums = rank.question(table)
    files.checksums |= checksums
    return question


def _recorded(job: Job, question: Question) -> dict[str, Any]:
    """The job as a cube records it: the reading options as given, and all else with its defaults."""
    recorded = job.model_dump(mode="json", exclude_none=True)
    recorded["network"] = job.network.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return recorded | {"sweep": job.sweep.recorded(), "rank": job.rank.recorded(question)}
