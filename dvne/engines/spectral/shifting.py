"""Large β: when to move the contour up the spectrum, and what the decomposition's own error does there."""

from dataclasses import replace

import numpy as np

from dvne.measures.diffusion import TraceChange
from dvne.numerics.problem import Problem


def shifted_columns(problem: Problem, lowest: float) -> np.ndarray:
    """(B,) the β to serve from a moved contour: those with βλ₂ > 1, whatever the others are.

    A moved contour passes the error of λ₂, which is of the size ε λ_max, straight into Q. That would drown
    the small value of a weak link at a β that does not need the move.
    """
    return problem.beta * min(lowest, problem.ceiling) > 1


def with_drift(problem: Problem, change: TraceChange, norms: np.ndarray, lowest: float) -> TraceChange:
    """Add the error of the eigenvalues and eigenvectors, for changes with these `Problem.norms`."""
    scale = np.minimum(np.outer(norms, problem.beta), 1)
    size = np.abs(change.partition)
    if problem.density == "random-walk":
        # Eigenvalues move both ways, so ΔZ may be far smaller than its terms. None is under `lowest`.
        size += scale * np.exp(change.decay - problem.beta * min(lowest, problem.ceiling))
    error = 2 * problem.drift * (size + np.sqrt(size * scale) + problem.drift * scale)
    exponent = np.minimum(problem.beta * problem.ceiling, 2 + change.decay)
    return replace(
        change,
        partition_error=change.partition_error + error,
        combined_error=change.combined_error + error * exponent,
    )
