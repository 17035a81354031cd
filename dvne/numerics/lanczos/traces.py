"""Traces and their changes, from the recurrence's values at a rule's shifts."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from dvne.measures.estimate import Estimate
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.determinant import log1p_in_place
from dvne.numerics.lanczos.ballast import Ballast
from dvne.numerics.lanczos.recurrence import BLOCK, MOST_STEPS, forms
from dvne.numerics.quadrature import Rule


def block_seconds(beta: float, network: Network, cap: float = np.inf) -> float:
    """The projected core time of one block of vectors, with ballast above this `cap`."""
    steps = min(20 + 2 * np.sqrt(beta * min(cap, network.strength.max(initial=0))), MOST_STEPS)
    return steps * (1e-8 * network.edge_count + 2.5e-8 * network.node_count + 5e-5)


def trace_changes(
    network: Network,
    changes: Changes,
    rule: Rule,
    methods: tuple[str, ...],
    enough: float,
    threads: int,
    caps: Sequence[float] = (np.inf,),
) -> Estimate:
    """(methods, K, F) the rule's integrals for changes of one pair each: ΔZ and ΔY, or their first order.

    A block of changes stops once its errors are under `enough`, or are mostly those of rounding. It tries
    ballast above each of the `caps` in turn, until one allows that.
    """
    ballast = cache(lambda cap: Ballast.above(cap, network, rule.shifts))

    def block(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors, step = np.zeros((network.node_count, len(rows))), changes.step[rows, None]
        vectors[changes.source[rows], np.arange(len(rows))] = 1
        vectors[changes.target[rows], np.arange(len(rows))] = -1
        for cap in caps:
            for form in forms(network, vectors, ballast(cap)):
                linear = step * form.value
                values = np.stack([logarithm(linear, name) for name in methods])
                slope = np.abs([step / (1 + linear * (name == "exact")) for name in methods])
                least = rule.error(np.abs(values), slope * form.rounding)
                unfinished, lasting = (2 * (slope * each) @ np.abs(rule.weights) for each in form[1:3])
                found = (values @ rule.weights).real, least + unfinished + lasting
                room = np.maximum(enough - least, least / 2)
                if (unfinished + lasting <= room).all():
                    return found
                if (lasting - unfinished > room).any():
                    break
        return found

    nothing = np.empty((2, len(methods), 0, rule.weights.shape[1]))
    found = in_threads(block, _blocks(len(changes)), threads)
    return Estimate(*np.concatenate([nothing, *map(np.array, found)], axis=2))


def sampled_traces(network: Network, rule: Rule, beta: np.ndarray, probes: int, threads: int) -> Estimate:
    """(2B,) Z less the number of components, and βE, from the mean of zᵀ f(L) z over random signs z.

    The error is Laurent and Massart's bound for such a mean, which fails about once in a million.
    """
    sizes, scale = np.bincount(network.component), np.tile(beta, 2)

    def block(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = np.random.default_rng(rows[0]).choice([-1.0, 1.0], (network.node_count, len(rows)))
        for vector in vectors.T:
            vector -= (np.bincount(network.component, vector) / sizes)[network.component]
        for form, unfinished, _, rounding in forms(
            network, vectors, Ballast.above(np.inf, network, rule.shifts)
        ):
            value = -(form @ rule.weights).real / scale
            error = rule.error(np.abs(form), unfinished + rounding) / scale
            if (error <= 0.1 * np.sqrt(1 + np.abs(value))).all():
                break
        return value, error

    value, error = np.concatenate(in_threads(block, _blocks(probes), threads), axis=1).mean(axis=1)
    # No eigenvalue of f(L) passes 1, so the trace of its square is at most its own trace.
    odds = 14 / probes
    return Estimate(value, error + 2 * np.sqrt(odds * (np.abs(value) + error)) + 4 * odds)


def _blocks(count: int) -> list[np.ndarray]:
    return [np.arange(first, min(first + BLOCK, count)) for first in range(0, count, BLOCK)]


def logarithm(linear: np.ndarray, method: str) -> np.ndarray:
    """log φ from φ − 1, or its first order."""
    if method != "exact":
        return linear
    values = linear.reshape(1, -1).copy()
    log1p_in_place(values, np.empty(values.shape))
    return values.reshape(linear.shape)
