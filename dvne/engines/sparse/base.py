"""The unchanged network's entropy, from one trace of G = (L + s)⁻¹ at each shift."""

import numpy as np

from dvne.engines.sparse.ladder import COLUMNS_A_RUNG, LadderedRule
from dvne.measures.diffusion import Traces
from dvne.measures.estimate import EPSILON
from dvne.measures.uniform import Sums
from dvne.numerics.problem import Problem
from dvne.numerics.spectra import Base


def trace_at(
    problem: Problem, shift: complex, on_nodes: np.ndarray, on_pairs: np.ndarray
) -> tuple[complex, float]:
    """Σ 1 / (λ + s) over positive eigenvalues, or Σ λ / (λ + s) for the uniform density; and its error."""
    network = problem.network
    if problem.density == "uniform":
        own = (network.strength * on_nodes).sum()
        trace = own - 2 * (network.weight * on_pairs[: network.edge_count]).sum()
        return trace, 16 * EPSILON * abs(own)
    whole = (problem.mass * on_nodes).sum()
    # If L is off by ε · ceiling, the trace is off by that times Σ 1 / |λ + s|².
    error = EPSILON * (8 * abs(whole) + 2 * problem.ceiling * abs(whole.imag) / shift.imag)
    return whole - network.component_count / shift, error


def base_from(problem: Problem, rule: LadderedRule, traces: np.ndarray, noise: np.ndarray) -> Base:
    """From `trace_at` each of the rule's shifts."""
    # A trace sums f' itself, so it has the misfit once for each eigenvalue.
    errors = rule.error(np.abs(traces)[None], noise[None], problem.network.node_count)[0]
    if problem.density == "uniform":
        # λ ln(λ / c) = ∫ [λ / (c + t) − λ / (λ + t)] dt
        total, unit = problem.network.strength.sum(), problem.ceiling
        integral = rule.integrate((total / (unit + rule.shifts) - traces)[None])
        return Sums(total, integral.item(), errors.item(), unit)

    beta = problem.beta
    integrals = -rule.integrate(traces[None])[0]
    # The weights of ΔZ and ΔY are those of −βZ and −β · βE. Each ladder's last rung is its highest.
    places, origin = np.arange(2 * len(beta)).reshape(2, -1), np.zeros(len(beta))
    for rung, (column, start) in enumerate(zip(*rule.ladder, strict=True)):
        places[:, column] = 2 * len(beta) + COLUMNS_A_RUNG * rung + np.arange(2)
        origin[column] = start
    (partition, energy), (partition_error, energy_error) = integrals[places] / beta, errors[places] / beta
    decay = beta * origin
    return Traces(
        problem.network.component_count,
        partition,
        energy + decay * partition,
        partition_error,
        energy_error + decay * partition_error,
        decay,
    )
