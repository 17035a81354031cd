"""From a rule's integrals of log φ to Q, for any density."""

from dataclasses import replace

import numpy as np

from dvne.measures import diffusion, uniform
from dvne.measures.entanglement import star_entropy
from dvne.measures.estimate import Estimate
from dvne.network.changes import Changes
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import Rule


def moved_back(change: diffusion.TraceChange, origin: np.ndarray) -> diffusion.TraceChange:
    """The change for the eigenvalues λ, from that for λ − σ, where `origin` is βσ."""
    return diffusion.TraceChange(
        change.partition,
        change.combined + origin * change.partition,
        change.partition_error,
        change.combined_error + origin * change.partition_error,
        origin,
    )


def diffusion_value(
    base: diffusion.Traces, change: diffusion.TraceChange, changes: Changes, beta: np.ndarray, method: str
) -> Estimate:
    """(K, B) Q, or the entanglement of nodes that detach."""
    if method == "first-order":
        return diffusion.first_order(base, change)
    if changes.detached is None:
        return diffusion.exact(base, change)
    # The node is isolated by now, so leaving takes one zero eigenvalue with it.
    return diffusion.exact(base, replace(change, zeros=change.zeros - 1)) + star_entropy(changes, beta)


def uniform_value(
    problem: Problem, base: uniform.Sums, rule: Rule, changes: Changes, integrals: Estimate, method: str
) -> Estimate:
    """(K, 1) Q from the integral over t of log φ, or for first order of Tr CΓ."""
    # ΔS = ΔT − ∫ [log φ(t) − ΔT / (c + t)] dt
    trace = 2 * np.bincount(changes.owner, changes.step, len(changes))[:, None]
    counterweight = rule.integrate(1 / (base.unit + rule.shifts[None]))
    logarithmic = Estimate(trace * (1 + counterweight) - integrals.value, integrals.error)
    if method == "first-order":
        return uniform.first_order(base, trace, logarithmic)
    removed = np.bincount(changes.owner, changes.edge >= 0, len(changes))[:, None]
    return uniform.exact(base, trace, logarithmic, removed == problem.network.edge_count)
