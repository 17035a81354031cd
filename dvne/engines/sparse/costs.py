"""What the sparse engine will cost, and how much of it to spend on large β."""

import math
from dataclasses import dataclass, replace

from dvne.engines.protocol import Resources, Stage, task_count
from dvne.engines.sparse.fitted import even_gain, expected_points, suits
from dvne.engines.sparse.ladder import COLUMNS_A_RUNG, POINTS_A_RUNG, rung_counts
from dvne.engines.sparse.pattern import pattern
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import plain_rule
from dvne.numerics.selinv import LANES, Cost, estimate
from dvne.numerics.terms import term_count
from dvne.numerics.timescales import SLOW, slow_eigenvalue

# Fitting a rule takes about this long, so it pays only where the shifts take longer.
_FITTING_SECONDS = 0.1
# One β's ladder may take this long, or a few times as long as the rest.
_LADDER_SECONDS = 20
_LADDER_FACTOR = 4
_MOST_RUNGS = 100
_LADDER_BYTES = 1e9
# Past this many pairs of nodes, the pattern is not even built to be measured.
_MOST_PAIRS = 3e7
_GREATEST_CONTRAST = 4000


@dataclass(frozen=True)
class Budget:
    """`point_seconds` covers a shift's inversion and logarithms.

    `even_gain` is infinite unless an even fit may be tried. Time allows each β a ladder of up to `rungs`,
    and memory holds `rungs_in_all`.
    """

    factor: Cost
    pairs: float
    point_seconds: float
    fits: bool
    even_gain: float
    points: int
    rungs: float
    rungs_in_all: float


def budget(problem: Problem, factor: Cost | None = None) -> Budget:
    """From the cost of the factorisation, which is estimated if it is not given."""
    network = problem.network
    terms = term_count(problem, problem.changes.size)
    pairs = float((terms * (terms + 1) / 2).sum())
    if factor is None:
        buildable = pairs <= max(_MOST_PAIRS, 6 * len(terms))
        source, target = pattern(problem) if buildable else (network.source, network.target)
        # With a tolerance there is a quicker way than any dense core, so its exact size does not matter.
        factor = estimate(network.node_count, source, target, hasty=problem.tolerance is not None)
    if problem.density == "uniform":
        factor = factor.at_real_shifts()
    logarithms = 5e-8 * terms.sum() + 4e-9 * pairs + 6e-10 * (terms**3).sum()
    each = factor.shift_seconds + logarithms + 1e-8 * network.node_count + 3e-5
    points = len(plain_rule(problem).shifts)
    fitted = expected_points(problem.beta, problem.ceiling)
    fits = fitted is not None and (points - fitted) * each > _FITTING_SECONDS and suits(problem)
    # Short columns take several shifts at once, so one shift fewer is worth some accuracy only for a core.
    gain = even_gain(problem) if fits and factor.core_seconds >= _FITTING_SECONDS else math.inf
    if fits:
        points = expected_points(problem.beta, problem.ceiling, gain) or points
    in_all = _LADDER_BYTES / (8 * COLUMNS_A_RUNG * len(problem.methods) * (1 + len(terms)))
    rungs = min(
        max(_LADDER_SECONDS, _LADDER_FACTOR * points * each) / (POINTS_A_RUNG * each),
        in_all,
        _MOST_RUNGS * (problem.changes.detached is None),
    )
    return Budget(factor, pairs, each, fits, gain, points, rungs, in_all)


def _contrast(problem: Problem) -> float:
    """About how small φ can get, inverted. It comes from 1 − wΓ, and its error grows as this squared.

    Only a single bridge has a form that avoids the cancellation. Any other single edge has a way round it, no
    weaker than the weakest edge.
    """
    changes, weight = problem.changes, problem.network.weight
    if not (changes.step < 0).any():
        return 1.0
    time = math.inf if problem.density == "uniform" else problem.beta.max()
    spread = weight.max() / weight.min()
    splits = (changes.edge >= 0).any()
    if problem.density == "random-walk":
        return max(time if splits else 1.0, spread)
    reach = time * weight.max()
    return reach if splits and changes.size.max() > 1 else min(reach, spread)


def keeps_accuracy(problem: Problem) -> bool:
    if _contrast(problem) > _GREATEST_CONTRAST:
        return False
    lowest = slow_eigenvalue(problem)
    if lowest is None:
        return True
    spending = budget(problem)
    counts = rung_counts(problem.beta, lowest, spending.rungs, spending.rungs_in_all)
    return bool(counts[problem.beta * lowest > SLOW].all())


def plan(problem: Problem, resources: Resources) -> tuple[Stage, ...]:
    network, count, methods = problem.network, len(problem.changes), len(problem.methods)
    spending, lowest = budget(problem), slow_eigenvalue(problem)
    rungs = int(rung_counts(problem.beta, lowest or 0.0, spending.rungs, spending.rungs_in_all).sum())
    points, columns = spending.points + POINTS_A_RUNG * rungs, 2 * len(problem.beta) + COLUMNS_A_RUNG * rungs
    factor, places = spending.factor, int(32 * spending.pairs)
    analysing = factor.analyse_seconds + 4e-8 * spending.pairs + 0.03 * spending.fits + 2e-3
    analysing += 4 * factor.shift_seconds * (rungs > 0)

    # Short columns take LANES shifts in the time of one. Where long ones dominate, a shift can be a task.
    passes = -(-points // LANES)
    inverting = points * factor.core_seconds + passes * LANES * (spending.point_seconds - factor.core_seconds)
    pieces = points if 2 * factor.core_seconds > spending.point_seconds else passes
    tasks = task_count(inverting, pieces, replace(resources, block_size=None))
    # Each task saves sums for every change, so more tasks than slots would only take more room.
    tasks = min(tasks, max(resources.slots, int(inverting // 600)))
    saved = 8 * count * methods * min(columns, 2 * -(-points // tasks))
    entries = 16 * (network.node_count + max(network.edge_count, int(spending.pairs)))
    working = (
        factor.saved_bytes + factor.inverse_bytes(1) + places + entries + 2 * saved + 256 * count * methods
    )

    output = 16 * count * len(problem.beta) * methods
    scoring = 1.5e-7 * count * len(problem.beta) * methods + 1e-9 * saved * tasks
    blocks = task_count(scoring, count, resources, at_least=16 * output / resources.memory)
    return (
        Stage(
            "analyse",
            min(2, tasks),
            analysing,
            factor.analyse_bytes + 4 * places,
            factor.saved_bytes + places,
        ),
        Stage("invert", tasks, inverting, working, saved * tasks),
        Stage("score", blocks, scoring, 4 * output // blocks, output),
    )
