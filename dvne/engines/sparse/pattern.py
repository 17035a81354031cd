"""The pairs of nodes at which G = (L + s)⁻¹ is needed: the edges, and all pairs within each change."""

import hashlib
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from dvne.numerics.problem import Problem
from dvne.numerics.terms import Terms, equal_sizes, terms_of


def groups(problem: Problem) -> Iterator[tuple[np.ndarray, Terms]]:
    """The changes that have terms, by size: their numbers, and their terms."""
    changes = problem.changes
    for rows in equal_sizes(changes):
        yield rows, terms_of(problem, changes if len(rows) == len(changes) else changes.take(rows))


def pattern(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The edges in their order, then the other pairs."""
    network, changes = problem.network, problem.changes
    if changes.size.max(initial=0) <= 1 and (changes.step < 0).all():
        return network.source, network.target
    ends = (np.tile(changes.owner, 2), np.concatenate([changes.source, changes.target]))
    touches = sp.csr_array((np.ones(len(ends[0])), ends), shape=(len(changes), network.node_count))
    together = (touches.T @ touches).astype(bool) > network.adjacency.astype(bool)
    extra = sp.triu(together, k=1, format="coo")
    return np.concatenate([network.source, extra.row]), np.concatenate([network.target, extra.col])


def pattern_key(node_count: int, source: np.ndarray, target: np.ndarray) -> str:
    digest = hashlib.sha256(str(node_count).encode())
    digest.update(np.ascontiguousarray(source).data)
    digest.update(np.ascontiguousarray(target).data)
    return f"analysis-{digest.hexdigest()[:32]}"


def entry_places(problem: Problem, source: np.ndarray, target: np.ndarray) -> Iterator[np.ndarray]:
    """For each group, (K, k (k + 1) / 2, 4): where the entries behind each Γ_ij are.

    They index G's diagonal, followed by G on the pattern, followed by a 0 that stands for the node −1.
    """
    count, changes = problem.network.node_count, problem.changes
    if problem.density != "random-walk" and (changes.size == 1).all() and (changes.edge >= 0).all():
        between = count + changes.edge
        yield np.column_stack([changes.source, between, between, changes.target])[:, None]
        return
    nodes, numbers = np.arange(count), count + np.arange(len(source))
    ends = (np.concatenate([nodes, source, target]), np.concatenate([nodes, target, source]))
    table = sp.csr_array((np.concatenate([nodes, numbers, numbers]), ends), shape=(count, count))
    for _, terms in groups(problem):
        i, j = np.triu_indices(terms.plus.shape[1])
        rows = np.stack([terms.plus[:, i], terms.plus[:, i], terms.minus[:, i], terms.minus[:, i]], axis=-1)
        columns = np.stack([terms.plus[:, j], terms.minus[:, j]] * 2, axis=-1)
        found = table[rows.ravel(), columns.ravel()].reshape(rows.shape)
        yield np.where((rows < 0) | (columns < 0), count + len(source), found)
