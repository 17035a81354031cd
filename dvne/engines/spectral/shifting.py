"""Large β: when to move the contour up the spectrum, and what the decomposition's own error does there."""

from dataclasses import replace

import numpy as np

from dvne.measures.diffusion import TraceChange
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import CIRCLE_REACH

# A contour may start this many 1 / β below the lowest eigenvalue, at a cost of exp(SLACK) in accuracy.
SLACK = 3.0


def shifted_columns(problem: Problem, lowest: float) -> np.ndarray:
    """(B,) the β to serve from a moved contour. If any needs it, all but the smallest share it."""
    beyond_circle = problem.beta * problem.ceiling > CIRCLE_REACH
    return beyond_circle & (problem.beta.max() * min(lowest, problem.ceiling) > SLACK)


def with_drift(problem: Problem, change: TraceChange, norms: np.ndarray) -> TraceChange:
    """Add the error of the eigenvalues and eigenvectors, for changes with these `Problem.norms`."""
    scale = np.minimum(np.outer(norms, problem.beta), 1)
    # Under the random walk, eigenvalues move both ways, so ΔZ may be far smaller than its terms.
    size = np.abs(change.partition) + scale * (problem.density == "random-walk")
    error = 2 * problem.drift * (size + np.sqrt(size * scale) + problem.drift * scale)
    exponent = np.minimum(problem.beta * problem.ceiling, 2 + change.decay)
    return replace(
        change,
        partition_error=change.partition_error + error,
        combined_error=change.combined_error + error * exponent,
    )
