"""What the pruned engine will cost. It learns how fine it must be only as it runs, so this is rough."""

from dataclasses import replace

import numpy as np

from dvne.engines.protocol import Resources, Stage, task_count
from dvne.engines.pruned.inversion import ENTRY_BYTES
from dvne.engines.pruned.leaders import LEADERS, RANDOM, SUSPECTS
from dvne.network.core import Network
from dvne.numerics.lanczos.ballast import caps_to_try
from dvne.numerics.lanczos.recurrence import BLOCK
from dvne.numerics.lanczos.traces import block_seconds
from dvne.numerics.problem import Problem
from dvne.numerics.timescales import slow_eigenvalue

# For each edge: the coarse levels, and the fine ones at β = 1 / weight and a tolerance of 1e-3.
_COARSE_SECONDS, _FINE_SECONDS, _FINE_ENTRIES = 8e-6, 1.5e-5, 3.0
# Past this β times the least strength, no node is slow, and every Q is small beside the errors of pruning.
_GREATEST_DECAY = 8.0


def keeps_accuracy(problem: Problem) -> bool:
    strength = problem.network.strength
    is_slow = problem.beta.max() * strength[strength > 0].min() <= _GREATEST_DECAY
    return (is_slow or problem.network.component_count > 1) and slow_eigenvalue(problem) is None


def _branching(network: Network, reach: np.ndarray) -> np.ndarray:
    """(B,) how many times dearer the fine levels are where even the walks from the quietest nodes fan out.

    Fitted on Holme and Kim's networks with 2, 3 and 5 edges a node.
    """
    degree = np.bincount(np.concatenate([network.source, network.target]))
    low = np.quantile(degree[degree > 0], 0.1)
    return np.maximum(1, low * np.minimum(1, reach * low) / 2) ** 3


def plan(problem: Problem, resources: Resources) -> tuple[Stage, ...]:
    network, count = problem.network, len(problem.beta)
    size, values = network.node_count + network.edge_count, len(problem.changes) * len(problem.methods)
    # Walks reach further with β, until every loop of the network counts.
    reach = problem.beta * np.median(network.weight)
    effort = np.minimum(reach, np.sqrt(reach)) * 1e-3 / max(problem.tolerance or 0.0, 1e-12)
    fine = np.minimum(
        _FINE_SECONDS * effort * _branching(network, reach) * size, 1e-8 * network.node_count**3
    )
    refining = float((_COARSE_SECONDS * size + fine + 0.1).sum())
    entries = min(size * (2 + _FINE_ENTRIES * np.sqrt(effort.max())), network.node_count**2 / 2)
    memory = int(ENTRY_BYTES * entries) + 500 * size

    blocks = min(len(problem.changes), SUSPECTS + RANDOM + LEADERS / 4) / BLOCK
    checking = sum(
        blocks * block_seconds(beta, network, caps_to_try(network, beta)[0]) for beta in problem.beta
    )
    # Up to a hundred leaders may need it, so a block of them is worth a task.
    each = task_count(checking / count, LEADERS // BLOCK, replace(resources, block_size=None))
    each = max(each, min(-(-SUSPECTS // (resources.block_size or SUSPECTS)), LEADERS // BLOCK))
    return (
        Stage("refine", count, refining, memory, 48 * values * count),
        Stage("check", each * count, checking, 400 * network.node_count + 50 * size, 0),
        Stage("score", count, 1e-6 * values * count, 300 * values, 16 * values * count),
    )
