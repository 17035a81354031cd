"""One point of a cube: its ranks against its values, and its values against a second computation."""

import numpy as np
import xarray as xr

from dvne.cube.network import changes_at
from dvne.cube.variables import POINT_AXES
from dvne.engines.solve import solve
from dvne.measures.estimate import Estimate
from dvne.measures.ranks import RELATIVE_ERROR
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import time_unit
from dvne.verify.edgewise import Recomputed, recompute_edges
from dvne.verify.findings import Comparison, Findings
from dvne.verify.routes import EDGEWISE, Route

# Below this, values have lost digits to underflow, and ranks come from their logarithms.
_UNDERFLOW = 1e-300
# A second value cannot judge the cube's if its own error is this many times what the cube promises.
_BLUNT = 10


class Point:
    """One point's problem, and what the cube holds for it as (method, change, β) arrays."""

    def __init__(self, part: xr.Dataset, item: str, labels: dict[str, np.ndarray]) -> None:
        network, changes, self.places = changes_at(part)
        self.labels = labels
        self.axes = [f"{name}={part[name].item()}" for name in POINT_AXES if name in part.coords]
        self.beta, methods = np.atleast_1d(part["beta"].values), np.atleast_1d(part["method"].values)
        density = part.attrs["density"]
        beta = self.beta * time_unit(network, part.attrs.get("beta_unit"), density)
        self.problem = Problem(network, changes, beta, tuple(map(str, methods)), density)
        # In bits, what the entropy may be off by besides the floor.
        self.tolerance = part.attrs.get("tolerance", 0.0) * ("pruned" in part.attrs["engine"])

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
        parts += [] if column is None else [f"beta={self.beta[column]:.6g}"]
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
        """The changes to compute again: the leaders, the random ones, the rest of the top, and the last.

        The top is taken by rank and by value, since a value that was lowered keeps only its rank.
        """
        count = len(self.weight)
        top = min(top, count)
        best = np.empty((top, 2, *self.floor.shape), np.int64)
        for method, column in np.ndindex(self.floor.shape) if top else ():
            for kind, key in enumerate((self.ranks[method, :, column], -self.values[method, :, column])):
                rows = np.argpartition(key, top - 1)[:top]
                best[:, kind, method, column] = rows[np.argsort(key[rows])]
        last = self.values.argmin(axis=1) if count else best
        drawn = rng.choice(count, min(random, count), replace=False)
        rows = np.concatenate([best[:1], drawn, best[1:], last], axis=None)
        return rows[np.sort(np.unique(rows, return_index=True)[1])]

    def promised(self, route: Route) -> tuple[np.ndarray, np.ndarray]:
        """(methods, rows, columns) the stored values on a route, and the errors that the cube admits."""
        stored = self.values[:, route.rows][:, :, route.columns]
        return stored, RELATIVE_ERROR * np.abs(stored) + self.floor[:, None, route.columns] + _UNDERFLOW

    def compare(self, route: Route, findings: Findings) -> np.ndarray:
        """Returns (methods, rows, columns): whether the route was sharp enough to judge each value."""
        entropy, (stored, promised) = self.entropy[route.columns], self.promised(route)
        entropy_promised = (
            RELATIVE_ERROR * entropy + self.floor[:, route.columns].max(axis=0) + self.tolerance
        )
        part = route.part_of(self.problem)
        if route.engine == EDGEWISE:
            again = recompute_edges(part, Estimate(stored, promised), Estimate(entropy, entropy_promised))
            findings.fitted_traces = max(findings.fitted_traces, again.sampling_error)
        else:
            result = solve(part, route.engine)
            again = Recomputed(
                Estimate(
                    result.delta_entropy,
                    RELATIVE_ERROR * np.abs(result.delta_entropy) + result.noise_floor[:, None],
                ),
                Estimate(result.entropy, RELATIVE_ERROR * result.entropy + result.noise_floor.max(axis=0)),
            )
        # Each of the two computations may be off by its own promise.
        excess = np.abs(entropy - again.entropy.value) - entropy_promised - again.entropy.error - _UNDERFLOW
        if not (excess <= 0).all():
            k = int(excess.argmax())
            findings.faults.append(
                f"At {self.where(column=route.columns[k])}: the cube's entropy is {entropy[k]:.12g}, "
                f"and {route.engine} gives {again.entropy.value[k]:.12g}."
            )
        if not len(route.rows):
            return np.zeros(stored.shape, bool)

        bound = promised + again.values.error
        with np.errstate(over="ignore"):
            share = np.nan_to_num(np.abs(stored - again.values.value) / bound, nan=np.inf)
        place = np.unravel_index(share.argmax(), share.shape)
        where = self.where(route.rows[place[1]], int(place[0]), route.columns[place[2]])
        worst = Comparison(
            where, route.engine, *(float(each[place]) for each in (stored, again.values.value, bound))
        )
        if share[place] > 1:
            findings.faults.append(f"At {worst}.")
        if findings.worst is None or not share[place] <= findings.worst.error / findings.worst.bound:
            findings.worst = worst
        findings.values[route.engine] += stored.size
        findings.dependent += 0 if route.is_independent else stored.size
        return ~(again.values.error > _BLUNT * promised)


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
