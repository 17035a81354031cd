"""Traces and their changes, from the recurrence's values at a rule's shifts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dvne.measures.estimate import Estimate
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.determinant import log1p_in_place
from dvne.numerics.lanczos.ballast import Ballast
from dvne.numerics.lanczos.recurrence import BLOCK, MOST_STEPS, Form, forms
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
    enough: float | np.ndarray,
    threads: int,
    caps: Sequence[float] = (np.inf,),
) -> Estimate:
    """(methods, K, F) the rule's integrals for changes of one pair each: ΔZ and ΔY, or their first order.

    A change is done once its errors are under `enough`, which may be (K,), or are mostly those of rounding.
    It tries ballast above each of the `caps` in turn, until one allows that.
    """
    value, error = np.empty((2, len(methods), len(changes), rule.weights.shape[1]))
    limit, todo = np.broadcast_to(enough, len(changes)), np.arange(len(changes))

    def block(ballast: Ballast, rows: np.ndarray) -> np.ndarray:
        """Returns those that need less ballast."""
        vectors, step = np.zeros((network.node_count, len(rows))), changes.step[rows, None]
        vectors[changes.source[rows], np.arange(len(rows))] = 1
        vectors[changes.target[rows], np.arange(len(rows))] = -1
        is_open, fails = np.ones(len(rows), bool), np.zeros(len(rows), bool)
        for form in forms(network, vectors, ballast):
            values, least, unfinished, lasting = np.stack(
                [_integrals(form, step, rule, name) for name in methods], 1
            )
            # Each change stops by itself, so its digits do not depend on the others in its block.
            value[:, rows[is_open]] = values[:, is_open]
            error[:, rows[is_open]] = (least + unfinished + lasting)[:, is_open]
            room = np.maximum(limit[rows, None] - least, least / 2)
            fails |= is_open & ((lasting > room) & (lasting > 10 * unfinished)).any(axis=(0, 2))
            # The last digits come quickly, so two more than are asked for cost only a few steps.
            is_polished = unfinished <= np.maximum(lasting, np.maximum(room / 100, least / 2))
            is_open &= ~fails & ~(is_polished & (unfinished + lasting <= room)).all(axis=(0, 2))
            if not is_open.any():
                break
        return rows[fails | is_open]

    for cap in caps:
        if len(todo):
            work = partial(block, Ballast.above(cap, network, rule.shifts))
            todo = np.concatenate(in_threads(work, [todo[rows] for rows in _blocks(len(todo))], threads))
    return Estimate(value, error)


def _integrals(form: Form, step: np.ndarray, rule: Rule, method: str) -> np.ndarray:
    """(4, V, F) the values, their least error, and the two `Form.errors`."""
    linear = step * form.value
    values, slope = logarithm(linear, method), step / (1 + linear * (method == "exact"))
    unfinished, lasting = form.errors(slope[..., None] * rule.weights)
    # The logarithm's second order.
    unfinished += (np.abs(slope) * form.bound) ** 2 @ np.abs(rule.weights) * (method == "exact")
    least = rule.error(np.abs(values), np.abs(slope) * form.rounding)
    return np.stack(np.broadcast_arrays((values @ rule.weights).real, least, unfinished, lasting))


def sampled_traces(network: Network, rule: Rule, beta: np.ndarray, probes: int, threads: int) -> Estimate:
    """(2B,) Z less the number of components, and βE, from the mean of zᵀ f(L) z over random signs z.

    The error is Laurent and Massart's bound for such a mean, which fails about once in a million.
    """
    sizes, scale = np.bincount(network.component), np.tile(beta, 2)
    no_ballast = Ballast.above(np.inf, network, rule.shifts)

    def block(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = np.random.default_rng(rows[0]).choice([-1.0, 1.0], (network.node_count, len(rows)))
        for vector in vectors.T:
            vector -= (np.bincount(network.component, vector) / sizes)[network.component]
        for form in forms(network, vectors, no_ballast):
            value = -(form.value @ rule.weights).real / scale
            unfinished, _ = form.errors(rule.weights[None])
            error = (rule.error(np.abs(form.value), form.rounding) + unfinished) / scale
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
