"""When to move the contour up the spectrum, which keeps Q's relative accuracy when it falls like exp(−βλ₂)."""

import numpy as np

from dvne.engines.protocol import Problem
from dvne.engines.quadrature import CIRCLE_REACH

# A contour may start this many 1 / β below the lowest eigenvalue, at a cost of exp(SLACK) in accuracy.
SLACK = 3.0


def shifted_columns(problem: Problem, lowest: float) -> np.ndarray:
    """(B,) the β to serve from a moved contour. If any needs it, all but the smallest share it."""
    beyond_circle = problem.beta * problem.ceiling > CIRCLE_REACH
    return beyond_circle & (problem.beta.max() * min(lowest, problem.ceiling) > SLACK)
