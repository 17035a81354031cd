"""Make one β's approximation finer, level by level, until it meets the tolerance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dvne.engines.pruned.approximation import POWERS, SAFETY, UNSEEN_SHARE, Approximation
from dvne.engines.pruned.inversion import ENTRY_BYTES
from dvne.engines.pruned.levels import levels, quick_rule, sharp_rule
from dvne.engines.pruned.missing import Probing
from dvne.engines.pruned.pattern import Pattern, prune
from dvne.numerics.problem import Problem
from dvne.numerics.selinv.lanes import LANES

_FIRST_CUTOFF, _LAST_CUTOFF = 1e-4, 1e-16
# From one cutoff to the next.
_FIRST_RATIO, _LEAST_RATIO, _GREATEST_RATIO = 10.0, 3.0, 10.0
# After a near miss, a smaller step tops the last one up: the new level takes the place of the last.
_LEAST_TOP_UP, _GREATEST_TOPPED_RATIO = 1.3, 16.0
# A floor that is further off than this many steps may come from traces that are far off.
_MOST_BLIND_STEPS = 3
# Standard errors of the probes' mean.
_DEVIATIONS = 5.0
# The share of the allowed floor that the probes aim at, and a cheap probe's core seconds for each entry.
_PROBES_AIM, _PROBE_SECONDS = 0.15, 1.5e-8
# The share of the allowed floor that a new level aims at, and the share at which probes are not repeated.
_AIM, _PROBED_ENOUGH = 0.92, 0.3
_FORECAST_SAFETY, _FIRST_FORECAST_SAFETY = 1.25, 1.6


def first_approximation(problem: Problem, threads: int) -> Approximation:
    """From the coarsest pattern. Nothing is yet known of its error."""
    network = problem.network
    pattern = prune(network, problem.beta.item(), _FIRST_CUTOFF, np.zeros(network.node_count), np.inf)
    assert pattern is not None
    sharp, quick = levels(problem, pattern, [sharp_rule(problem), quick_rule(problem)], threads)
    return Approximation(
        problem,
        changes=sharp.changes,
        step=sharp.changes,
        rounding=sharp.change_error,
        blur=0 * sharp.change_error,
        traces=sharp.traces,
        trace_error=np.full(2, np.inf),
        cutoffs=np.array([np.inf, np.inf, _FIRST_CUTOFF]),
        earlier_step=np.zeros(len(problem.methods)),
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
    tops_up = ratio < _LEAST_RATIO
    cutoffs = np.append(current.cutoffs[:2] if tops_up else current.cutoffs[1:], current.cutoffs[2] / ratio)
    pattern = prune(problem.network, problem.beta.item(), cutoffs[2], current.cohesion, memory / ENTRY_BYTES)
    if pattern is None or not is_worth(pattern.seconds * len(rule.shifts) / LANES):
        return None
    # Probing costs as much as a coarse level, so it waits for one that may be the last.
    probing = _probing(current, pattern) if may_be_last or current.is_probed else None
    (found,) = levels(problem, pattern, [rule], threads, probing)

    changes, (bias, rounding, first_traces) = found.changes + current.bias, current.trace_bias
    step, misfit = changes - current.changes, SAFETY * rule.errors.sum(axis=0).max()
    blur = current.blur + misfit * np.abs(step).max(axis=1)
    cohesion = np.maximum(current.cohesion, found.cohesion)
    finer = replace(
        current,
        changes=changes,
        step=step + current.step if tops_up else step,
        blur=blur,
        cutoffs=cutoffs,
        earlier_step=current.earlier_step if tops_up else current.moves.max(axis=1),
        cohesion=cohesion,
        exposure=found.exposure,
    )
    traces = found.traces + found.missing + bias
    trace_error = _DEVIATIONS * found.spread
    trace_error += _as_trace_error(rounding + misfit * np.abs(traces - first_traces).sum(), current)
    if trace_error.sum() <= current.trace_error.sum():
        finer = replace(finer, traces=traces, trace_error=trace_error)
    return finer


def _as_trace_error(errors: np.ndarray, current: Approximation) -> np.ndarray:
    """From unrelated errors of Z and of βE."""
    return errors + np.array([0, current.mean_energy * errors[0]])


def _probing(current: Approximation, pattern: Pattern) -> Probing:
    enough = _PROBED_ENOUGH * current.tolerance * current.total
    if current.trace_error.sum() < enough and (current.common_error < _PROBED_ENOUGH * current.allowed).all():
        return Probing(0.0, 0.0, 0)
    slight = 1e-4 * current.total
    with np.errstate(divide="ignore", invalid="ignore"):
        bearable = slight * (current.allowed / current.trace_effect(np.array([0, slight]))).min()
    wanted = _PROBES_AIM * np.fmin(bearable, current.tolerance * current.total) / _DEVIATIONS
    # A finer level would lower the noise too, so the probes may cost about what that would.
    most = 2 * pattern.seconds / (_PROBE_SECONDS * len(pattern.rows))
    return Probing(max(wanted / 10, 1e-5 * current.tolerance), wanted, int(most))


def _next_ratio(current: Approximation) -> tuple[float, bool]:
    """The first of the few equal steps that should meet the tolerance, and whether it is the only one."""
    if np.isinf(current.cutoffs[1]):
        return _FIRST_RATIO, UNSEEN_SHARE * current.cutoffs[2] / _FIRST_RATIO < current.tolerance
    ratios = np.geomspace(_LEAST_TOP_UP, 1e12, 400)
    is_enough = (_forecast(current, ratios[:, None]) <= _AIM * current.allowed).all(axis=1)
    is_enough &= current.entropy_error / ratios <= _AIM * current.tolerance
    whole = ratios[is_enough.argmax() if is_enough.any() else -1]
    if whole < _LEAST_RATIO:
        may_top_up = whole * current.cutoffs[1] / current.cutoffs[2] <= _GREATEST_TOPPED_RATIO
        return whole if may_top_up else _LEAST_RATIO, True
    steps = np.ceil(np.log(whole) / np.log(_GREATEST_RATIO))
    if steps == 1 and np.isinf(current.cutoffs[0]):
        # One step says little of the pace, and a miss costs a whole further level.
        whole = min(_FIRST_FORECAST_SAFETY * whole, _GREATEST_RATIO)
    return max(_LEAST_RATIO, whole ** (1 / steps)), steps == 1 or steps > _MOST_BLIND_STEPS


def _forecast(current: Approximation, ratios: np.ndarray) -> np.ndarray:
    """(ratios, methods) the floor at a cutoff so many times lower."""
    power = current.power if np.isfinite(current.cutoffs[0]) else POWERS[-1]
    pace, last = power / POWERS[-1], current.cutoffs[1] / current.cutoffs[2]
    error = current.moves.max(axis=1) / (last**pace - 1)
    step = np.where(ratios < _LEAST_RATIO, ratios * last, np.minimum(ratios, _GREATEST_RATIO))
    error = np.maximum(error * (step**pace - 1) / (step**power - 1), current.revealed)
    # Most of a lengthened step is known already, so its forecast needs no margin.
    seen = np.where(ratios < _LEAST_RATIO, 1, _FORECAST_SAFETY) * SAFETY * error / ratios**pace
    # More probes can bring the error of the traces down to their aim.
    common = np.minimum(current.common_error / np.sqrt(ratios), _PROBES_AIM * current.allowed)
    return np.maximum(seen, current.unseen / ratios) + np.maximum(common, current.common_error / ratios)


def _can_gain(current: Approximation) -> bool:
    """Whether a finer pattern could meet the tolerance, or rounding alone already breaks it."""
    least = current.values.error.max(axis=1) + current.trace_effect(
        _as_trace_error(current.trace_bias[1], current)
    )
    # While the floor is high, max|Q| may yet turn out greater.
    hoped = current.allowed + current.tolerance * current.floor
    return current.cutoffs[2] > _LAST_CUTOFF and (not current.is_probed or bool((least < hoped).all()))
