"""A network whose weights depend on χ and ω."""

from dataclasses import dataclass, replace

import numpy as np

from dvne.network.core import Network
from dvne.network.thresholds import keep_edges


@dataclass(frozen=True, eq=False)
class Layered:
    """Every edge that a network has at any χ and ω, with each layer's share of its weight.

    Attributes:
        union: the network with no layer scaled and ω = 1. In a multiplex, node i of layer l is number
            l · n + i, and the node attributes `node` and `layer` give its own label and its layer's name.
        names: the layers' names; empty for a single network, which has no shares.
        multiplex: whether each layer has its own copy of the nodes.
        edge, layer, share: (S,) layer[j] gives the weight share[j] to edge[j]. The edges between copies
            have the layer number len(names).
    """

    union: Network
    names: tuple[str, ...]
    multiplex: bool
    edge: np.ndarray
    layer: np.ndarray
    share: np.ndarray

    @classmethod
    def single(cls, network: Network) -> "Layered":
        return cls(network, (), False, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @property
    def copies(self) -> int:
        """How many nodes of `union` stand for each of the user's nodes."""
        return len(self.names) if self.multiplex else 1

    @property
    def labels(self) -> np.ndarray:
        """(n,) the user's own labels. Node k of `union` is a copy of node k mod n."""
        if not self.multiplex:
            return self.union.labels
        return self.union.node_attributes["node"][: self.union.node_count // self.copies]

    def shares(self, chi: float | None = None, omega: float | None = None) -> np.ndarray:
        """(S,) the shares at a point: χ scales the second layer, and 1 − χ the first."""
        scale = np.ones(len(self.names) + 1)
        if chi is not None:
            scale[:2] = 1 - chi, chi
        if omega is not None:
            scale[-1] = omega
        return self.share * scale[self.layer]

    def at(self, chi: float | None = None, omega: float | None = None) -> tuple[Network, np.ndarray]:
        """The network at a point, and the number there of each edge of `union`, or −1. All nodes stay."""
        union = self.union
        if not self.names:
            return union, np.arange(union.edge_count)
        weight = np.bincount(self.edge, self.shares(chi, omega), union.edge_count)
        present = weight > 0
        network = keep_edges(replace(union, weight=weight), present)
        return network, np.where(present, np.cumsum(present) - 1, -1)
