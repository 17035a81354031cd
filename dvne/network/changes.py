"""Changes of the Laplacian: what dvne ranks. An edge, a node, a set and a new link are all one of these."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dvne.network.core import Network


@dataclass(frozen=True, eq=False)
class Changes:
    """K separate changes. Change i is L' = L + Σ_j step[j] b_j b_jᵀ over its terms j.

    Here b_j = e_source[j] − e_target[j]. No change names a pair twice. A change without terms has Q = 0.

    Attributes:
        start: (K + 1,) change i owns the terms start[i] … start[i + 1] − 1.
        source, target: (T,) node numbers.
        step: (T,) the change of the pair's weight: negative to weaken or remove, positive to add.
        edge: (T,) the number of the edge that the term removes outright, or −1.
        detached: (K,) for node entanglement, the node that leaves the network with its edges.
    """

    start: np.ndarray
    source: np.ndarray
    target: np.ndarray
    step: np.ndarray
    edge: np.ndarray
    detached: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def size(self) -> np.ndarray:
        """(K,) the number of terms of each change."""
        return np.diff(self.start)

    @cached_property
    def owner(self) -> np.ndarray:
        """(T,) the change that each term belongs to."""
        return np.repeat(np.arange(len(self)), self.size)

    def take(self, which: np.ndarray) -> "Changes":
        """The changes with these numbers, in this order."""
        start, terms = _concatenated_ranges(self.start[which], self.size[which])
        detached = None if self.detached is None else self.detached[which]
        return Changes(
            start, self.source[terms], self.target[terms], self.step[terms], self.edge[terms], detached
        )


def edge_removals(network: Network, edges: np.ndarray | None = None, fraction: float = 1.0) -> Changes:
    """One change for each of these edge numbers (default: all), lowering its weight by `fraction`."""
    edges = np.arange(network.edge_count) if edges is None else np.asarray(edges, dtype=np.int64)
    return _removals(network, np.arange(len(edges) + 1), edges, fraction)


def node_removals(network: Network, nodes: np.ndarray | None = None, fraction: float = 1.0) -> Changes:
    """One change for each of these nodes (default: all), lowering all its weights. The node stays."""
    nodes = np.arange(network.node_count) if nodes is None else np.asarray(nodes, dtype=np.int64)
    ends = np.concatenate([network.source, network.target])
    degree = np.bincount(ends, minlength=network.node_count)
    start, places = _concatenated_ranges((np.cumsum(degree) - degree)[nodes], degree[nodes])
    return _removals(network, start, np.argsort(ends, kind="stable")[places] % network.edge_count, fraction)


def node_detachments(network: Network, nodes: np.ndarray | None = None) -> Changes:
    """One change for each of these nodes (default: all), scored by its entanglement."""
    nodes = np.arange(network.node_count) if nodes is None else np.asarray(nodes, dtype=np.int64)
    return replace(node_removals(network, nodes), detached=nodes)


def additions(source: np.ndarray, target: np.ndarray, weight: np.ndarray | float) -> Changes:
    """One change for each pair of distinct nodes, raising the weight between them by `weight`."""
    count = len(source)
    return Changes(
        np.arange(count + 1),
        np.asarray(source, dtype=np.int64),
        np.asarray(target, dtype=np.int64),
        np.full(count, weight, dtype=float),
        np.full(count, -1),
    )


def _removals(network: Network, start: np.ndarray, edges: np.ndarray, fraction: float) -> Changes:
    removed = edges if fraction == 1 else np.full(len(edges), -1)
    step = -fraction * network.weight[edges]
    return Changes(start, network.source[edges], network.target[edges], step, removed)


def _concatenated_ranges(first: np.ndarray, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Offsets of, and all the integers in, the ranges first[i] … first[i] + length[i] − 1."""
    start = np.concatenate([[0], np.cumsum(length)]).astype(np.int64)
    return start, np.repeat(first - start[:-1], length) + np.arange(start[-1])
