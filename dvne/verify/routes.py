"""Choosing how to compute some of a cube's values again, without the engine that made them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dvne.engines.solve import available_cores, local_resources, plan
from dvne.engines.support import ENGINES
from dvne.errors import InputError
from dvne.numerics.problem import Problem

DIRECT = "eigensolve"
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
    many of the smaller β as fit. What is left goes to the engine that was `used`, if that fits.
    """
    columns = np.argsort(problem.beta)
    if DIRECT not in used:
        direct = Route(DIRECT, rows, columns)
        if _seconds(direct, problem) <= wish:
            yield direct
            return
        for count in (_MOST_DIRECT_BESIDES, 4, 2, 1):
            if _seconds(few := Route(DIRECT, rows[:count], columns), problem) <= wish / 2:
                yield few
                break

    others = [engine for engine in ENGINES if engine not in ("auto", *used)]
    count = len(columns)
    while count and others:
        if route := _best([Route(engine, rows, columns[:count]) for engine in others], problem, wish, limit):
            yield route
            break
        count //= 2
    rest = columns[count if others else 0 :]
    if len(rest) and (
        route := _best([Route(each, rows, rest, False) for each in used], problem, wish, limit)
    ):
        yield route


def _best(candidates: list[Route], problem: Problem, wish: float, limit: float) -> Route | None:
    """`spectral` if there is time, since it is accurate at every β; otherwise the quickest that fits."""
    seconds = {route: _seconds(route, problem) for route in candidates}
    best = min(
        candidates, key=lambda route: (route.engine != "spectral" or seconds[route] > wish, seconds[route])
    )
    return best if seconds[best] <= limit else None


def _seconds(route: Route, problem: Problem) -> float:
    """The predicted time here; infinite if the engine cannot do it, or not in this memory."""
    try:
        return plan(route.part_of(problem), route.engine, local_resources()).seconds / available_cores()
    except InputError:
        return np.inf
