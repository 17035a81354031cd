"""From scores to what the user gets: values, ranks, the noise floor, and warnings about it."""

import numpy as np

from dvne.engines.protocol import Result
from dvne.errors import RunError
from dvne.measures.ranks import RELATIVE_ERROR, lost_in_noise, rank, rank_scaled, swamped
from dvne.measures.scores import Scores
from dvne.numerics.problem import Problem

_COARSE_TOLERANCE = 1e-3


def to_result(problem: Problem, scores: Scores, engine: str) -> Result:
    broken = ~np.isfinite(scores.value).all(axis=(0, 1)) | ~np.isfinite(scores.entropy)
    broken |= ~(scores.log_noise < np.inf).all(axis=0)
    if broken.any():
        other = "eigensolve" if engine == "spectral" else "spectral"
        raise RunError(
            f"The {engine} engine lost all accuracy at β = {_listed(problem.beta[broken])}. "
            f"Use a β nearer to 1 / weight, or the engine {other}."
        )
    scaled = bool(scores.decay.size)
    values = scores.value * np.exp(-scores.decay) if scaled else scores.value
    log_floor = scores.log_floor
    ranks = np.empty_like(values)
    noisy = scores.tolerance > _COARSE_TOLERANCE
    nonempty = problem.changes.size > 0
    for method, column in np.ndindex(log_floor.shape):
        value = np.ascontiguousarray(scores.value[method, :, column])
        floor, tolerance = float(log_floor[method, column]), scores.tolerance[column]
        if scaled:
            decay = scores.decay[method, :, column]
            ranks[method, :, column] = rank_scaled(value, decay, floor, tolerance)
            in_floors = value * np.exp(np.minimum(-floor - decay, 600))
            noisy[column] |= swamped(in_floors[nonempty], float(np.isfinite(floor)))
        else:
            ranks[method, :, column] = rank(value, np.exp(floor), tolerance)
            noisy[column] |= swamped(value[nonempty], np.exp(floor))

    # The promise allows a fixed relative error, so any more than that goes into the floor.
    greatest = np.maximum(values.max(axis=1, initial=0), -values.min(axis=1, initial=0))
    noise_floor = np.exp(log_floor) + (scores.tolerance - RELATIVE_ERROR) * greatest
    loss = "much of the ranking: values under noise_floor share ranks, and their order is unknown"
    if not len(nonempty):
        noisy, loss = lost_in_noise(scores.entropy, noise_floor[0]), "the entropy"
    remedy = "Use a smaller β" if engine == "spectral" else "Use a smaller β, or the engine spectral"
    warnings = (
        (f"At β = {_listed(problem.beta[noisy])}, noise swamps {loss}. {remedy}.",) if noisy.any() else ()
    )
    return Result(values, ranks, np.array(scores.entropy), noise_floor, engine, warnings)


def _listed(beta: np.ndarray) -> str:
    if len(beta) > 4:
        return f"{beta.min():.3g} to {beta.max():.3g} ({len(beta)} values)"
    return ", ".join(f"{value:.3g}" for value in beta)
