"""Choosing part of a cube by its coordinates, in Python or as the NAME=VALUE of `--at`."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from dvne.cube.labels import check_labels
from dvne.cube.network import node_ids
from dvne.cube.select.matching import Typed, find_values, is_one_value, shown
from dvne.cube.variables import ITEM_DIMENSIONS
from dvne.errors import DvneWarning, InputError
from dvne.network.naming import advice, as_text

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

# Names that choose edges by both of their ends.
_ENDS = {"node": ("source", "target"), "layer": ("source_layer", "target_layer")}


def select(cube: Labelled, /, **choices: Any) -> Labelled:
    """The part of a cube, or of an analysis, at these values of its coordinates.

    A choice is one value, a list, or a slice that includes both of its ends. A number need only agree to
    three digits. One value of β, the method or a point axis leaves a scalar coordinate, and any other choice
    shortens a dimension. Ranks stay those of the whole ranking.

    Of edges, `node` keeps those with that node at either end, `source` with `target` those that join the two
    either way round, and `layer` those within that layer of a multiplex.

    >>> cube = xr.Dataset(coords={"beta": [0.1, 0.316228, 1.0]})
    >>> select(cube, beta=0.316).beta.item(), select(cube, beta=[1, 0.1]).beta.values
    (0.316228, array([0.1, 1. ]))
    """
    if not isinstance(cube, xr.Dataset | xr.DataArray):
        raise InputError(
            f"select takes a cube, and not a {type(cube).__name__}. Open a stored one with dvne.open_cube."
        )
    for name in choices:
        if name not in (known := _names(cube)):
            hint = _elsewhere(cube, name, choices[name]) or advice(name, known)
            raise InputError(f"The cube has no coordinate `{name}`. {hint}")
    by_dimension: dict[tuple[Hashable, ...], dict[str, Any]] = {}
    for name, wanted in choices.items():
        by_dimension.setdefault(cube[_columns(cube, name)[0]].dims, {})[name] = wanted
    places: dict[Hashable, Any] = {}
    for dims, together in by_dimension.items():
        if len(dims) > 1:
            check_labels(cube)
            raise InputError(f"`{next(iter(together))}` runs along several dimensions. Use xarray's `where`.")
        chosen = _chosen(cube, together)
        if dims:
            is_point = dims[0] in together and dims[0] not in ITEM_DIMENSIONS and len(chosen) == 1
            places[dims[0]] = chosen[0] if is_point and is_one_value(together[str(dims[0])]) else chosen
    return cube.isel(places)


def select_at(cube: Labelled, at: Iterable[str] | None) -> Labelled:
    """`select`, for choices that were typed as NAME=VALUE."""
    return select(cube, **typed_choices(cube, at))


def typed_choices(cube: xr.Dataset | xr.DataArray, at: Iterable[str] | None) -> dict[str, Typed]:
    choices: dict[str, Typed] = {}
    for choice in at or ():
        name, equals, text = choice.partition("=")
        if not equals:
            raise InputError(f"--at takes NAME=VALUE, such as beta=1, and not `{choice}`.")
        if any(part.partition("=")[0].strip() in _names(cube) for part in text.split(",") if "=" in part):
            raise InputError(f"--at takes one NAME=VALUE, and not `{choice}`. Give --at once for each name.")
        choices.setdefault(name.strip(), Typed()).append(text)
    return choices


def one_point(values: Labelled, keep: Iterable[Hashable], what: str) -> Labelled:
    """`values` without its other dimensions, which must have length 1."""
    others = [name for name in values.dims if name not in set(keep)]
    if extra := [str(name) for name in others if values.sizes[name] > 1]:
        first = {name: values[name].values.tolist()[0] for name in extra}
        first = {name: float(f"{one:.3g}") if isinstance(one, float) else one for name, one in first.items()}
        raise InputError(
            f"{what} cannot show several values of {' and '.join(extra)}. Select one first, as in "
            f"dvne.select(cube, {', '.join(f'{name}={one!r}' for name, one in first.items())}) "
            f"or {' '.join(f'--at {name}={one}' for name, one in first.items())}."
        )
    return values.squeeze(others)


def _names(cube: xr.Dataset | xr.DataArray) -> list[str]:
    return [*map(str, cube.coords), *(name for name in _ENDS if _has_ends(cube, name))]


def _has_ends(cube: xr.Dataset | xr.DataArray, name: str) -> bool:
    """False of a matrix, whose `source` and `target` are dimensions."""
    one, other = _ENDS[name]
    return {one, other} <= set(cube.coords) and cube[one].dims == cube[other].dims


def _columns(cube: xr.Dataset | xr.DataArray, name: str) -> tuple[str, ...]:
    return (name,) if name in cube.coords else _ENDS[name]


def _chosen(cube: xr.Dataset | xr.DataArray, choices: Mapping[str, Any]) -> np.ndarray:
    """The places along one dimension at which all these choices hold."""
    masks, ends = [], {}
    for name, wanted in choices.items():
        if name in _ENDS["node"] and _has_ends(cube, "node"):
            ends[name] = _found(cube, name, _ENDS["node"], wanted)
        else:
            found = _found(cube, name, _columns(cube, name), wanted)
            masks.append(found.all(axis=0) if name == "layer" else found.any(axis=0))
    if len(ends) == 2:
        masks.append((ends["source"] & ends["target"][::-1]).any(axis=0))
    elif ends:
        ((name, found),) = ends.items()
        either = np.count_nonzero(np.all([*masks, found.any(axis=0)], axis=0))
        masks.append(found[_ENDS["node"].index(name)])
        if (own := np.count_nonzero(np.all(masks, axis=0))) < either:
            node = shown(choices[name])
            message = (
                f"{name}={node} keeps {own:,} of the {either:,} edges at {node}, since the input lists the "
                f"others the other way round. Choose node={node} for all of them."
            )
            if not own:
                raise InputError(message)
            warnings.warn(message, DvneWarning, stacklevel=3)
    chosen = np.flatnonzero(np.all(masks, axis=0))
    if not len(chosen):
        listed = " and ".join(f"{name}={shown(wanted)}" for name, wanted in choices.items())
        raise InputError(f"Nothing in the cube has {listed}. Change a choice, or leave one out.")
    return chosen


def _found(cube: xr.Dataset | xr.DataArray, name: str, columns: tuple[str, ...], wanted: Any) -> np.ndarray:
    """(columns, length) where each of these coordinates has a wanted value."""
    values = np.concatenate([np.atleast_1d(cube[column].values) for column in columns])
    found = find_values(name, values, wanted, lambda: node_ids(cube), lambda: _elsewhere(cube, name, wanted))
    return found.reshape(len(columns), -1)


def _elsewhere(cube: xr.Dataset | xr.DataArray, name: str, wanted: Any) -> str:
    """A sentence that names another coordinate with this value, such as `subject_group` for `group`."""
    text = shown(wanted)
    for other in sorted(map(str, cube.coords), key=lambda other: name not in other):
        values = cube[other].values.ravel()
        meant = "node" if other in _ENDS["node"] and _has_ends(cube, "node") else other
        is_candidate = meant != name and (values.dtype.kind in "OUT" or other == f"subject_{name}")
        if is_candidate and text.split(",")[0] in as_text(pd.unique(values)):
            return f"Did you mean {meant}={text}?"
    return ""
