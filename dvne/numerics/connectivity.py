"""How many zero eigenvalues a change makes or removes, counted from the graph."""

import numpy as np

from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.numerics.compiled import kernel


def bridges(network: Network) -> np.ndarray:
    """(M,) whether removing each edge splits its component."""
    parent, visited, lowest = _forest_of(network)
    parent = np.where(lowest == visited, parent, -1)
    return (parent[network.source] == network.target) | (parent[network.target] == network.source)


def cut_nodes(network: Network) -> np.ndarray:
    """(N,) whether the rest of each node's component falls apart without it."""
    parent, visited, lowest = _forest_of(network)
    hanging = parent[(parent >= 0) & (lowest >= visited[parent])]
    # A root has no part above it, so it takes two below.
    return np.bincount(hanging, minlength=len(parent)) > (parent < 0)


def _forest_of(network: Network) -> np.ndarray:
    adjacency = network.adjacency
    return _depth_first(adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int64))


def new_components(network: Network, changes: Changes) -> np.ndarray:
    """(K,) the number of components after each change, less the number before."""
    result = np.zeros(len(changes), np.int64)
    single = np.flatnonzero(changes.size == 1)
    term = changes.start[single]
    result[single] = np.append(bridges(network), False)[changes.edge[term]]
    result[single] -= network.component[changes.source[term]] != network.component[changes.target[term]]
    several = np.flatnonzero(changes.size > 1)
    if len(several):
        sets = changes.take(several)
        ends = (network.source, network.target, sets.source, sets.target)
        result[several] = _count_after(network.node_count, *ends, sets.start, sets.edge)
        result[several] -= network.component_count
    return result


@kernel(uncompiled_seconds=lambda indptr, neighbours: 1e-6 * (len(indptr) + len(neighbours)))
def _depth_first(indptr: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """(3, N) each node's parent or −1, its time of visit, and the earliest that its subtree links back to."""
    count = len(indptr) - 1
    visited, lowest = np.zeros(count, np.int64), np.zeros(count, np.int64)
    parent, cursor = np.full(count, -1), indptr[:-1].copy()
    clock = 0
    for root in range(count):
        node = root if visited[root] == 0 else -1
        while node >= 0:
            if visited[node] == 0:
                clock += 1
                visited[node] = lowest[node] = clock
            above = parent[node]
            if cursor[node] < indptr[node + 1]:
                other = neighbours[cursor[node]]
                cursor[node] += 1
                if visited[other] == 0:
                    parent[other] = node
                    node = other
                elif other != above:
                    lowest[node] = min(lowest[node], visited[other])
                continue
            if above >= 0:
                lowest[above] = min(lowest[above], lowest[node])
            node = above
    return np.stack((parent, visited, lowest))


@kernel
def _join(leader: np.ndarray, first: int, second: int) -> bool:
    """Merge two nodes' sets, and say whether they were apart."""
    while leader[first] != first:
        leader[first] = leader[leader[first]]
        first = leader[first]
    while leader[second] != second:
        leader[second] = leader[leader[second]]
        second = leader[second]
    leader[max(first, second)] = min(first, second)
    return first != second


@kernel(uncompiled_seconds=lambda nodes, source, *rest: 3e-6 * len(source) * len(rest[3]))
def _count_after(
    node_count: int,
    source: np.ndarray,
    target: np.ndarray,
    term_source: np.ndarray,
    term_target: np.ndarray,
    start: np.ndarray,
    removed: np.ndarray,
) -> np.ndarray:
    """(K,) the components after each change, by union–find."""
    counts = np.full(len(start) - 1, node_count)
    removed_by = np.full(len(source), -1)
    for change in range(len(counts)):
        leader = np.arange(node_count)
        for term in range(start[change], start[change + 1]):
            if removed[term] >= 0:
                removed_by[removed[term]] = change
            else:
                counts[change] -= _join(leader, term_source[term], term_target[term])
        for edge in range(len(source)):
            if removed_by[edge] != change:
                counts[change] -= _join(leader, source[edge], target[edge])
    return counts
