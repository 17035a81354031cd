"""The route for networks that no second engine can take whole: each edge alone, by Lanczos's recurrence.

That gives ΔZ and ΔY exactly, but Q needs Z and E too, and only sampling gives those at such a size. So the
test is that one pair Z, E, within the sample's error, explains the cube's entropy and all its values at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.numerics.lanczos.recurrence import BLOCK
from dvne.numerics.lanczos.traces import block_seconds, sampled_traces, trace_changes
from dvne.numerics.machine import available_cores
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import contour

_PROBES = 16
_ROUNDS = 20
# What a misfit within its bound costs, beside one past it: just enough to centre the fit.
_WITHIN = 1e-3


@dataclass(frozen=True, eq=False)
class Recomputed:
    """`values` (methods, K, B) and `entropy` (B,). `sampling_error` is relative, and 0 if Z is exact."""

    values: Estimate
    entropy: Estimate
    sampling_error: float = 0.0


def edgewise_seconds(problem: Problem) -> float:
    """The projected core time; infinite for anything but single pairs under diffusion."""
    changes = problem.changes
    if problem.density != "diffusion" or changes.detached is not None or (changes.size != 1).any():
        return np.inf
    return (-(-len(changes) // BLOCK) + _PROBES // BLOCK) * block_seconds(problem.beta.max(), problem.network)


def recompute_edges(problem: Problem, stored: Estimate, entropy: Estimate) -> Recomputed:
    """The values and the entropy at the Z and E that agree best with the `stored` ones and their errors."""
    network, beta, threads = problem.network, problem.beta, available_cores()
    rule = contour(beta, problem.ceiling)
    sample = sampled_traces(network, rule, beta, _PROBES, threads)
    totals = network.component_count + sample.value[: len(beta)].clip(0)
    enough = 0.01 * (stored.error.min(axis=(0, 1), initial=np.inf) * totals).min()
    changes = trace_changes(network, problem.changes, rule, problem.methods, enough, threads)
    found = np.empty((2, stored.value[..., 0].size + 1, len(beta)))
    for column in range(len(beta)):
        pair = np.s_[..., column :: len(beta)]
        claims = Estimate(
            np.append(stored.value[..., column], entropy.value[column]),
            np.append(stored.error[..., column], entropy.error[column]),
        )
        own = Estimate(changes.value[pair], changes.error[pair])
        found[..., column] = _fitted(problem, own, Estimate(sample.value[pair], sample.error[pair]), claims)
    values = Estimate(*found[:, :-1].reshape(2, *stored.value.shape))
    return Recomputed(values, Estimate(*found[:, -1]), float((sample.error[: len(beta)] / totals).max()))


def _predicted(problem: Problem, changes: Estimate, traces: np.ndarray) -> np.ndarray:
    """(2, n) the values of every method and then the entropy, and their errors, at these traces (2,)."""
    partition, energy = traces[:, None]
    base = diffusion.Traces(problem.network.component_count, partition, energy, np.zeros(1), np.zeros(1))
    parts = [
        (diffusion.exact if method == "exact" else diffusion.first_order)(
            base, diffusion.TraceChange.from_columns(value, error)
        )
        for method, value, error in zip(problem.methods, changes.value, changes.error, strict=True)
    ]
    return np.hstack([[part.value.ravel(), part.error.ravel()] for part in (*parts, diffusion.entropy(base))])


def _fitted(problem: Problem, changes: Estimate, sample: Estimate, claims: Estimate) -> np.ndarray:
    """`_predicted` at the traces, within the `sample`'s error, that leave the least outside the claims.

    Absolute misfits are summed, not their squares, so one wrong value does not drag the others with it.
    """
    least, greatest = (sample.value - sample.error).clip(0), (sample.value + sample.error).clip(0)
    traces = sample.value.clip(0)
    for _ in range(_ROUNDS):
        value, error = _predicted(problem, changes, traces)
        bound = 0.99 * (claims.error + error)
        nudge = 1e-6 * (problem.network.component_count + traces[0])
        slopes = np.transpose(
            [_predicted(problem, changes, traces + n)[0] - value for n in nudge * np.eye(2)]
        )
        slopes, misfit = slopes / nudge / bound[:, None], (claims.value - value) / bound
        usable = np.isfinite(misfit) & np.isfinite(slopes).all(axis=1)
        if not usable.any():
            break
        step = _best_step(slopes[usable], misfit[usable].clip(-1e9, 1e9), least - traces, greatest - traces)
        traces = (traces + step).clip(least, greatest)
        if np.abs(slopes[usable] @ step).max() < 1e-3:
            break
    return _predicted(problem, changes, traces)


def _best_step(slopes: np.ndarray, misfit: np.ndarray, least: np.ndarray, greatest: np.ndarray) -> np.ndarray:
    """Write each misfit as slopes · step, plus or minus a cheap part of at most 1 and a dear excess."""
    count, scale = len(misfit), np.abs(slopes).max(axis=0) + 1e-300
    identity = np.eye(count)
    solution = linprog(
        np.concatenate([np.zeros(2), np.full(2 * count, _WITHIN), np.ones(2 * count)]),
        A_eq=np.hstack([slopes / scale, identity, -identity, identity, -identity]),
        b_eq=misfit,
        bounds=[
            *zip(least * scale, greatest * scale, strict=True),
            *[(0, 1)] * 2 * count,
            *[(0, None)] * 2 * count,
        ],
    )
    return solution.x[:2] / scale if solution.success else np.zeros(2)
