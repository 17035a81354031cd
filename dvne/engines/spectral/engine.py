"""Exact values from one eigendecomposition, scored in blocks for all β at once."""

from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from dvne.engines import eigensolve
from dvne.engines.protocol import Arrays, Resources, Stage, Task, task_count
from dvne.engines.spectral.modes import Decomposition, Modes, decompose
from dvne.engines.spectral.pairs import PairScorer
from dvne.engines.spectral.sets import SetScorer, determinant_seconds, solves_directly
from dvne.measures.diffusion import TraceChange, Traces
from dvne.measures.estimate import Estimate
from dvne.measures.scores import Scores
from dvne.network.changes import Changes
from dvne.numerics.compiled import in_threads
from dvne.numerics.connectivity import new_components
from dvne.numerics.integrals import diffusion_value
from dvne.numerics.machine import blas_threads
from dvne.numerics.problem import Problem
from dvne.numerics.quadrature import plain_rule
from dvne.numerics.spectra import Base, base_of, entropy_of
from dvne.numerics.terms import term_count

# The matrix, LAPACK's copy, its workspace of twice the size, and the eigenvectors.
_MATRICES_AT_PEAK = 5
_BLOCK_BYTES = 200_000_000


def keeps_accuracy(problem: Problem) -> bool:
    return True


def plan(problem: Problem, resources: Resources) -> tuple[Stage, ...]:
    network, changes = problem.network, problem.changes
    sizes = np.bincount(network.component).astype(float)
    count, columns = len(changes), len(problem.beta) * len(problem.methods)
    vectors = int(8 * (sizes**2).sum()) * (count > 0)
    largest = int(8 * sizes.max() ** 2)
    decomposing = (2.5e-10 * sizes**3 + 1.2e-7 * sizes**2 + 2e-4).sum() / (1 if count else 2)
    peak = max(vectors - largest + (_MATRICES_AT_PEAK if count else 2) * largest, 2 * vectors)

    filled = changes.size > 0
    nodes = sizes[network.component[changes.source[changes.start[:-1][filled]]]]
    terms = term_count(problem, changes.size[filled])
    points = len(plain_rule(problem).shifts) if "exact" in problem.methods else 0
    direct = solves_directly(terms, nodes, points)
    each = np.where(direct, eigensolve.solve_seconds(nodes), determinant_seconds(terms, nodes, points))
    scoring = each.sum() + 2e-7 * count * columns + 1e-3 * np.count_nonzero(sizes > 1)
    output = 16 * count * columns
    tasks = task_count(scoring, count, resources, at_least=4 * output / (resources.memory / 4))
    working = _BLOCK_BYTES + 4 * output // tasks + 4 * largest * bool(direct.any())
    return (
        Stage("decompose", 1, decomposing, peak, vectors),
        Stage("score", tasks, scoring, vectors + min(working, 50 * vectors + 4 * output), output),
    )


def run(task: Task) -> Arrays:
    problem = task.problem
    if task.stage.name == "decompose":
        return decompose(problem, with_vectors=len(problem.changes) > 0)

    decomposition = Decomposition(problem, task.workspace.load("decompose", 0))
    base = base_of(problem, decomposition.values)
    rows = np.arange(len(problem.changes))[task.share(len(problem.changes))]
    changes = problem.changes.take(rows)
    zeros = new_components(problem.network, changes)
    estimates = {method: Estimate.empty((len(rows), len(problem.beta))) for method in problem.methods}
    for members, components in _groups(decomposition.component, changes):
        scorer = _scorer(problem, base, Modes(decomposition, components), changes.size[members[0]])

        def score(block: np.ndarray, scorer: PairScorer | SetScorer = scorer) -> None:
            for method, part in scorer(changes.take(block), zeros[block]).items():
                estimates[method].put(block, part)

        blocks = np.array_split(members, -(-len(members) // scorer.block_size))
        with blas_threads(1) if len(blocks) > 1 else nullcontext():
            in_threads(score, blocks, task.threads)

    lone = np.flatnonzero(changes.size == 0)
    if changes.detached is not None and isinstance(base, Traces):
        nothing = TraceChange.empty((len(lone), len(problem.beta)))
        estimates["exact"].put(
            lone, diffusion_value(base, nothing, changes.take(lone), problem.beta, "exact")
        )
    return Scores.of(rows, list(estimates.values()), entropy_of(base), problem.relative_error).to_arrays()


def _scorer(problem: Problem, base: Base, modes: Modes, size: int) -> PairScorer | SetScorer:
    one_pair = size == 1 and len(modes.components) == 1 and problem.changes.detached is None
    if one_pair and problem.density == "diffusion" and isinstance(base, Traces):
        return PairScorer(problem, base, modes)
    return SetScorer(problem, base, modes, size)


def _groups(component: np.ndarray, changes: Changes) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numbers of changes that have the same size, not 0, and touch the same components; and those."""
    filled = np.flatnonzero(changes.size)
    if not len(filled):
        return
    ends = np.stack([component[changes.source], component[changes.target]])
    first = np.minimum.reduceat(ends.min(axis=0), changes.start[filled])
    last = np.maximum.reduceat(ends.max(axis=0), changes.start[filled])
    size = changes.size[filled]
    # The first and last component name them all, unless a set spreads over several: it gets its own group.
    keys = np.stack([np.where((first != last) & (size > 1), filled, -1), size, first, last])
    order = np.lexsort(keys)
    for members in np.split(filled[order], np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
        yield members, np.unique(ends[:, changes.start[members[0]] : changes.start[members[0] + 1]])
