"""`merge_cubes`: the checks, the shared axes, and the attributes of the result."""

import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

import dvne
from dvne.cube.labels import EDGE_LABELS, as_cube
from dvne.cube.merge.axes import SWEPT, merged_axes, subject_attributes
from dvne.cube.merge.items import MergedItems
from dvne.cube.merge.tiles import Tile, tiled
from dvne.cube.rankings import check_finished
from dvne.cube.variables import FORMAT_VERSION, POINT_AXES, VARIABLES, item_dimension, progress_attributes
from dvne.errors import DvneWarning, InputError

# The attributes that say what a value means.
_QUESTION = ("density", "change", "fraction", "beta_unit")


def merge_cubes(cubes: Iterable[xr.Dataset], *, subjects: Sequence[str] | None = None) -> xr.Dataset:
    """One cube from several of the same question, with the items matched by their labels.

    The cubes may differ in their subjects, replicates, β, χ, ω and methods, but together they must fill every
    combination, and where they overlap they must agree. An item that a subject lacks is NaN there. The result
    carries all the networks, and is lazy if the cubes are.

    Args:
        subjects: a name for each cube, if each is of one network that is to become a subject.
    """
    if isinstance(cubes, xr.Dataset | str) or not isinstance(cubes, Iterable):
        raise InputError("merge_cubes takes a list of cubes, as in dvne.merge_cubes([first, second]).")
    parts = [as_cube(cube, "merge_cubes") for cube in cubes]
    if not parts:
        raise InputError("There are no cubes to merge. Give at least one.")
    _check_same_question(parts)
    for part in parts:
        check_finished(part, "a merged cube")
    names = [variable.name for variable in VARIABLES]
    if extra := sorted({str(name) for part in parts for name in part.data_vars} - set(names)):
        message = f"The merged cube leaves out {', '.join(extra)}. Work these out again from it."
        warnings.warn(message, DvneWarning, stacklevel=2)

    labelled = parts if subjects is None else _named(parts, subjects)
    axes, places = merged_axes(labelled)
    items = MergedItems(parts, places, axes)
    tiles = [
        Tile.of(number, part[names], places[number], items.places[number], items.count)
        for number, part in enumerate(parts)
    ]
    data = tiled(tiles, axes)
    item = item_dimension(parts[0])
    order = (item, "beta", "method", *POINT_AXES)
    cube = xr.Dataset(
        {each.name: data[each.name].variable.transpose(*order, missing_dims="ignore") for each in VARIABLES},
        items.coordinates() | {name: axes[name] for name in SWEPT if name in axes},
        _attributes(parts),
    )
    for variable in VARIABLES:
        cube[variable.name].attrs = variable.attrs
    cube = cube.assign_coords(subject_attributes(labelled, places, axes))
    scalars = [n for n in axes if len(axes[n]) == 1 and not any(n in part.dims for part in parts)]
    return items.with_networks(cube.squeeze(scalars))


def _named(parts: list[xr.Dataset], subjects: Sequence[str]) -> list[xr.Dataset]:
    names = [subjects] if isinstance(subjects, str) else list(subjects)
    if len(names) != len(parts):
        raise InputError(f"There are {len(parts)} cubes and {len(names)} subjects. Name one for each cube.")
    if several := [k for k, part in enumerate(parts, 1) if part.sizes.get("subject", 1) > 1]:
        raise InputError(f"Cube {several[0]} has several subjects already, so it cannot be named as one.")
    singles = [part.squeeze("subject") if "subject" in part.dims else part for part in parts]
    return [part.assign_coords(subject=str(name)) for part, name in zip(singles, names, strict=True)]


def _check_same_question(parts: list[xr.Dataset]) -> None:
    def question(cube: xr.Dataset) -> dict[str, Any]:
        layers = "a multiplex" if EDGE_LABELS[2] in cube.coords else "no multiplex"
        found = {"items": f"{item_dimension(cube)}s", "network": layers}
        return found | {name: cube.attrs.get(name) for name in _QUESTION}

    first = question(parts[0])
    for number, part in enumerate(parts[1:], 2):
        for name, value in question(part).items():
            if value != first[name]:
                raise InputError(
                    f"Cubes 1 and {number} differ in their {name}: {first[name]} and {value}. Their values "
                    "answer different questions, so keep them apart."
                )


def _attributes(parts: list[xr.Dataset]) -> dict[str, Any]:
    def gathered(name: str) -> list[str]:
        return list(
            dict.fromkeys(str(text) for part in parts for text in np.atleast_1d(part.attrs.get(name, ())))
        )

    engines = sorted({engine for listed in gathered("engine") for engine in listed.split(", ")})
    jobs = [json.loads(job) for job in gathered("job")]
    checksums: dict[str, str] = {}
    for number, part in enumerate(parts, 1):
        for name, digest in json.loads(part.attrs.get("checksums", "{}")).items():
            checksums[name if checksums.get(name, digest) == digest else f"{name} (cube {number})"] = digest
    tolerance = max(part.attrs.get("tolerance", 0) for part in parts)
    return {
        "format_version": FORMAT_VERSION,
        "dvne_version": dvne.__version__,
        **progress_attributes(True, engines, gathered("warnings")),
        **{name: parts[0].attrs[name] for name in (*_QUESTION, "units") if name in parts[0].attrs},
        **({"tolerance": tolerance} if tolerance else {}),
        "notes": gathered("notes"),
        "job": json.dumps(jobs[0] if len(jobs) == 1 else {"merged": jobs}, ensure_ascii=False),
        "checksums": json.dumps(checksums, ensure_ascii=False),
    }
