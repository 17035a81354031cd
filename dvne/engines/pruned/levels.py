"""A level: ΔZ and ΔY of every change at one β, from the pattern of one cutoff."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import scipy.sparse as sp

from dvne.engines.pruned.exposure import background, guessed_errors
from dvne.engines.pruned.inversion import as_complex, factorise, invert, links_of
from dvne.engines.pruned.pattern import Pattern
from dvne.engines.pruned.probes import Prober, mean_and_spread
from dvne.engines.sparse.fitted import fits
from dvne.measures.estimate import EPSILON
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.lanczos.traces import logarithm
from dvne.numerics.machine import blas_threads
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import CIRCLE_REACH, Rule, contour
from dvne.numerics.selinv.lanes import LANES

_PROBES = 16
# So many changes stay in the processor's cache while they are scored.
_BLOCK = 8192
_LEAST_QUICK_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Level:
    """Each last axis has the rule's two integrals: those for ΔZ and ΔY, or those for Z and βE.

    Attributes:
        changes, change_error: (methods, K, 2), and (methods, 2) the most that rounding and the rule add.
        traces, trace_error: (2,) without the zero eigenvalues, and what rounding and the rule add.
        missing, spread: (2,) what pruning took from the traces, and its standard error; ∞ if not probed.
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


def level(
    problem: Problem,
    pattern: Pattern,
    rule: Rule,
    threads: int,
    probing: float | None = None,
    exposes: bool = False,
) -> Level:
    """For a problem with one β. `probing` is the accuracy of each probe of the traces, or None for none."""
    network, changes, beta = problem.network, problem.changes, problem.beta.item()
    links, between = links_of(pattern), pattern.edges[edge_numbers(network, changes.source, changes.target)]
    integrals, errors = np.zeros((len(problem.methods), len(changes), 2)), np.zeros((len(problem.methods), 2))
    traces, trace_error, samples = np.zeros(2), np.zeros(2), np.zeros((_PROBES, 3, 2))
    cohesion, exposure = np.zeros(network.node_count), np.zeros(len(changes))

    def forms(slots: np.ndarray, lane: int) -> np.ndarray:
        """(K,) bᵀ X b at one shift."""
        own, pairs = (slots[at, lane] + 1j * slots[at, LANES + lane] for at in (pattern.nodes, between))
        return own[changes.source] + own[changes.target] - 2 * pairs

    def score(on_nodes: np.ndarray, inverse: np.ndarray, part: Rule, rows: slice) -> np.ndarray:
        """Add to the integrals of these changes, and return (methods, 2, shifts) their size and rounding."""
        lanes, step = len(part.shifts), changes.step[rows, None]
        ends = as_complex(on_nodes[changes.source[rows]] + on_nodes[changes.target[rows]])[:, :lanes]
        form = ends - 2 * as_complex(inverse[between[rows]])[:, :lanes]
        # If L is off by ε · ceiling, bᵀ G b is off by that times |G b|².
        drift = problem.ceiling / part.shifts.imag
        noise = EPSILON * np.abs(step) * (4 * np.abs(ends) + drift * np.abs(form.imag))
        linear, greatest = step * form, np.empty((len(problem.methods), 2, lanes))
        for place, method in enumerate(problem.methods):
            value = logarithm(linear, method)
            integrals[place, rows] += part.integrate(value)
            rounding = noise / np.abs(1 + linear) if method == "exact" else noise
            greatest[place] = np.abs(value).max(axis=0), rounding.max(axis=0)
        return greatest

    def add(part: Rule) -> None:
        factor = factorise(network, pattern, links, part.shifts, threads)
        inverse = invert(links, factor, threads)
        on_nodes = inverse[pattern.nodes]
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(changes), _BLOCK)]
        with blas_threads(1):
            greatest = np.max(in_threads(partial(score, on_nodes, inverse, part), blocks, threads), axis=0)
        # What depends little on the shift is taken at the one nearest to the positive real axis.
        lane, is_nearest = int(part.shifts.real.argmax()), rule.shifts.real.max() in part.shifts.real
        if exposes and is_nearest:
            slope, roots = (
                changes.step / (1 + changes.step * forms(inverse, lane)),
                background(links, inverse),
            )
        del inverse
        errors[:] += part.error(greatest[:, 0], greatest[:, 1])

        diagonal = as_complex(on_nodes).T[: len(part.shifts)].copy()
        whole = diagonal.sum(axis=1)
        traces[:] -= ((whole - network.component_count / part.shifts) @ part.weights).real / beta
        rounding = EPSILON * (8 * np.abs(whole) + 2 * problem.ceiling / part.shifts.imag * np.abs(whole.imag))
        trace_error[:] += part.error(np.abs(whole), rounding) / beta
        if is_nearest:
            cohesion[:] = np.abs(1 - as_complex(factor[pattern.nodes])[:, lane] / diagonal[lane])
        if probing is not None:
            prober = Prober(network, pattern, factor, part.shifts, part.weights, probing)
            samples[:] += in_threads(prober.sample, range(_PROBES), threads)
        if exposes and is_nearest:
            own = roots[links.rows[pattern.nodes], lane]
            guess = forms(guessed_errors(links, factor, roots, threads), lane)
            exposure[:] = np.abs(slope * (guess + (own[changes.source] - own[changes.target]) ** 2))

    for first in range(0, len(rule.shifts), LANES):
        add(Rule(*(array[first : first + LANES] for array in (rule.shifts, rule.weights, rule.errors))))
    # The rule turns a change of log det into ΔZ and ΔY = ΔZ + Δ(βE).
    samples[:, :2, 1] -= samples[:, :2, 0]
    samples[:, 2, 1] += samples[:, 2, 0]
    missing, spread = (np.zeros(2), np.full(2, np.inf)) if probing is None else mean_and_spread(samples)
    return Level(integrals, errors, traces, trace_error, missing, spread, cohesion, exposure)


def edge_numbers(network: Network, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The number of the edge between each pair of nodes."""
    if np.array_equal(source, network.source) and np.array_equal(target, network.target):
        return np.arange(network.edge_count)
    ends = (network.source, network.target)
    table = sp.csr_array((np.arange(network.edge_count), ends), (network.node_count,) * 2)
    return table[source, target] + table[target, source]
