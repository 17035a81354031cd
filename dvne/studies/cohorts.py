"""The cohorts that the brain study runs on: the paper's, a synthetic one, or the user's own files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from dvne.errors import InputError
from dvne.jobs.files import SUBJECT, JobFiles
from dvne.readers.read import read_network
from dvne.studies.folder import matrix_text
from dvne.studies.guillon import Matrices, read_guillon
from dvne.studies.sources import brain_source, fetch

BAND = "{band}"
PAPER_BANDS = ("delta", "theta")
PAPER_SUBJECTS, PAPER_REGIONS, PAPER_EDGES, PAPER_THRESHOLD = 25, 148, 1652, 1.52


@dataclass(frozen=True)
class Cohort:
    """Subjects, each with a file for each layer.

    Attributes:
        kind: `paper`, `synthetic` or `own`.
        layers: each layer's path, with `{subject}` in it. Paths start at `folder`, or among `inputs`.
        weights: each layer's weights in the first subject, before any threshold.
        reading: the options for reading the files.
    """

    kind: str
    title: str
    layers: Mapping[str, str]
    subjects: Sequence[str]
    weights: Mapping[str, np.ndarray]
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    folder: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)


def paper_cohort(data_dir: Path | None, diagnosis: str, bands: Sequence[str]) -> Cohort:
    try:
        path = fetch(brain_source(), data_dir)
    except InputError as error:
        raise InputError(
            f"{error} Without that file, use --synthetic, or `brain --cohort` for your own."
        ) from None
    matrices = read_guillon(path, diagnosis, bands)
    return _from_matrices("paper", f"{len(matrices)} subjects of Guillon et al. ({diagnosis})", matrices)


def synthetic_cohort(subjects: int = PAPER_SUBJECTS, regions: int = PAPER_REGIONS) -> Cohort:
    """Made-up coherence that falls with the distance between regions on a sphere, times log-normal noise.

    Each layer is scaled so that the paper's threshold keeps the paper's share of the pairs.
    """
    rng = np.random.default_rng(0)
    places = rng.normal(size=(regions, 3))
    distance = pdist(places / np.linalg.norm(places, axis=1, keepdims=True))
    kept = round(len(distance) * PAPER_EDGES / math.comb(PAPER_REGIONS, 2))
    matrices: Matrices = {}
    for number in range(1, subjects + 1):
        own = rng.normal(0, 0.1, len(distance)) - rng.uniform(0.25, 0.45) * distance
        layers = {}
        for band in PAPER_BANDS:
            coherence = np.exp(own + rng.normal(0, 0.1, len(distance)))
            cut = np.sort(coherence)[-kept - 1 :][:2].mean()
            layers[band] = squareform(coherence * PAPER_THRESHOLD / cut).round(10)
        matrices[f"synthetic{number:02d}"] = layers
    return _from_matrices("synthetic", f"{subjects} synthetic subjects, not the paper's data", matrices)


def own_cohort(
    pattern: str, data_dir: Path | None, bands: Sequence[str] | None, reading: Mapping[str, Any]
) -> Cohort:
    """The files that match `pattern`. With `{band}` in it each band is a layer; otherwise there is one."""
    if SUBJECT not in pattern:
        raise InputError(
            f"--cohort needs {SUBJECT} for the subjects' names, as in 'data/{SUBJECT}/{BAND}.csv'."
        )
    if (BAND in pattern) != bool(bands):
        raise InputError(
            f"--bands names what stands for {BAND} in --cohort, so give both or neither, as in "
            f"--cohort 'data/{SUBJECT}/{BAND}.csv' --bands delta,theta."
        )
    layers = {band: pattern.replace(BAND, band) for band in bands} if bands else {"all": pattern}
    files = JobFiles(data_dir)
    tables = {key: str(value.resolve()) for key, value in reading.items() if isinstance(value, Path)}
    subjects = files.subjects(layers.values(), tables.values())
    weights = {
        name: read_network(files.find(path, subjects[0]), **reading).weight for name, path in layers.items()
    }
    title = f"{len(subjects)} subjects in {pattern}"
    return Cohort(
        "own", title, layers, subjects, weights, folder=data_dir or Path(), reading={**reading, **tables}
    )


def _from_matrices(kind: str, title: str, matrices: Matrices) -> Cohort:
    first = next(iter(matrices.values()))
    inputs = {
        f"{subject}/{band}.csv": matrix_text(matrix)
        for subject, layers in matrices.items()
        for band, matrix in layers.items()
    }
    weights = {band: read_network(matrix).weight for band, matrix in first.items()}
    return Cohort(
        kind, title, {band: f"{SUBJECT}/{band}.csv" for band in first}, list(matrices), weights, inputs
    )
