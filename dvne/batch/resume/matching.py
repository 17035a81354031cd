"""What may be done with an output that is already there."""

import json
import warnings
from pathlib import Path

from dvne.batch.extension.kept import Kept
from dvne.batch.extension.union import Obstacle, united, unlisted
from dvne.batch.resume.differences import (
    changed_inputs,
    changed_keys,
    changed_results,
    fixed_part,
    listed,
    show,
)
from dvne.cube.layout import Header
from dvne.cube.storage.caches import exists, names_in
from dvne.cube.storage.extensions import unfinished_extensions
from dvne.cube.storage.samples import digest_samples
from dvne.cube.storage.store import DESCRIPTION, OWN_FOLDER, RECORDS, Store, replacement_of
from dvne.errors import DvneWarning, InputError, RunError
from dvne.sweep.core import Sweep


def existing_cube(out: Path, overwrite: bool, extend: bool = False) -> Store | None:
    """The cube at `out`, or None if a new one may be made there. Nothing is written."""
    if overwrite and extend:
        raise InputError("--extend keeps what the cube holds, and --overwrite discards it. Give one of them.")
    if not exists(out):
        return None
    if not exists(out / OWN_FOLDER):
        if out.is_dir() and not any(out.iterdir()):
            return None
        raise InputError(
            f"{out} exists and is not a dvne cube, so dvne will not replace it, even with --overwrite. "
            "Choose another --out, or remove it yourself."
        )
    if overwrite:
        return None
    if not exists(out / DESCRIPTION) and not replacement_of(out):
        if any(name.endswith(".json") for name in names_in(out / RECORDS)):
            raise InputError(
                f"{out} has results, but no {DESCRIPTION} to say of what. Use --overwrite to replace it."
            )
        return None
    return Store.open(out)


def continuation(asked: Sweep, cube: Store, out: Path, extend: bool) -> tuple[Sweep, Store | None]:
    """The sweep as it is to be stored, and the store to go on with: the cube, its unfinished extension, or
    None if it needs a new one. Nothing is written.

    Raises:
        InputError: if the cube is that of another job.
    """
    stores = [cube, *(unfinished_extensions(cube)[-1:] if extend else ())]
    if store := _store_of(asked, stores):
        return asked, store
    if not asked.coordinates:
        raise RunError("The cube has changed since this run was prepared. Submit or run the job itself.")
    header = _header(asked)
    changes = [*changed_keys(cube.header["job"], header["job"]), *changed_inputs(cube.header, header)]
    obstacles = changed_keys(fixed_part(cube.header["job"]), fixed_part(header["job"]))
    try:
        sweep = None if obstacles else united(cube, asked)
    except Obstacle as obstacle:
        sweep, obstacles = None, [str(obstacle)]

    # An unchanged job may still differ from an extended cube, in its default β or the order of its items.
    if sweep and (extend or not changes):
        store = _store_of(sweep, stores)
        if extend:
            _warn_of_unlisted(sweep, asked, out)
        if store or extend:
            return sweep, store
    if extend:
        raise InputError(
            f"This job cannot extend {out}:\n{listed(obstacles)}An extension may differ in its β, χ, ω, "
            "methods, subjects, replicates and table of subjects. Undo the other changes, choose another "
            "--out, or replace the cube with --overwrite."
        )
    remedy = (
        "Undo the change to resume it, choose"
        if obstacles
        else "Add --extend (`extend` in Python) to keep its values and compute only what is new. Or choose"
    )
    raise InputError(
        f"{out} holds the cube of a different job:\n"
        f"{listed(changes or obstacles or changed_results(cube.header, header))}"
        f"{remedy} another --out, or replace it with --overwrite."
    )


def _store_of(sweep: Sweep, stores: list[Store]) -> Store | None:
    """The one that was made for this sweep, and can still be finished."""
    header = _header(sweep)
    for store in stores:
        if (
            not changed_keys(store.header["job"], header["job"])
            and not changed_inputs(store.header, header)
            and not changed_results(store.header, header)
            and digest_samples(sweep.samples) == store.digest
            and (store is stores[0] or _has_its_sources(store))
        ):
            return store
    return None


def _has_its_sources(extension: Store) -> bool:
    try:
        return Kept.load(extension.path).is_intact
    except (InputError, RunError):
        return False


def _warn_of_unlisted(sweep: Sweep, asked: Sweep, out: Path) -> None:
    others = unlisted(sweep, asked)
    if asked.job["sweep"].get("beta") in (None, sweep.job["sweep"].get("beta")):
        others.pop("beta", None)
    if kept := [f"{name} {show(values)}" for name, values in others.items()]:
        warnings.warn(
            f"{out} keeps what the job no longer lists: {'; '.join(kept)}. To leave that out of an analysis, "
            "select the rest.",
            DvneWarning,
            stacklevel=8,
        )


def _header(sweep: Sweep) -> Header:
    return json.loads(json.dumps(sweep.to_json()))
