"""Choosing how to compute some of a cube's values again, without the engine that made them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dvne.engines.choice import schedule_on
from dvne.engines.solve import available_cores, local_resources
from dvne.engines.support import ENGINES, refusal
from dvne.numerics.problem import Problem
from dvne.verify.edgewise import edgewise_seconds

DIRECT = "eigensolve"
# Not an engine, since it cannot give Z exactly: see `edgewise`.
EDGEWISE = "lanczos"
# Their errors shrink with the weight of a change, where those of an eigensolve do not.
SHARPER = ("spectral", "sparse", "polynomial")
# When another engine takes all the chosen items, at most this many also get a direct eigensolve.
_MOST_DIRECT_BESIDES = 8


@dataclass(frozen=True, eq=False)
class Route:
    """Compute the changes `rows` at the β numbers `columns` on this engine."""

    engine: str
    rows: np.ndarray
    columns: np.ndarray
    is_independent: bool = True

    def part_of(self, problem: Problem) -> Problem:
        return replace(problem, changes=problem.changes.take(self.rows), beta=problem.beta[self.columns])


def routes(
    problem: Problem, rows: np.ndarray, used: Collection[str], wish: float, limit: float
) -> Iterator[Route]:
    """Routes to these changes, which come most important first, that together take about `wish` seconds.

    A direct eigensolve is preferred. Failing that, another engine may take up to `limit` seconds, and gets as
    many of the smaller β as fit. What is left goes edge by edge, and then to the engine that was `used`.
    """
    columns = np.argsort(problem.beta)
    if DIRECT not in used:
        direct = Route(DIRECT, rows, columns)
        if projected_seconds(direct, problem) <= wish:
            yield direct
            return
        for count in (_MOST_DIRECT_BESIDES, 4, 2, 1):
            if projected_seconds(few := Route(DIRECT, rows[:count], columns), problem) <= wish / 2:
                yield few
                break

    others = [engine for engine in ENGINES if engine not in ("auto", *used)]
    for engines in (others, [EDGEWISE]):
        count = len(columns) if engines else 0
        while count:
            if route := _best([Route(each, rows, columns[:count]) for each in engines], problem, wish, limit):
                yield route
                break
            count //= 2
        columns = columns[count:]
    if len(columns) and (
        route := _best([Route(each, rows, columns, False) for each in used], problem, wish, limit)
    ):
        yield route


def _best(candidates: list[Route], problem: Problem, wish: float, limit: float) -> Route | None:
    """`spectral` if there is time, since it is accurate at every β; otherwise the quickest that fits."""
    seconds = {route: projected_seconds(route, problem) for route in candidates}
    best = min(
        candidates, key=lambda route: (route.engine != "spectral" or seconds[route] > wish, seconds[route])
    )
    return best if seconds[best] <= limit else None


def projected_seconds(route: Route, problem: Problem) -> float:
    """The predicted time here; infinite if the engine cannot do it, or not in this memory."""
    part, resources = route.part_of(problem), local_resources()
    if route.engine == EDGEWISE:
        return edgewise_seconds(part) / available_cores()
    if refusal(part, route.engine):
        return np.inf
    schedule = schedule_on(part, route.engine, resources)
    return schedule.seconds / available_cores() if schedule.memory <= resources.memory else np.inf
