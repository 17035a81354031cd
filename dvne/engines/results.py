"""From scores to what the user gets: values, ranks, the noise floor, and warnings about it."""

import numpy as np

from dvne.engines.protocol import Result
from dvne.errors import RunError
from dvne.measures.estimate import unscale
from dvne.measures.noise import hidden_by_noise, near_zero
from dvne.measures.ranks import RELATIVE_ERROR, SAFE_EXPONENT, rank, rank_scaled, rise_for_ties
from dvne.measures.scores import Scores
from dvne.numerics.problem import Problem

_LEAST_DOUBLE = float(np.finfo(float).smallest_subnormal)
# A greater component needs over 100 GB on `spectral`, which is then no remedy.
_MOST_DENSE_NODES = 50_000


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
    values = unscale(scores.value, scores.decay) if scaled else scores.value
    log_floor = scores.log_floor
    for method, column in np.argwhere(np.isfinite(log_floor)):
        in_floors = _in_floors(scores, method, column, log_floor[method, column])
        log_floor[method, column] += np.log(rise_for_ties(in_floors, scores.tolerance[column]))
    # The promise allows a fixed relative error, so any more than that goes into the floor.
    greatest = np.maximum(values.max(axis=1, initial=0), -values.min(axis=1, initial=0))
    noise_floor = np.exp(log_floor) + (scores.tolerance - RELATIVE_ERROR) * greatest
    noise_floor = np.maximum(noise_floor, scores.entropy_error - RELATIVE_ERROR * scores.entropy)

    ranks, swamped, size = np.empty_like(values), np.zeros(log_floor.shape, bool), problem.changes.size
    for method, column in np.ndindex(log_floor.shape):
        ranking, place = np.s_[method, :, column], (method, column)
        value, tolerance = np.ascontiguousarray(scores.value[ranking]), scores.tolerance[column]
        if scaled:
            ranks[ranking] = rank_scaled(value, scores.decay[ranking], float(log_floor[place]), tolerance)
        else:
            ranks[ranking] = rank(value, np.exp(log_floor[place]), tolerance)
        if scaled and noise_floor[place] == 0 and np.isfinite(log_floor[place]):
            # A floor that underflows is rounded up if it hides values, so that the cube shows this.
            in_floors = _in_floors(scores, method, column, log_floor[place])
            noise_floor[place] = _LEAST_DOUBLE * hidden_by_noise(in_floors, ranks[ranking], size, 1.0).any()
        stored = values[ranking], ranks[ranking], size, noise_floor[place]
        swamped[place] = hidden_by_noise(*stored, problem.tolerance).any()

    if len(size):
        warnings = _ranking_warnings(problem, engine, swamped)
    else:
        warnings = _entropy_warnings(problem, engine, near_zero(scores.entropy, noise_floor[0]))
    return Result(values, ranks, np.array(scores.entropy), noise_floor, engine, warnings)


def _in_floors(scores: Scores, method: int, column: int, log_floor: float) -> np.ndarray:
    """(K,) one ranking's Q over its floor, short of overflow."""
    decay = scores.decay[method, :, column] if scores.decay.size else 0.0
    return scores.value[method, :, column] * np.exp(np.minimum(-log_floor - decay, SAFE_EXPONENT))


def _ranking_warnings(problem: Problem, engine: str, swamped: np.ndarray) -> tuple[str, ...]:
    """From the verdicts (methods, B). Methods that are swamped at the same β share a warning."""
    by_method = dict(zip(problem.methods, swamped, strict=True))
    warnings = []
    for method, noisy in by_method.items():
        alike = [other for other, theirs in by_method.items() if np.array_equal(noisy, theirs)]
        if not noisy.any() or method != alike[0]:
            continue
        remedies = _remedies(problem, engine, noisy)
        if not by_method.get("exact", noisy)[noisy].any():
            remedies.append("the exact method")
        loss = f"the {' and '.join(alike)} ranking{'s' * (len(alike) > 1)}"
        detail = ": many values cannot be told from 0 or from each other, so they share ranks"
        warnings.append(_warning(problem, noisy, loss + detail, remedies))
    return tuple(warnings)


def _entropy_warnings(problem: Problem, engine: str, noisy: np.ndarray) -> tuple[str, ...]:
    if not noisy.any():
        return ()
    loss = "the entropy: it cannot be told from 0"
    return (_warning(problem, noisy, loss, _remedies(problem, engine, noisy)),)


def _remedies(problem: Problem, engine: str, noisy: np.ndarray) -> list[str]:
    """What can lift the values at the `noisy` (B,) β clear of the floor."""
    remedies = ["a smaller tolerance"] if problem.tolerance else []
    if problem.density != "uniform":
        lost, clear = problem.beta[noisy], problem.beta[~noisy]
        # Under 1 / λ_max, the values shrink with β as fast as their errors do.
        if (clear < lost.max()).any() or lost.min() * problem.ceiling > 1:
            remedies.append("a smaller β")
        if (clear > lost.min()).any():
            remedies.append("a larger β")
    if engine != "spectral" and np.bincount(problem.network.component).max() <= _MOST_DENSE_NODES:
        remedies.append("the engine spectral")
    return remedies


def _warning(problem: Problem, noisy: np.ndarray, loss: str, remedies: list[str]) -> str:
    timeless = problem.density == "uniform"
    where = "Under the uniform density" if timeless else f"At β = {_listed(problem.beta[noisy])}"
    return f"{where}, noise swamps {loss}." + (f" Try {', or '.join(remedies)}." if remedies else "")


def _listed(beta: np.ndarray) -> str:
    if len(beta) > 4:
        return f"{beta.min():.3g} to {beta.max():.3g} ({len(beta)} values)"
    return ", ".join(f"{value:.3g}" for value in beta)
