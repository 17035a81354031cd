"""One β's values and their error, made finer level by level until they meet the tolerance."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from dvne.engines.protocol import Arrays
from dvne.engines.pruned.inversion import ENTRY_BYTES
from dvne.engines.pruned.levels import Level, level, quick_rule, sharp_rule
from dvne.engines.pruned.pattern import Pattern, prune
from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.numerics.compiled import in_threads
from dvne.numerics.problem import Problem

_FIRST_CUTOFF, _LAST_CUTOFF = 2e-4, 1e-16
# From one cutoff to the next.
_LEAST_RATIO, _GREATEST_RATIO = 4.0, 12.0
# Errors fall about in proportion to the cutoff. The estimate assumes this lower power, and a safety factor.
_POWER, _SAFETY = 0.8, 2.0
# One loop of the network that two levels both miss can change ΔY by this many cutoffs, and no level shows it.
_UNSEEN = 30.0
# Standard errors of the probes' mean.
_DEVIATIONS = 5.0
# The share of the allowed floor that a new level aims at, and the share at which probes are not repeated.
_AIM, _PROBED_ENOUGH = 0.8, 0.1


@dataclass(frozen=True, eq=False)
class Approximation:
    """The finest level so far for a problem with one β. Last axes are those of `Level`.

    Attributes:
        changes, step: (methods, K, 2) the level's ΔZ and ΔY, and how far they moved from the level before.
        rounding, blur: (methods, 2) their errors that no finer pattern would remove: that of arithmetic, and
            that of the quick rule on what the first pattern lacked.
        traces, trace_error: (2,) the best Z and βE so far.
        cutoffs: (2,) of the level before, and of this one.
        bias, trace_bias: what the sharp rule adds to the quick one. It hardly depends on the pattern, so it
            is measured on the first, and the dearer ones need only the quick rule.
        checked, exact, exact_error: (n,) changes that were computed exactly, and (methods, n, 2) the results.
    """

    problem: Problem
    changes: np.ndarray
    step: np.ndarray
    rounding: np.ndarray
    blur: np.ndarray
    traces: np.ndarray
    trace_error: np.ndarray
    cutoffs: np.ndarray
    bias: np.ndarray
    trace_bias: np.ndarray
    checked: np.ndarray
    exact: np.ndarray
    exact_error: np.ndarray

    def to_arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    @cached_property
    def base(self) -> diffusion.Traces:
        partition, energy = self.traces.clip(0)[:, None]
        return diffusion.Traces(
            self.problem.network.component_count, partition, energy, *self.trace_error[:, None]
        )

    def values_of(self, changes: np.ndarray, errors: np.ndarray) -> Estimate:
        """(methods, K) Q from ΔZ and ΔY, with the error that their `errors` and the traces cause."""
        found = [
            (diffusion.exact if method == "exact" else diffusion.first_order)(
                self.base, diffusion.TraceChange.from_columns(own, np.broadcast_to(error, own.shape))
            )
            for method, own, error in zip(self.problem.methods, changes, errors, strict=True)
        ]
        return Estimate(np.array([q.value[:, 0] for q in found]), np.array([q.error[:, 0] for q in found]))

    @cached_property
    def values(self) -> Estimate:
        """(methods, K) Q, with all of its error but that of pruning near the edge."""
        return self.values_of(self.changes, (self.rounding + self.blur)[:, None])

    @cached_property
    def pruning_error(self) -> np.ndarray:
        """(methods, K) from each value's last step. Its greatest is far more reliable than any one."""
        before = self.values_of(self.changes - self.step, self.rounding[:, None])
        ratio = self.cutoffs[0] / self.cutoffs[1]
        return np.abs(self.values.value - before.value) * _SAFETY / (ratio**_POWER - 1)

    @property
    def unseen(self) -> float:
        """The most that one missing loop can change a Q."""
        reach = min(1.0, self.problem.beta.item() * np.abs(self.problem.changes.step).max())
        return _UNSEEN * self.cutoffs[1] * reach / self.base.total.item() / diffusion.LN2

    @cached_property
    def floor(self) -> np.ndarray:
        """(methods,) from the greatest estimate of an error, or the greatest that the exact values reveal."""
        exact = self.values_of(self.exact, self.exact_error)
        revealed = np.abs(exact.value - self.values.value[:, self.checked]) - exact.error
        pruning = np.maximum(self.pruning_error.max(axis=1), _SAFETY * revealed.max(axis=1, initial=0))
        return np.maximum(pruning, self.unseen) + self.values.error.max(axis=1)

    @property
    def allowed(self) -> np.ndarray:
        """(methods,) the floor that the tolerance allows, with room for the error of max|Q| itself."""
        tolerance = self.problem.tolerance or 0.0
        return 0.99 * tolerance / (1 + tolerance) * np.abs(self.values.value).max(axis=1)

    @property
    def excess(self) -> float:
        """How many times the floor is what is allowed, or how many times h is further off than it may be."""
        entropy_error = diffusion.entropy(self.base).error.item()
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.append(self.floor / self.allowed, entropy_error / np.float64(self.problem.tolerance))
        return float(np.nan_to_num(shares, nan=np.inf, posinf=np.inf).max())


def first_approximation(problem: Problem, threads: int) -> Approximation:
    """From the coarsest pattern. Nothing is yet known of its error."""
    pattern = prune(problem.network, problem.beta.item(), _FIRST_CUTOFF, np.inf)
    assert pattern is not None
    rules = sharp_rule(problem), quick_rule(problem)
    sharp, quick = in_threads(lambda rule: level(problem, pattern, rule, None, 1), rules, threads)
    return Approximation(
        problem,
        changes=sharp.changes,
        step=sharp.changes,
        rounding=sharp.change_error,
        blur=0 * sharp.change_error,
        traces=sharp.traces,
        trace_error=np.full(2, np.inf),
        cutoffs=np.array([np.inf, _FIRST_CUTOFF]),
        bias=sharp.changes - quick.changes,
        trace_bias=np.array([sharp.traces - quick.traces, sharp.trace_error]),
        checked=np.empty(0, np.int64),
        exact=sharp.changes[:, :0],
        exact_error=sharp.changes[:, :0],
    )


def refine(current: Approximation, memory: int, threads: int) -> Approximation:
    """Add levels until the tolerance is met, or cannot be in this `memory` or at all."""
    while np.isinf(current.cutoffs[0]) or (current.excess > 1 and _can_gain(current)):
        finer = next_level(current, memory, threads)
        if finer is None:
            break
        current = finer
    return current


def next_level(current: Approximation, memory: int, threads: int) -> Approximation | None:
    """None if its pattern would not fit in `memory`."""
    problem, is_first = current.problem, np.isinf(current.cutoffs[0])
    cutoff = current.cutoffs[1] / (_LEAST_RATIO if is_first else _ratio(current.excess))
    pattern = prune(
        problem.network, problem.beta.item(), cutoff, np.inf if is_first else memory / ENTRY_BYTES
    )
    if pattern is None:
        return None
    found = _probed_level(current, pattern, threads)
    changes, (bias, rounding) = found.changes + current.bias, current.trace_bias
    step, rule = changes - current.changes, quick_rule(problem)
    misfit = _SAFETY * rule.errors.sum(axis=0).max()
    traces = found.traces + found.missing + bias
    moved = np.abs(traces - current.traces).sum() + np.abs(found.missing).sum()
    trace_error = _DEVIATIONS * found.spread + rounding + misfit * moved
    blur, cutoffs = current.blur + misfit * np.abs(step).max(axis=1), np.array([current.cutoffs[1], cutoff])
    finer = replace(current, changes=changes, step=step, blur=blur, cutoffs=cutoffs)
    if trace_error.sum() < current.trace_error.sum():
        finer = replace(finer, traces=traces, trace_error=trace_error)
    return finer


def _probed_level(current: Approximation, pattern: Pattern, threads: int) -> Level:
    problem, tolerance = current.problem, current.problem.tolerance or 0.0
    total = problem.network.component_count + max(current.traces[0], 0.0)
    # The leaders' order depends on the traces too, so they should be far better than the floor needs.
    probing: float | None = tolerance * total / 1000
    if (
        np.isfinite(current.trace_error).all()
        and current.trace_error.sum() < _PROBED_ENOUGH * tolerance * total / 4
    ):
        probing = None
    return level(problem, pattern, quick_rule(problem), probing, threads)


def _ratio(excess: float) -> float:
    """The next step, of the few equal ones that should bring the floor under what is allowed."""
    whole = min(excess / _AIM, 1e12) ** (1 / 0.95)
    steps = max(1, np.ceil(np.log(whole) / np.log(_GREATEST_RATIO)))
    return max(_LEAST_RATIO, whole ** (1 / steps))


def _can_gain(current: Approximation) -> bool:
    """Whether a finer pattern could meet the tolerance, or rounding alone already breaks it."""
    least = replace(current, trace_error=current.trace_bias[1]).values.error.max(axis=1)
    # While the floor is high, max|Q| may yet turn out greater.
    hoped = current.allowed + (current.problem.tolerance or 0.0) * current.floor
    return current.cutoffs[1] > _LAST_CUTOFF and bool((least < hoped).all())
