"""The brain cohort of Guillon et al. (2017), from the Brain Network Toolbox's MATLAB file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.readers.formats.matlab import load_variables

_PATIENTS = "AD"
_REMEDY = "Use Guillon2017.mat as the Brain Network Toolbox publishes it."

Matrices = dict[str, dict[str, np.ndarray]]


def read_guillon(path: Path, diagnosis: str, bands: Sequence[str]) -> Matrices:
    """Each subject's matrix for each of these bands, with a zero diagonal.

    `diagnosis` is the variable that holds the subjects. `healthy` is the one that is not `AD`. Subjects are
    named by that variable and their place in it, as in `HC01`.
    """
    variables = load_variables(path)
    listing = _records(variables.get("frequencyBands"))
    if not listing or not all(isinstance(band.get("name"), str) for band in listing):
        raise InputError(f"{path} has no `frequencyBands` with their names. {_REMEDY}")
    # The names are LaTeX, such as \alpha_{1}.
    known = [re.sub(r"[^a-z0-9]", "", band["name"].lower()) for band in listing]
    if unknown := [band for band in bands if band not in known]:
        raise InputError(f"{path} has no band `{unknown[0]}`. Choose --bands from {', '.join(known)}.")

    groups = {
        name: records
        for name, value in variables.items()
        if (records := _records(value)) and any(_layers(record, len(known)) for record in records)
    }
    name = _chosen(path, list(groups), diagnosis)
    subjects: Matrices = {}
    for number, record in enumerate(groups[name], 1):
        layers = _layers(record, len(known))
        if not layers:
            raise InputError(f"{path}: subject {number} of `{name}` lacks a matrix for some band. {_REMEDY}")
        subjects[f"{name}{number:02d}"] = {
            band: _without_diagonal(layers[known.index(band)]) for band in bands
        }
    return subjects


def _chosen(path: Path, names: list[str], diagnosis: str) -> str:
    if not names:
        raise InputError(f"{path} has no subjects with a matrix for each band. {_REMEDY}")
    if diagnosis == "healthy":
        matches = [name for name in names if name != _PATIENTS]
    else:
        matches = [name for name in names if name.lower() == diagnosis.lower()]
    if len(matches) != 1:
        raise InputError(
            f"{path} does not say who is `{diagnosis}`. Choose --diagnosis from {', '.join(names)}."
        )
    return matches[0]


def _records(value: Any) -> list[dict[str, Any]]:
    """The elements of a struct array, or nothing if the value is not one."""
    elements = (
        list(value.ravel(order="F")) if isinstance(value, np.ndarray) and value.dtype == object else [value]
    )
    return elements if all(isinstance(element, dict) for element in elements) else []


def _layers(record: dict[str, Any], count: int) -> list[np.ndarray]:
    """The subject's first field that holds `count` square matrices."""
    for value in record.values():
        if isinstance(value, np.ndarray) and value.dtype == object and value.size == count:
            cells = list(value.ravel())
            if all(np.ndim(cell) == 2 and 1 < cell.shape[0] == cell.shape[1] for cell in cells):
                return cells
    return []


def _without_diagonal(matrix: np.ndarray) -> np.ndarray:
    return np.where(np.eye(len(matrix), dtype=bool), 0.0, matrix)
