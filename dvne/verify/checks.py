"""Checking a cube: its files, its ranks against its values, and its values against a second computation."""

import math
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from dvne.cube.network import changes_at
from dvne.cube.rankings import item_labels
from dvne.cube.select import select
from dvne.cube.storage.store import Store
from dvne.cube.variables import POINT_AXES, item_dimension
from dvne.engines.solve import solve
from dvne.errors import InputError
from dvne.measures.ranks import RELATIVE_ERROR
from dvne.numerics.problem import Problem
from dvne.verify.routes import Route, routes

# Below this, values have lost digits to underflow, and ranks come from their logarithms.
_UNDERFLOW = 1e-300
# A second value says little if its own noise floor is more than this share of it.
_BLUNT = 1e-3
# A point may always take this long, however many there are.
_LEAST_SECONDS = 2.0


@dataclass(frozen=True)
class Comparison:
    """A stored value beside its second computation."""

    where: str
    engine: str
    stored: float
    again: float
    bound: float

    @property
    def error(self) -> float:
        return abs(self.stored - self.again)

    def __str__(self) -> str:
        return (
            f"{self.where}: the cube has {self.stored:.12g} and {self.engine} gives {self.again:.12g}; "
            f"they differ by {self.error:.2g} bits, and may by {self.bound:.2g}"
        )


@dataclass
class Findings:
    """
    Attributes:
        file_faults, faults: what is wrong with the store's files and with the numbers, as sentences.
        points: how many had their ranks checked.
        values: how many were computed again, by engine.
        blunt: how many of those the second engine could not resolve.
        dependent: how many were computed again by the very engine that made them.
        skipped_beta: the β at which, at some point, no route fitted the time.
        worst: the comparison nearest to its bound, or furthest past it.
    """

    file_faults: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    points: int = 0
    recomputed_points: int = 0
    values: Counter[str] = field(default_factory=Counter)
    blunt: int = 0
    dependent: int = 0
    skipped_beta: set[float] = field(default_factory=set)
    worst: Comparison | None = None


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
        part, item = select(whole, at), item_dimension(whole)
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
        point = _Point(part, item, labels)
        findings.points += 1
        findings.faults += point.inconsistencies()
        if spent < seconds:
            start = time.monotonic()
            rows, done = point.chosen(top, random, rng), np.zeros(len(point.problem.beta), bool)
            for route in routes(point.problem, rows, used, wish, seconds):
                point.compare(route, findings)
                done[route.columns] |= len(route.rows) == len(rows)
            findings.skipped_beta.update(point.problem.beta[~done].tolist())
            findings.recomputed_points += bool(done.any())
            spent += time.monotonic() - start
    return findings


class _Point:
    """One point's problem, and what the cube holds for it as (method, change, β) arrays."""

    def __init__(self, part: xr.Dataset, item: str, labels: dict[str, np.ndarray]) -> None:
        network, changes, self.places = changes_at(part)
        self.labels = labels
        self.axes = [f"{name}={part[name].item()}" for name in POINT_AXES if name in part.coords]
        beta, methods = np.atleast_1d(part["beta"].values), np.atleast_1d(part["method"].values)
        self.problem = Problem(network, changes, beta, tuple(map(str, methods)), part.attrs["density"])

        def along(name: str, *dims: str) -> np.ndarray:
            return part[name].variable.compute().set_dims(dims).values

        values, ranks = (along(name, "method", item, "beta") for name in ("delta_entropy", "rank"))
        absent = np.ones(part.sizes[item], bool)
        absent[self.places] = False
        self.has_strays = not (np.isnan(values[:, absent]).all() and np.isnan(ranks[:, absent]).all())
        self.values, self.ranks = values[:, self.places], ranks[:, self.places]
        self.floor, self.entropy = along("noise_floor", "method", "beta"), along("entropy", "beta")
        self.weight = along("weight", item)[self.places]

    def where(self, row: int | None = None, method: int | None = None, column: int | None = None) -> str:
        parts = (
            [] if row is None else [f"{name}={each[self.places[row]]}" for name, each in self.labels.items()]
        )
        parts += [] if column is None else [f"beta={self.problem.beta[column]:.6g}"]
        parts += [] if method is None else [f"method={self.problem.methods[method]}"]
        return ", ".join([*parts, *self.axes]) or "the cube's one point"

    def inconsistencies(self) -> list[str]:
        """The first fault of each kind that needs no second computation."""
        faults = []
        if self.has_strays:
            faults.append(f"At {self.where()}: an item that the network lacks has a value.")
        changes = self.problem.changes
        weight = np.bincount(changes.owner, np.abs(changes.step), len(changes))
        if (wrong := ~np.isclose(self.weight, weight, rtol=1e-12, atol=0)).any():
            faults.append(
                f"At {self.where(int(wrong.argmax()))}: the weight is not that of the stored network."
            )
        for method, column in np.ndindex(self.floor.shape):
            values, ranks = self.values[method, :, column], self.ranks[method, :, column]
            if (wrong := ~np.isfinite(values + ranks + self.floor[method, column])).any():
                fault = "the value, the rank or the noise floor is not a number"
            elif (wrong := _misranked(values, ranks, self.floor.item(method, column))).any():
                fault = "the rank does not agree with the values"
            else:
                continue
            row = int(np.flatnonzero(wrong)[ranks[wrong].argmin()])
            return [*faults, f"At {self.where(row, method, column)}: {fault}."]
        return faults

    def chosen(self, top: int, random: int, rng: np.random.Generator) -> np.ndarray:
        """The changes to compute again: the leaders, then the random ones, then the rest of the top.

        The top is taken by rank and by value, since a value that was lowered keeps only its rank.
        """
        count = len(self.weight)
        top = min(top, count)
        best = np.empty((top, 2, *self.floor.shape), np.int64)
        for method, column in np.ndindex(self.floor.shape) if top else ():
            for kind, key in enumerate((self.ranks[method, :, column], -self.values[method, :, column])):
                rows = np.argpartition(key, top - 1)[:top]
                best[:, kind, method, column] = rows[np.argsort(key[rows])]
        rows = np.concatenate(
            [best[:1], rng.choice(count, min(random, count), replace=False), best[1:]], axis=None
        )
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def compare(self, route: Route, findings: Findings) -> None:
        again = solve(route.part_of(self.problem), route.engine)
        entropy = self.entropy[route.columns]
        # Each of the two computations may be off by its own promise, which covers the entropy too.
        floors = self.floor[:, route.columns] + again.noise_floor + _UNDERFLOW
        excess = np.abs(entropy - again.entropy) - 2 * RELATIVE_ERROR * again.entropy - floors.max(axis=0)
        if not (excess <= 0).all():
            k = int(excess.argmax())
            findings.faults.append(
                f"At {self.where(column=route.columns[k])}: the cube's entropy is {entropy[k]:.12g}, "
                f"and {route.engine} gives {again.entropy[k]:.12g}."
            )
        if not len(route.rows):
            return

        stored, size = self.values[:, route.rows][:, :, route.columns], np.abs(again.delta_entropy)
        bound = 2 * RELATIVE_ERROR * size + floors[:, None]
        with np.errstate(over="ignore"):
            share = np.nan_to_num(np.abs(stored - again.delta_entropy) / bound, nan=np.inf)
        place = np.unravel_index(share.argmax(), share.shape)
        where = self.where(route.rows[place[1]], int(place[0]), route.columns[place[2]])
        worst = Comparison(
            where, route.engine, *(float(each[place]) for each in (stored, again.delta_entropy, bound))
        )
        if share[place] > 1:
            findings.faults.append(f"At {worst}.")
        if findings.worst is None or share[place] > findings.worst.error / findings.worst.bound:
            findings.worst = worst
        findings.values[route.engine] += stored.size
        findings.blunt += int((again.noise_floor[:, None] > _BLUNT * np.abs(stored)).sum())
        findings.dependent += 0 if route.is_independent else stored.size


def _misranked(values: np.ndarray, ranks: np.ndarray, floor: float) -> np.ndarray:
    """A rank counts every value that is clearly greater, and none that is within the relative error."""
    order = np.argsort(values)
    ordered = values[order]
    margin = RELATIVE_ERROR * np.abs(ordered)
    beyond = len(values) - np.searchsorted(ordered, ordered + 1.01 * (margin + floor) + _UNDERFLOW, "right")
    above = len(values) - np.searchsorted(ordered, ordered + 0.99 * margin - _UNDERFLOW, "right")
    wrong = np.empty(len(values), bool)
    wrong[order] = (ranks[order] < 1 + beyond) | (ranks[order] > 1 + above) | (ranks[order] % 1 != 0)
    return wrong
