"""Contours moved up the spectrum, which keep Q's relative accuracy when it falls like exp(−βλ₂)."""

import numpy as np

from dvne.engines.protocol import Problem
from dvne.engines.quadrature import CIRCLE_REACH
from dvne.measures.diffusion import TraceChange

# A contour may start this many 1 / β below the lowest eigenvalue, at a cost of exp(SLACK) in accuracy.
SLACK = 3.0


def shifted_columns(problem: Problem, lowest: float) -> np.ndarray:
    """(B,) the β to serve from a moved contour. If any needs it, all but the smallest share it."""
    beyond_circle = problem.beta * problem.ceiling > CIRCLE_REACH
    return beyond_circle & (problem.beta.max() * min(lowest, problem.ceiling) > SLACK)


def moved_back(change: TraceChange, origin: np.ndarray) -> TraceChange:
    """The change for the eigenvalues λ, from that for λ − σ, where `origin` is βσ."""
    return TraceChange(
        change.partition,
        change.combined + origin * change.partition,
        change.partition_error,
        change.combined_error + origin * change.partition_error,
        origin,
    )


def empty_change(count: int, columns: int) -> TraceChange:
    return TraceChange(*np.zeros((6, count, columns)))


def put(whole: TraceChange, place: object, part: TraceChange) -> None:
    for name, value in vars(part).items():
        getattr(whole, name)[place] = value
