"""Checking a cube: its files, its ranks against its values, and its values against a second computation."""

import math
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from dvne.cube.rankings import item_labels
from dvne.cube.select.choices import select_at
from dvne.cube.storage.store import Store
from dvne.cube.variables import POINT_AXES, item_dimension
from dvne.errors import InputError, RunError
from dvne.verify.findings import Findings
from dvne.verify.point import Point
from dvne.verify.routes import SHARPER, Route, projected_seconds, routes

# A point may always take this long, however many there are.
_LEAST_SECONDS = 2.0


def verify_store(path: Path, at: list[str] | None, top: int, random: int, seconds: float) -> Findings:
    """Check all the store's files, and then as much of the part `at` as is finished and can be read."""
    store = Store.open(path)
    survey = store.survey()
    faults = []
    if survey.missing:
        faults.append(
            f"It is incomplete: {len(survey.missing):,} of {store.layout.points:,} points are not computed."
        )
    if files := survey.damaged_files:
        more = f" and {len(files) - 1:,} more files" if len(files) > 1 else ""
        faults.append(f"The checksum fails for {files[0]}{more}.")
    try:
        whole = store.cube(survey)
        part, item = select_at(whole, at), item_dimension(whole)
        if part.sizes[item] < whole.sizes[item]:
            raise InputError(
                "Ranks can be checked only among all the items. Use --at for β, the method or a point."
            )
        findings = verify_cube(part, top, random, seconds)
    except Exception:
        # Each codec has errors of its own for damaged bytes, and the checksum has named the file already.
        if not files:
            raise
        findings = Findings()
    findings.file_faults = faults
    return findings


def verify_cube(cube: xr.Dataset, top: int = 10, random: int = 5, seconds: float = 60) -> Findings:
    """Check every finished point's ranks, and recompute the `top` of each ranking and `random` others.

    Points are taken in a shuffled order, and once `seconds` have gone on computing, only ranks are checked.
    """
    findings, rng = Findings(), np.random.default_rng(0)
    item = item_dimension(cube)
    dims = [name for name in POINT_AXES if name in cube.dims]
    shape = [cube.sizes[name] for name in dims]
    used = cube.attrs["engine"].split(", ")
    labels = {name: column for name, column in item_labels(cube).items() if name != "group"}
    wish = min(seconds, max(seconds / math.prod(shape), _LEAST_SECONDS))
    spent = 0.0
    for number in rng.permutation(math.prod(shape)):
        part = cube.isel(dict(zip(dims, np.unravel_index(number, shape) if dims else (), strict=True)))
        if part["entropy"].isnull().all():
            continue
        point = Point(part, item, labels)
        findings.points += 1
        findings.faults += point.inconsistencies()
        if spent < seconds:
            start = time.monotonic()
            _recompute(point, point.chosen(top, random, rng), used, wish, seconds, findings)
            spent += time.monotonic() - start
    return findings


def _recompute(
    point: Point, rows: np.ndarray, used: list[str], wish: float, limit: float, findings: Findings
) -> None:
    """Compare these changes by the routes that fit, and then those left unjudged by any sharper route."""
    done = np.zeros(len(point.beta), bool)
    # For each method, chosen change and β: whether it was computed again, and whether sharply enough.
    tried, judged = np.zeros((2, len(point.values), len(rows), len(done)), bool)
    order = np.argsort(rows)

    def follow(route: Route) -> None:
        places = np.ix_(np.arange(len(tried)), order[np.searchsorted(rows[order], route.rows)], route.columns)
        judged[places] |= point.compare(route, findings)
        tried[places] = True

    for route in routes(point.problem, rows, used, wish, limit):
        follow(route)
        done[route.columns] |= len(route.rows) == len(rows)
    findings.skipped_beta.update(point.beta[~done].tolist())
    findings.recomputed_points += bool(done.any())

    # An engine's floor is that of its noisiest change, so it is asked for fewer and fewer of them.
    for engine in SHARPER:
        before = None
        while (left := tried & ~judged).any() and left.sum() != before:
            route = Route(engine, rows[left.any(axis=(0, 2))], np.flatnonzero(left.any(axis=(0, 1))))
            if engine in used or projected_seconds(route, point.problem) > wish:
                break
            before = left.sum()
            with suppress(RunError):  # it lost all accuracy
                follow(route)
    if (left := tried & ~judged).any():
        method, row, column = map(int, np.argwhere(left)[0])
        findings.unjudged += int(left.sum())
        findings.first_unjudged = findings.first_unjudged or point.where(rows[row], method, column)
