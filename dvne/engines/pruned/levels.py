"""A level: ΔZ and ΔY of every change at one β, from the pattern of one cutoff."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dvne.engines.pruned.exposure import exposure
from dvne.engines.pruned.inversion import Links, as_complex, clear, factorise, invert, links_of
from dvne.engines.pruned.missing import PROBES, Probing, missing_traces
from dvne.engines.pruned.pattern import Pattern
from dvne.engines.pruned.probes import Prober
from dvne.engines.sparse.fitted import fits
from dvne.measures.estimate import EPSILON
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.lanczos.traces import logarithm
from dvne.numerics.machine import blas_threads
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import CIRCLE_REACH, Rule, contour
from dvne.numerics.selinv.lanes import LANES, empty_slots

# So many changes stay in the processor's cache while they are scored.
_BLOCK = 8192
_LEAST_QUICK_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Level:
    """Each last axis has the rule's two integrals: those for ΔZ and ΔY, or those for Z and βE.

    Attributes:
        changes, change_error: (methods, K, 2), and (methods, 2) the most that rounding and the rule add.
        traces, trace_error: (2,) without the zero eigenvalues, and what rounding and the rule add.
        missing, spread: (2,) see `missing_traces`. The spread is ∞ if they were not probed.
        cohesion: (N,) see `prune`.
        exposure: (K,) a guess at each change's error, good only for picking the worst; 0 if not asked for.
    """

    changes: np.ndarray
    change_error: np.ndarray
    traces: np.ndarray
    trace_error: np.ndarray
    missing: np.ndarray
    spread: np.ndarray
    cohesion: np.ndarray
    exposure: np.ndarray


class _Room(NamedTuple):
    """What all passes over one pattern share. `between` (K,) has each change's entry."""

    pattern: Pattern
    links: Links
    between: np.ndarray
    factor: np.ndarray
    inverse: np.ndarray


def quick_rule(problem: Problem) -> Rule:
    """One pass of the kernels, good to about five digits, unless the tolerance needs more."""
    if (problem.tolerance or 0) < _LEAST_QUICK_TOLERANCE:
        return sharp_rule(problem)
    return _rule(problem.beta.item(), problem.ceiling, LANES, 1e-4)


def sharp_rule(problem: Problem) -> Rule:
    """Two passes, good to about eleven digits."""
    return _rule(problem.beta.item(), problem.ceiling, 2 * LANES, 1e-10)


@lru_cache(maxsize=8)
def _rule(beta: float, ceiling: float, points: int, accepted: float) -> Rule:
    fitted = fits(np.array([beta]), ceiling, points) if beta * ceiling > CIRCLE_REACH else ()
    good = (rule for rule in fitted if rule.errors.sum(axis=0).max() <= accepted)
    return min(good, key=lambda rule: rule.errors.sum(), default=None) or contour(np.array([beta]), ceiling)


def levels(
    problem: Problem, pattern: Pattern, rules: Sequence[Rule], threads: int, probing: Probing | None = None
) -> list[Level]:
    """One for each rule, for a problem with one β. Only a level that is `probing` has an exposure."""
    changes, network = problem.changes, problem.network
    between = pattern.edges[edge_numbers(network, changes.source, changes.target)]
    room = _Room(pattern, links_of(pattern), between, *(empty_slots(len(pattern.rows)) for _ in range(2)))
    return [_level(problem, room, rule, threads, probing) for rule in rules]


def _level(problem: Problem, room: _Room, rule: Rule, threads: int, probing: Probing | None) -> Level:
    network, changes, beta = problem.network, problem.changes, problem.beta.item()
    pattern, links, between, factor, inverse = room
    integrals, errors = np.zeros((len(problem.methods), len(changes), 2)), np.zeros((len(problem.methods), 2))
    traces, trace_error, samples = np.zeros(2), np.zeros(2), []
    cohesion, exposed, prober = np.zeros(network.node_count), np.zeros(len(changes)), None
    for first in range(0, len(rule.shifts), LANES):
        part = Rule(*(array[first : first + LANES] for array in (rule.shifts, rule.weights, rule.errors)))
        factorise(network, pattern, links, part.shifts, factor, threads)
        clear(inverse, threads)
        invert(links, factor, inverse, threads)
        diagonal = as_complex(inverse[pattern.nodes])[:, : len(part.shifts)]
        errors += _add_integrals(problem, room, part, diagonal, integrals, threads)

        whole = np.ascontiguousarray(diagonal.T).sum(axis=1)
        traces -= ((whole - network.component_count / part.shifts) @ part.weights).real / beta
        rounding = EPSILON * (8 * np.abs(whole) + 2 * problem.ceiling / part.shifts.imag * np.abs(whole.imag))
        trace_error += part.error(np.abs(whole), rounding) / beta
        # What depends little on the shift is taken at the one nearest to the positive real axis.
        if rule.shifts.real.max() in part.shifts.real:
            lane = int(part.shifts.real.argmax())
            reciprocals = factor[pattern.nodes, lane] + 1j * factor[pattern.nodes, LANES + lane]
            cohesion = np.abs(1 - reciprocals / diagonal[:, lane])
            if probing:
                exposed = exposure(problem, pattern, links, factor, inverse, between, lane, threads)
        if probing and probing.accuracy:
            prober = Prober(network, pattern, factor, part.shifts, part.weights, probing.accuracy)
            samples.append(in_threads(prober.sample, range(PROBES), threads))

    missing, spread = np.zeros(2), np.full(2, np.inf)
    if probing and prober:
        # The noise of several passes cancels only in their sum, and only the last factor is at hand.
        more = prober if len(samples) == 1 else None
        missing, spread = missing_traces(np.sum(samples, axis=0), network, traces, probing, more, threads)
    return Level(integrals, errors, traces, trace_error, missing, spread, cohesion, exposed)


def _add_integrals(
    problem: Problem, room: _Room, rule: Rule, diagonal: np.ndarray, integrals: np.ndarray, threads: int
) -> np.ndarray:
    """Add the share of one pass, whose G has this `diagonal`. Returns (methods, 2) its error."""
    changes, lanes = problem.changes, len(rule.shifts)
    # If L is off by ε · ceiling, bᵀ G b is off by that times |G b|².
    drift = problem.ceiling / rule.shifts.imag

    def score(first: int) -> np.ndarray:
        """(methods, 2, shifts) the greatest size and rounding in a block."""
        rows = slice(first, first + _BLOCK)
        step, greatest = changes.step[rows, None], np.empty((len(problem.methods), 2, lanes))
        ends = diagonal.take(changes.source[rows], axis=0) + diagonal.take(changes.target[rows], axis=0)
        form = ends - 2 * as_complex(room.inverse.take(room.between[rows], axis=0))[:, :lanes]
        noise = EPSILON * np.abs(step) * (4 * np.abs(ends) + drift * np.abs(form.imag))
        linear = step * form
        for place, method in enumerate(problem.methods):
            value = logarithm(linear, method)
            integrals[place, rows] += rule.integrate(value)
            rounding = noise / np.abs(1 + linear) if method == "exact" else noise
            greatest[place] = [np.ascontiguousarray(each.T).max(axis=1) for each in (np.abs(value), rounding)]
        return greatest

    with blas_threads(1):
        greatest = np.max(in_threads(score, range(0, len(changes), _BLOCK), threads), axis=0)
    return rule.error(greatest[:, 0], greatest[:, 1])


def edge_numbers(network: Network, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The number of the edge between each pair of nodes."""
    if np.array_equal(source, network.source) and np.array_equal(target, network.target):
        return np.arange(network.edge_count)
    ends = (network.source, network.target)
    table = sp.csr_array((np.arange(network.edge_count), ends), (network.node_count,) * 2)
    return table[source, target] + table[target, source]
