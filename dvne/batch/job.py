"""From a job, as a file or a dictionary, to its sweep."""

import hashlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from dvne.batch.job_files import SUBJECT, JobFiles
from dvne.batch.job_network import build_network, file_names
from dvne.batch.job_schema import Job, RankSection
from dvne.batch.job_tables import listed_in_table, subject_attributes
from dvne.batch.job_values import as_list, read_toml, validated
from dvne.batch.sweep import Axis, Sweep
from dvne.batch.sweep_builder import build_sweep
from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.layered import Layered
from dvne.network.listed import listed_nodes, listed_pairs, listed_sets, with_weights
from dvne.network.naming import advice
from dvne.network.packing import pack_network
from dvne.network.question import Question

PathLike = str | os.PathLike[str]

# A longer list of items is recorded in the job by its checksum alone. The store holds the items themselves.
_MOST_RECORDED_ROWS = 100


def load_sweep(job: PathLike | Mapping[str, Any], data_dir: PathLike | None = None) -> Sweep:
    """Check a job and read its inputs. Paths start at `data_dir`, or else at the job file's folder."""
    if isinstance(job, Mapping):
        title, folder, tables = "The job", None, job
    elif isinstance(job, str | os.PathLike):
        title, folder, tables = os.fspath(job), Path(job).parent, read_toml(Path(job))
    else:
        raise InputError(f"A job is the path of a TOML file, or a dictionary; not {type(job).__name__}.")
    if data_dir is not None:
        folder = Path(data_dir).expanduser()
        if not folder.is_dir():
            raise InputError(
                f"The data folder {folder} does not exist. Check --data-dir (`data_dir` in Python)."
            )

    def naming(place: Sequence[str]) -> str:
        return f"{title}: `{'.'.join(place)}`" if place else title

    return sweep_of_job(validated(Job, tables, naming), JobFiles(folder))


def sweep_of_job(job: Job, files: JobFiles) -> Sweep:
    if job.network.combine == "multiplex" and job.sweep.omega is None:
        job = job.model_copy(update={"sweep": job.sweep.model_copy(update={"omega": 1.0})})
    question = _question(job.rank, files)
    axes, notes = _subject_axis(job, files)
    subjects = axes[0].values if axes else [None]
    if job.sweep.replicates:
        axes.append(Axis("replicate", list(range(job.sweep.replicates))))

    def networks() -> Iterator[tuple[Layered, list[str]]]:
        for subject, replicate in itertools.product(subjects, range(job.sweep.replicates or 1)):
            try:
                layered, said = build_network(job.network, files, subject, replicate, job.sweep.seed)
            except InputError as error:
                if subject is None:
                    raise
                raise InputError(f"Subject {subject}: {error}") from None
            said = [files.as_written(note) for note in said]
            for name in file_names(job.network) if subject is not None else ():
                said = [note.replace(str(Path(name.replace(SUBJECT, str(subject)))), name) for note in said]
            yield layered, said

    sweep = build_sweep(networks(), axes, question, job.sweep, _recorded(job, question), files.checksums)
    return replace(sweep, notes=(*sweep.notes, *map(files.as_written, notes)))


def sweep_of_network(job: Job, network: Network) -> Sweep:
    """The job on a network that is already read. The job's own `path` only says where it came from."""
    files = JobFiles(None)
    question = _question(job.rank, files)
    digest = hashlib.sha256()
    for array in pack_network(network).values():
        digest.update(array.tobytes())
    checksums = {str(job.network.path): digest.hexdigest(), **files.checksums}
    networks = [(Layered.single(network), list(network.notes))]
    return build_sweep(networks, [], question, job.sweep, _recorded(job, question), checksums)


def _subject_axis(job: Job, files: JobFiles) -> tuple[list[Axis], list[str]]:
    """The axis, if the job is a cohort; and notes."""
    patterns = [name for name in file_names(job.network) if SUBJECT in name]
    chosen = job.sweep.subject
    if not patterns:
        if chosen is not None or job.subjects:
            raise InputError(
                f"The job names subjects, but no path has {SUBJECT} in it. Put it where their names go."
            )
        return [], []
    others = [*file_names(job.network), job.rank.table, job.subjects.path if job.subjects else None]
    found = files.subjects(patterns, filter(None, others))
    subjects = found if chosen is None else as_list(chosen)
    if unknown := [name for name in subjects if name not in found]:
        raise InputError(
            f"No file matches {patterns[0]} for subject {unknown[0]}. {advice(unknown[0], found)}"
        )
    attributes: dict[str, list[Any]] = {}
    notes: list[str] = []
    if job.subjects:
        attributes, notes = subject_attributes(files.find(job.subjects.path), job.subjects.column, subjects)
    return [Axis("subject", subjects, not isinstance(chosen, str), attributes)], notes


def _question(rank: RankSection, files: JobFiles) -> Question:
    listed = _listed(rank, files)
    if rank.items != "additions":
        return Question(rank.items, listed, rank.by, rank.fraction, rank.change == "entanglement")
    if listed is not None:
        listed = with_weights(listed, rank.added_weight, rank.table or "`pairs`")
    return Question(rank.items, listed, amount=rank.added_weight)


def _listed(rank: RankSection, files: JobFiles) -> pd.DataFrame | None:
    if rank.table is not None:
        return listed_in_table(files.find(rank.table), rank.items)
    for key in ("edges", "nodes", "pairs"):
        if (given := getattr(rank, key)) is None:
            continue
        if rank.items == "sets":
            listed = listed_sets(given, key == "nodes", f"`{key}`")
        else:
            listed = (listed_nodes if key == "nodes" else listed_pairs)(given, f"`{key}`")
        listed = listed.drop(columns="weight", errors="ignore") if key == "edges" else listed
        files.checksums[f"rank.{key}"] = hashlib.sha256(listed.to_csv(index=False).encode()).hexdigest()
        return listed
    return None


def _recorded(job: Job, question: Question) -> dict[str, Any]:
    """The job as a cube records it: the reading options as given, and all else with its defaults."""
    recorded = job.model_dump(mode="json", exclude_none=True)
    recorded["network"] = job.network.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if question.listed is not None and job.rank.table is None and len(question.listed) <= _MOST_RECORDED_ROWS:
        recorded["rank"]["listed"] = question.listed.to_numpy().tolist()
    return recorded
