"""The immutable network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A weighted undirected network on nodes 0 … N − 1, with the user's labels beside them.

    Whoever builds one has cleaned it: weights are positive and finite, and there is no self-loop and no
    repeated pair. Edges keep the input's order and orientation.

    Attributes:
        labels: (N,) distinct; int64 if every label is a plain integer, otherwise Python strings.
        source, target: (M,) int64 node numbers.
        weight: (M,) float64.
        node_attributes, edge_attributes: columns of length N and M. The edge attribute `group` becomes the
            cube's `group`; the node attributes `x` and `y` are coordinates for plots.
        notes: what was merged or dropped on the way here.
    """

    labels: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    node_attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    edge_attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, dtype in (("labels", None), ("source", np.int64), ("target", np.int64), ("weight", float)):
            frozen = np.ascontiguousarray(getattr(self, name), dtype=dtype).view()
            frozen.flags.writeable = False
            object.__setattr__(self, name, frozen)

    def __repr__(self) -> str:
        return f"<Network: {self.node_count:,} nodes, {self.edge_count:,} edges>"

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.weight)

    @cached_property
    def strength(self) -> np.ndarray:
        """(N,) the sum of each node's weights."""
        return np.bincount(
            np.concatenate([self.source, self.target]), np.tile(self.weight, 2), self.node_count
        ).astype(float)

    @cached_property
    def adjacency(self) -> sp.csr_array:
        """(N, N) symmetric weights."""
        rows = np.concatenate([self.source, self.target])
        columns = np.concatenate([self.target, self.source])
        return sp.csr_array((np.tile(self.weight, 2), (rows, columns)), shape=(self.node_count,) * 2)

    @cached_property
    def component(self) -> np.ndarray:
        """(N,) the number, from 0, of each node's connected component."""
        return connected_components(self.adjacency, directed=False)[1].astype(np.int64)

    @property
    def component_count(self) -> int:
        """Isolated nodes count as components."""
        return int(self.component.max(initial=-1)) + 1

    def subnetwork(self, keep: np.ndarray) -> "Network":
        """The nodes where the (N,) mask `keep` is true, and the edges among them, in the same order."""
        number = np.cumsum(keep) - 1
        edges = keep[self.source] & keep[self.target]
        return replace(
            self,
            labels=self.labels[keep],
            source=number[self.source[edges]],
            target=number[self.target[edges]],
            weight=self.weight[edges],
            node_attributes={name: column[keep] for name, column in self.node_attributes.items()},
            edge_attributes={name: column[edges] for name, column in self.edge_attributes.items()},
        )

    def largest_component(self) -> "Network":
        """The component with the most nodes."""
        return self.subnetwork(self.component == np.bincount(self.component).argmax())
