"""One subject's or replicate's network, with the items to rank in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy.sparse as sp

from dvne.network.changes import Changes, additions, node_detachments
from dvne.network.core import Network
from dvne.network.layered import Layered
from dvne.network.packing import Packed, pack_json, pack_network, unpack_json, unpack_network

Kind = Literal["edges", "nodes", "layers", "entanglement", "additions"]


@dataclass(frozen=True, eq=False)
class Items:
    """K things to rank. Item i is made of members[start[i] : start[i + 1]].

    Attributes:
        kind: what the members are, and what happens to them.
            `edges`: edge numbers, which lose weight.
            `nodes`: node numbers; every edge that touches one loses weight.
            `layers`: one layer number; that layer's share of each edge is lowered.
            `entanglement`: one node number.
            `additions`: two node numbers, which are joined.
        amount: (K,) the fraction of the weight that is removed, or the weight that is added.
        position: (K,) each item's place on the cube's item dimension.
    """

    kind: Kind
    start: np.ndarray
    members: np.ndarray
    amount: np.ndarray
    position: np.ndarray

    def __len__(self) -> int:
        return len(self.amount)

    @property
    def owner(self) -> np.ndarray:
        """The item that each member belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.start))


@dataclass(frozen=True, eq=False)
class Sample:
    """A network and its items. Their node and edge numbers are those of `layered.union`."""

    layered: Layered
    items: Items

    def at(self, chi: float | None = None, omega: float | None = None) -> tuple[Network, Changes, np.ndarray]:
        """The network at a point, the changes that exist there, and their places on the item dimension.

        An edge, a layer or a set of edges with no weight at this point is absent. A node never is.
        """
        items = self.items
        network, number = self.layered.at(chi, omega)
        if items.kind == "additions":
            changes = additions(items.members[::2], items.members[1::2], items.amount)
            return network, changes, items.position
        if items.kind == "entanglement":
            return network, node_detachments(network, items.members), items.position

        if items.kind == "nodes":
            owner, edges = _touching(network, items)
            lost = network.weight[edges]
        elif items.kind == "layers":
            owner, edges, lost = self._layer_shares(number, chi, omega)
        else:
            present = number[items.members] >= 0
            owner, edges = items.owner[present], number[items.members[present]]
            lost = network.weight[edges]
        size = np.bincount(owner, minlength=len(items))
        exists = (size > 0) | (items.kind == "nodes")
        step = -items.amount[owner] * lost
        changes = Changes(
            np.concatenate([[0], np.cumsum(size[exists])]),
            network.source[edges],
            network.target[edges],
            step,
            np.where(-step == network.weight[edges], edges, -1),
        )
        return network, changes, items.position[exists]

    def _layer_shares(
        self, number: np.ndarray, chi: float | None, omega: float | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The item, edge and weight of each share that the items' layers have at this point."""
        layered = self.layered
        shares = layered.shares(chi, omega)
        owner, which = np.nonzero((self.items.members[:, None] == layered.layer) & (shares > 0))
        return owner, number[layered.edge[which]], shares[which]

    def to_arrays(self) -> Packed:
        """One-dimensional numeric arrays, with identifiers for names."""
        layered, items = self.layered, self.items
        return {
            "header": pack_json({"names": layered.names, "multiplex": layered.multiplex, "kind": items.kind}),
            **pack_network(layered.union),
            **{name: getattr(layered, name) for name in ("edge", "layer", "share")},
            **{name: getattr(items, name) for name in ("start", "members", "amount", "position")},
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Sample":
        header = unpack_json(arrays["header"])
        shares = (arrays[name] for name in ("edge", "layer", "share"))
        return cls(
            Layered(unpack_network(arrays), tuple(header["names"]), header["multiplex"], *shares),
            Items(header["kind"], *(arrays[name] for name in ("start", "members", "amount", "position"))),
        )

    def placed(self, position: np.ndarray) -> "Sample":
        return replace(self, items=replace(self.items, position=position))


def _touching(network: Network, items: Items) -> tuple[np.ndarray, np.ndarray]:
    """Every distinct (item, edge) in which the edge touches one of the item's nodes, ordered by item."""
    nodes, edges = network.node_count, network.edge_count
    holds = sp.csr_array((np.ones(len(items.members)), (items.owner, items.members)), (len(items), nodes))
    ends = np.concatenate([network.source, network.target])
    touches = sp.csr_array((np.ones(2 * edges), (ends, np.tile(np.arange(edges), 2))), (nodes, edges))
    found = (holds @ touches).sorted_indices().tocoo()
    return found.row.astype(np.int64), found.col.astype(np.int64)
