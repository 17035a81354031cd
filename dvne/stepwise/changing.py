"""A network that loses or gains one item at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.network.naming import pair_keys
from dvne.numerics.connectivity import bridges, cut_nodes


class ChangingNetwork:
    """`original` after the candidates numbered in `taken`. No node ever leaves: it only loses its edges.

    Args:
        candidates: whole edges or nodes to remove, or links to add.
        nodes: (K,) each candidate's node, if they are nodes.
    """

    def __init__(self, original: Network, candidates: Changes, nodes: np.ndarray | None = None) -> None:
        self.original, self.candidates, self.nodes = original, candidates, nodes
        self.adds = bool((candidates.step > 0).any())
        self.taken: list[int] = []
        self._present = np.ones(original.edge_count, bool)
        self._left = np.ones(len(candidates), bool)
        self._network: Network | None = original

    def restarted(self) -> "ChangingNetwork":
        return ChangingNetwork(self.original, self.candidates, self.nodes)

    @property
    def network(self) -> Network:
        """The network as changed so far. Added links follow the original edges."""
        if self._network is None:
            if self.adds:
                self._network = _with_links(self.original, self.candidates.take(np.array(self.taken)))
            else:
                self._network = _with_edges(self.original, self._present)
        return self._network

    def open(self) -> np.ndarray:
        """(K,) the candidates that would still change something."""
        if self.nodes is None:
            return self._left.copy()
        return np.bincount(self.candidates.owner, self._present[self.candidates.edge], len(self._left)) > 0

    def splitting(self) -> np.ndarray:
        """(K,) the candidates that would split a component. A removed node's own isolation does not count."""
        if self.nodes is not None:
            return cut_nodes(self.network)[self.nodes]
        if self.adds:
            return np.zeros(len(self._left), bool)
        is_bridge = np.zeros(len(self._present), bool)
        is_bridge[self._present] = bridges(self.network)
        return is_bridge[self.candidates.edge]

    def changes(self, items: np.ndarray) -> Changes:
        """These candidates as changes of `network`."""
        changes = self.candidates.take(items)
        if self.adds:
            return changes
        terms = self._present[changes.edge]
        start = np.append(0, np.cumsum(terms))[changes.start]
        edges = (np.cumsum(self._present) - 1)[changes.edge[terms]]
        return Changes(start, changes.source[terms], changes.target[terms], changes.step[terms], edges)

    def links(self, item: int) -> Iterator[tuple[int, int, float]]:
        """The two nodes, and the change of weight, of each link that taking this candidate would change."""
        candidates = self.candidates
        for term in range(candidates.start[item], candidates.start[item + 1]):
            if self.adds or self._present[candidates.edge[term]]:
                yield int(candidates.source[term]), int(candidates.target[term]), float(candidates.step[term])

    def take(self, item: int) -> None:
        candidates = self.candidates
        if not self.adds:
            self._present[candidates.edge[candidates.start[item] : candidates.start[item + 1]]] = False
        self._left[item], self._network = False, None
        self.taken.append(item)


def _with_edges(network: Network, keep: np.ndarray) -> Network:
    columns = {name: column[keep] for name, column in network.edge_attributes.items()}
    ends = {"source": network.source[keep], "target": network.target[keep], "weight": network.weight[keep]}
    return replace(network, **ends, edge_attributes=columns)


def _with_links(network: Network, links: Changes) -> Network:
    """A link that is an edge already adds to its weight."""
    edge = pd.Index(pair_keys(network.source, network.target)).get_indexer(
        pair_keys(links.source, links.target)
    )
    new, weight = edge < 0, network.weight.copy()
    weight[edge[~new]] += links.step[~new]
    columns = {
        name: np.append(column, np.full(new.sum(), np.nan if column.dtype.kind in "biuf" else ""))
        for name, column in network.edge_attributes.items()
    }
    return replace(
        network,
        source=np.append(network.source, links.source[new]),
        target=np.append(network.target, links.target[new]),
        weight=np.append(weight, links.step[new]),
        edge_attributes=columns,
    )
