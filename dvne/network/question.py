"""What to rank, in the user's labels, and the items that this means in one network."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dvne.errors import InputError
from dvne.network.groups import UNGROUPED, is_missing
from dvne.network.layered import Layered
from dvne.network.naming import advice, as_text, find_labels, pair_keys
from dvne.network.sample import Items, Kind

# All missing pairs of about 3,000 nodes. At 41 β their values and ranks already take 3 GB.
MOST_MISSING_PAIRS = 5_000_000


@dataclass(frozen=True, eq=False)
class Question:
    """
    Attributes:
        items: `edges`, `nodes`, `sets` or `additions`.
        listed: which ones, as a table of `dvne.network.listed`; by default all.
        by: for sets that are not listed, `layer` or the attribute whose values make them.
        amount: the fraction of the weight to remove, or the weight to add.
        entanglement: whether nodes are scored by their entanglement.
    """

    items: str = "edges"
    listed: pd.DataFrame | None = None
    by: str | None = None
    amount: float = 1.0
    entanglement: bool = False

    @property
    def dimension(self) -> str:
        return {"nodes": "node", "sets": "set"}.get(self.items, "edge")

    @property
    def change(self) -> str:
        if self.entanglement:
            return "entanglement"
        return "addition" if self.items == "additions" else "removal"


@dataclass(frozen=True, eq=False)
class Found:
    """A question's items in one network, with their coordinates and the listed rows that it has."""

    items: Items
    coordinates: dict[str, np.ndarray]
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    notes: tuple[str, ...] = ()


def find_items(question: Question, layered: Layered) -> Found:
    """In a multiplex a label means all the node's copies, and a pair means that pair in every layer."""
    find = {"edges": _edges, "nodes": _nodes, "sets": _sets, "additions": _additions}[question.items]
    return find(question, layered)


def find_nodes(layered: Layered, wanted: np.ndarray) -> np.ndarray:
    """The node with each wanted label, or else with that `id`, which a node table's names replaced; or −1."""
    nodes = find_labels(layered.labels, wanted)
    if (nodes >= 0).all() or "id" not in layered.union.node_attributes:
        return nodes
    ids = _names(layered.union.node_attributes["id"][: len(layered.labels)])
    alone = np.flatnonzero(~pd.Index(ids).duplicated(keep=False) & (ids != ""))
    return np.where(nodes >= 0, nodes, np.append(alone, -1)[find_labels(ids[alone], wanted)])


def _edges(question: Question, layered: Layered) -> Found:
    union = layered.union
    rows, edges = np.empty(0, np.int64), np.arange(union.edge_count)
    if question.listed is not None:
        rows, edges = _listed_edges(question.listed, layered)
        edges = pd.unique(edges)
    coordinates = _pair_coordinates(layered, union.source[edges], union.target[edges])
    coordinates["group"] = _groups(union.edge_attributes.get("group"), edges)
    return Found(_each("edges", edges[:, None], question.amount), coordinates, rows)


def _nodes(question: Question, layered: Layered) -> Found:
    if question.entanglement and layered.multiplex:
        raise InputError(
            "Entanglement is defined for one node, and in a multiplex a node has several copies. "
            'Use combine = "overlay", or change = "removal".'
        )
    rows, nodes = np.empty(0, np.int64), np.arange(len(layered.labels))
    if question.listed is not None:
        rows, nodes = _listed_nodes(question.listed, layered)
        nodes = pd.unique(nodes)
    items = _each(
        "entanglement" if question.entanglement else "nodes", _copies(layered, nodes), question.amount
    )
    group = _groups(layered.union.node_attributes.get("group"), nodes)
    return Found(items, {"node": layered.labels[nodes], "group": group}, rows)


def _sets(question: Question, layered: Layered) -> Found:
    kind: Kind
    listed, rows = question.listed, np.empty(0, np.int64)
    if listed is None:
        kind, names, members = _sets_by(str(question.by), layered)
    elif "node" in listed:
        rows, nodes = _listed_nodes(listed, layered)
        kind, members = "nodes", _copies(layered, nodes).ravel()
        names = listed["set"].to_numpy(object)[rows.repeat(layered.copies)]
    else:
        rows, members = _listed_edges(listed, layered)
        kind, names = "edges", listed["set"].to_numpy(object)[rows]
    owner, distinct = pd.factorize(names)
    owner, members = np.divmod(np.unique((owner.astype(np.int64) << 32) + members), 1 << 32)
    count = len(distinct)
    start = np.searchsorted(owner, np.arange(count + 1))
    items = Items(kind, start, members, np.full(count, question.amount), np.arange(count))
    return Found(items, {"set": distinct, "group": _groups(None, distinct)}, rows)


def _sets_by(by: str, layered: Layered) -> tuple[Kind, np.ndarray, np.ndarray]:
    """The kind of the members, the name of each one's set, and the members."""
    union = layered.union
    if by == "layer" and layered.names:
        return "layers", np.array(layered.names, dtype=object), np.arange(len(layered.names))
    kind: Kind = "edges" if by in union.edge_attributes else "nodes"
    attributes = {**union.node_attributes, **union.edge_attributes}
    if by not in attributes:
        known = [*attributes, *(["layer"] if layered.names else [])]
        remedy = (
            advice(by, known)
            if known
            else "Add attributes with `node_table`, head a column of the edges `group`, or list the sets."
        )
        if by == "layer":
            remedy = "Layers come from a job file with `combine`."
        raise InputError(f"The network has no `{by}` to make sets from. {remedy}")
    members = np.flatnonzero(~is_missing(attributes[by]))
    return kind, _names(attributes[by][members]), members


def _additions(question: Question, layered: Layered) -> Found:
    union, listed = layered.union, question.listed
    if listed is None:
        missing = layered.copies * math.comb(len(layered.labels), 2) - union.edge_count
        if missing > MOST_MISSING_PAIRS:
            raise InputError(
                f"The network lacks {missing:,} pairs, more than the limit of {MOST_MISSING_PAIRS:,}. "
                "List the candidates, with --table (`table` or `pairs` in a job, `pairs` in Python)."
            )
        source, target = np.triu_indices(len(layered.labels), 1)
        rows, weight = np.empty(0, np.int64), np.full(len(source), question.amount)
    else:
        source, target = _listed_ends(listed, layered)
        rows = np.flatnonzero((source >= 0) & (target >= 0))
        source, target, weight = source[rows], target[rows], listed["weight"].to_numpy()[rows]
        if (twice := (source == target) | pd.Index(pair_keys(source, target)).duplicated()).any():
            row = listed.iloc[rows[twice.argmax()]]
            raise InputError(
                f"The pair {row['source']} – {row['target']} is one node, or another listed pair, under "
                "other names. Call each node by its name or by its id throughout."
            )
    ends = np.stack([_copies(layered, source).T.ravel(), _copies(layered, target).T.ravel()], axis=1)
    weight = np.tile(weight, layered.copies)
    exists = np.isin(pair_keys(*ends.T), pair_keys(union.source, union.target))
    notes: tuple[str, ...] = ()
    if listed is None:
        ends, weight = ends[~exists], weight[~exists]
    elif exists.any():
        notes = (f"Candidates that are edges already, and gain the weight: {exists.sum():,}.",)
    coordinates = _pair_coordinates(layered, *ends.T)
    coordinates["group"] = coordinates["source_layer"] if layered.multiplex else _groups(None, weight)
    if "group" in union.node_attributes:
        group = union.node_attributes["group"][ends]
        agree = np.where(group[:, 0] == group[:, 1], "within", "between")
        coordinates["group"] = np.where(is_missing(group).any(axis=1), "", agree).astype(object)
    return Found(_each("additions", ends, weight), coordinates, rows, notes)


def _each(kind: Kind, members: np.ndarray, amount: np.ndarray | float) -> Items:
    """One item for each row of members."""
    count, size = members.shape
    return Items(kind, np.arange(count + 1) * size, members.ravel(), np.full(count, amount), np.arange(count))


def _copies(layered: Layered, nodes: np.ndarray) -> np.ndarray:
    """(nodes, copies) the numbers in the union of these nodes' copies."""
    return nodes[:, None] + len(layered.labels) * np.arange(layered.copies)


def _listed_nodes(listed: pd.DataFrame, layered: Layered) -> tuple[np.ndarray, np.ndarray]:
    """The rows that name a node of the network, and those nodes."""
    nodes = find_nodes(layered, listed["node"].to_numpy(object))
    return np.flatnonzero(nodes >= 0), nodes[nodes >= 0]


def _listed_ends(listed: pd.DataFrame, layered: Layered) -> np.ndarray:
    labels = listed[["source", "target"]].to_numpy(object).ravel()
    return find_nodes(layered, labels).reshape(-1, 2).T


def _listed_edges(listed: pd.DataFrame, layered: Layered) -> tuple[np.ndarray, np.ndarray]:
    """Every (row, edge) in which the row names the edge, in the order of the rows."""
    union, nodes = layered.union, len(layered.labels)
    wanted = pd.DataFrame({"key": pair_keys(*_listed_ends(listed, layered))}).reset_index(names="row")
    edges = pd.DataFrame({"key": pair_keys(union.source % nodes, union.target % nodes)})
    matches = wanted.merge(edges.reset_index(names="edge"), on="key").sort_values(["row", "edge"])
    return matches["row"].to_numpy(), matches["edge"].to_numpy()


def _pair_coordinates(layered: Layered, source: np.ndarray, target: np.ndarray) -> dict[str, np.ndarray]:
    labels = layered.labels
    coordinates = {"source": labels[source % len(labels)], "target": labels[target % len(labels)]}
    if layered.multiplex:
        layer = layered.union.node_attributes["layer"]
        coordinates |= {"source_layer": layer[source], "target_layer": layer[target]}
    return coordinates


def _groups(column: np.ndarray | None, which: np.ndarray) -> np.ndarray:
    return np.full(len(which), UNGROUPED, dtype=object) if column is None else _names(column[which])


def _names(values: np.ndarray) -> np.ndarray:
    """An attribute's values as names. Whole numbers are floats only because some node has none."""
    missing = is_missing(values)
    if values.dtype.kind == "f" and not (values[~missing] % 1).any():
        values = np.where(missing, 0, values).astype(np.int64)
    return np.where(missing, "", as_text(values))
