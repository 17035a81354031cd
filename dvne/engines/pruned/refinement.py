"""One β's values and their error, made finer level by level until they meet the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from dvne.engines.protocol import Arrays
from dvne.engines.pruned.inversion import ENTRY_BYTES
from dvne.engines.pruned.levels import level, quick_rule, sharp_rule
from dvne.engines.pruned.pattern import prune
from dvne.measures import diffusion
from dvne.measures.estimate import Estimate
from dvne.numerics.problem import Problem
from dvne.numerics.selinv.lanes import LANES

_FIRST_CUTOFF, _LAST_CUTOFF = 1e-4, 1e-16
# From one cutoff to the next.
_FIRST_RATIO, _LEAST_RATIO, _GREATEST_RATIO = 10.0, 3.0, 10.0
# A floor that is further off than this many steps may come from traces that are far off.
_MOST_BLIND_STEPS = 3
# Errors fall about in proportion to the cutoff. The estimate assumes this lower power, and a safety factor.
_POWER, _SAFETY = 0.8, 2.0
# Loops that two levels both miss leave no step between them. As measured on networks with planted cliques,
# they can change a Q by so many cutoffs times the greatest |Q|, or a ΔY by so many cutoffs.
_UNSEEN_SHARE, _UNSEEN = 600.0, 30.0
# Standard errors of the probes' mean.
_DEVIATIONS = 5.0
# The share of the allowed floor that a new level aims at, and the share at which probes are not repeated.
_AIM, _PROBED_ENOUGH = 0.8, 0.15
# The allowance for unseen loops falls exactly as the cutoff does, so where it rules the aim can be closer.
_SURE_AIM = 0.88


@dataclass(frozen=True, eq=False)
class Approximation:
    """The finest level so far for a problem with one β. Last axes are those of `Level`.

    Attributes:
        changes, step: (methods, K, 2) the level's ΔZ and ΔY, and how far they moved from the level before.
        rounding, blur: (methods, 2) their errors that no finer pattern would remove: that of arithmetic, and
            that of the quick rule on what the first pattern lacked.
        traces, trace_error: (2,) the best Z and βE so far.
        cutoffs: (2,) of the level before, and of this one.
        cohesion: (N,) the greatest so far, so that each pattern holds the one before. See `prune`.
        exposure: (K,) that of the level.
        bias, trace_bias: what the sharp rule adds to the quick one. It hardly depends on the pattern, so it
            is measured on the first, and the dearer ones need only the quick rule. `trace_bias` (3, 2)
            has the sharp rule's own error and traces too.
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
    cohesion: np.ndarray
    exposure: np.ndarray
    bias: np.ndarray
    trace_bias: np.ndarray
    checked: np.ndarray
    exact: np.ndarray
    exact_error: np.ndarray

    def to_arrays(self) -> Arrays:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    @property
    def tolerance(self) -> float:
        return self.problem.tolerance or 0.0

    @property
    def is_probed(self) -> bool:
        return bool(np.isfinite(self.trace_error).all())

    @property
    def is_done(self) -> bool:
        return self.is_probed and self.excess <= 1

    @cached_property
    def base(self) -> diffusion.Traces:
        """Until the traces are probed their error is left out, so the floor is then only a forecast."""
        partition, energy = self.traces.clip(0)[:, None]
        return diffusion.Traces(
            self.problem.network.component_count,
            partition,
            energy,
            *(self.trace_error if self.is_probed else np.zeros(2))[:, None],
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
    def greatest(self) -> np.ndarray:
        """(methods,) max|Q|."""
        return np.abs(self.values.value).max(axis=1)

    @cached_property
    def pruning_error(self) -> np.ndarray:
        """(methods, K) from each value's last step. Its greatest is far more reliable than any one."""
        before = self.values_of(self.changes - self.step, self.rounding[:, None])
        ratio = self.cutoffs[0] / self.cutoffs[1]
        return np.abs(self.values.value - before.value) * _SAFETY / (ratio**_POWER - 1)

    @property
    def unseen(self) -> np.ndarray:
        """(methods,) the error to allow for even where no step shows any."""
        reach = min(1.0, self.problem.beta.item() * np.abs(self.problem.changes.step).max())
        absolute = _UNSEEN * reach / self.base.total.item() / diffusion.LN2
        return self.cutoffs[1] * np.maximum(absolute, _UNSEEN_SHARE * self.greatest)

    @cached_property
    def seen(self) -> np.ndarray:
        """(methods,) the greatest estimate of an error of pruning, or what the exact values reveal."""
        exact = self.values_of(self.exact, self.exact_error)
        revealed = np.abs(exact.value - self.values.value[:, self.checked]) - exact.error
        return np.maximum(self.pruning_error.max(axis=1), _SAFETY * revealed.max(axis=1, initial=0))

    @cached_property
    def floor(self) -> np.ndarray:
        return np.maximum(self.seen, self.unseen) + self.values.error.max(axis=1)

    @property
    def allowed(self) -> np.ndarray:
        """(methods,) the floor that the tolerance allows, with room for the error of max|Q| itself."""
        return 0.99 * self.tolerance / (1 + self.tolerance) * self.greatest

    @property
    def excess(self) -> float:
        """How many times the floor is what is allowed, or how many times h is further off than it may be."""
        entropy_error = diffusion.entropy(self.base).error.item()
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.append(self.floor / self.allowed, entropy_error / self.tolerance)
        return float(np.nan_to_num(shares, nan=np.inf, posinf=np.inf).max())


def first_approximation(problem: Problem, threads: int) -> Approximation:
    """From the coarsest pattern. Nothing is yet known of its error."""
    network = problem.network
    pattern = prune(network, problem.beta.item(), _FIRST_CUTOFF, np.zeros(network.node_count), np.inf)
    assert pattern is not None
    sharp, quick = (level(problem, pattern, rule(problem), threads) for rule in (sharp_rule, quick_rule))
    return Approximation(
        problem,
        changes=sharp.changes,
        step=sharp.changes,
        rounding=sharp.change_error,
        blur=0 * sharp.change_error,
        traces=sharp.traces,
        trace_error=np.full(2, np.inf),
        cutoffs=np.array([np.inf, _FIRST_CUTOFF]),
        cohesion=quick.cohesion,
        exposure=quick.exposure,
        bias=sharp.changes - quick.changes,
        trace_bias=np.array([sharp.traces - quick.traces, sharp.trace_error, sharp.traces]),
        checked=np.empty(0, np.int64),
        exact=sharp.changes[:, :0],
        exact_error=sharp.changes[:, :0],
    )


def refine(
    current: Approximation, memory: int, is_worth: Callable[[float], bool], threads: int
) -> Approximation:
    """Add levels until the tolerance is met, or cannot be, or `next_level` declines."""
    while not current.is_done and _can_gain(current):
        finer = next_level(current, memory, is_worth, threads)
        if finer is None:
            break
        current = finer
    return current


def next_level(
    current: Approximation, memory: int, is_worth: Callable[[float], bool], threads: int
) -> Approximation | None:
    """None if its pattern would not fit in `memory`, or is not worth so many core seconds."""
    problem, rule = current.problem, quick_rule(current.problem)
    ratio, may_be_last = _next_ratio(current)
    cutoffs = current.cutoffs[1] / np.array([1, ratio])
    pattern = prune(problem.network, problem.beta.item(), cutoffs[1], current.cohesion, memory / ENTRY_BYTES)
    if pattern is None or not is_worth(pattern.seconds * len(rule.shifts) / LANES):
        return None
    # Probing costs as much as a coarse level, so it waits for one that may be the last.
    is_settled = current.is_probed and current.values.error.max() < _PROBED_ENOUGH * current.allowed.min()
    probing = current.tolerance * current.base.total.item() / 300 if may_be_last and not is_settled else None
    found = level(problem, pattern, rule, threads, probing, exposes=may_be_last or current.is_probed)

    changes, (bias, rounding, first_traces) = found.changes + current.bias, current.trace_bias
    step, misfit = changes - current.changes, _SAFETY * rule.errors.sum(axis=0).max()
    blur = current.blur + misfit * np.abs(step).max(axis=1)
    cohesion = np.maximum(current.cohesion, found.cohesion)
    finer = replace(
        current,
        changes=changes,
        step=step,
        blur=blur,
        cutoffs=cutoffs,
        cohesion=cohesion,
        exposure=found.exposure,
    )
    traces = found.traces + found.missing + bias
    trace_error = _DEVIATIONS * found.spread + rounding + misfit * np.abs(traces - first_traces).sum()
    if trace_error.sum() <= current.trace_error.sum():
        finer = replace(finer, traces=traces, trace_error=trace_error)
    return finer


def _next_ratio(current: Approximation) -> tuple[float, bool]:
    """The first of the few equal steps that should meet the tolerance, and whether it is the only one."""
    if np.isinf(current.cutoffs[0]):
        return _FIRST_RATIO, _UNSEEN_SHARE * current.cutoffs[1] / _FIRST_RATIO < current.tolerance
    is_predictable = (current.unseen > 2 * current.seen).all()
    whole = min(current.excess / _SURE_AIM if is_predictable else (current.excess / _AIM) ** (1 / 0.95), 1e12)
    steps = max(1, np.ceil(np.log(max(whole, 1)) / np.log(_GREATEST_RATIO)))
    return max(_LEAST_RATIO, whole ** (1 / steps)), steps == 1 or steps > _MOST_BLIND_STEPS


def _can_gain(current: Approximation) -> bool:
    """Whether a finer pattern could meet the tolerance, or rounding alone already breaks it."""
    least = replace(current, trace_error=current.trace_bias[1]).values.error.max(axis=1)
    # While the floor is high, max|Q| may yet turn out greater.
    hoped = current.allowed + current.tolerance * current.floor
    return current.cutoffs[1] > _LAST_CUTOFF and (not current.is_probed or bool((least < hoped).all()))
