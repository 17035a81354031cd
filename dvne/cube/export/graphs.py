"""Results as attributes of a NetworkX graph."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

from dvne.cube.export.valued import is_on_nodes, valued_network
from dvne.cube.labels import as_cube, check_labels
from dvne.cube.network import has_network, has_one_network, network_at, node_ids, nodes_in, sample_at
from dvne.cube.rankings import check_finished
from dvne.cube.select.choices import one_point
from dvne.cube.variables import item_dimension
from dvne.errors import InputError
from dvne.network.groups import is_missing

# A node as the cube names it: its label, and its layer in a multiplex.
Name = tuple[Any, str | None]


@dataclass(frozen=True)
class _Values:
    """`ends` has one list of names for values on nodes, and two for values on edges."""

    ends: list[list[Name]]
    columns: dict[str, np.ndarray]

    def rows(self) -> Iterator[tuple[tuple[Name, ...], dict[str, Any]]]:
        for ends, attributes in zip(zip(*self.ends, strict=True), _records(self.columns), strict=True):
            if attributes:
                yield ends, attributes


def to_networkx(cube: xr.Dataset | xr.DataArray, graph: nx.Graph | None = None) -> nx.Graph:
    """A graph with one ranking's `delta_entropy` and `rank` on its edges, or on the nodes that it ranks.

    Args:
        cube: a cube at one point and one β. Of an analysis along edges or nodes, every variable is taken.
        graph: the graph to copy, which keeps its own nodes, whatever objects they are. By default, a new one
            is made from the cube's network; the nodes of a multiplex are then pairs (label, layer).
    """
    if graph is not None and not isinstance(graph, nx.Graph):
        raise InputError(f"`graph` must be a NetworkX graph, and not a {type(graph).__name__}.")
    data = _one_ranking(cube)
    values = _of_sets(data) if "set" in data.dims else _of_items(data)
    may_add = data.attrs.get("change") == "addition" or graph is None
    result = _new_graph(data, values) if graph is None else graph.copy()
    find = _Finder(result, data, values)
    # What an earlier call left must not pass for part of this ranking.
    for *_, attributes in result.nodes(data=True) if len(values.ends) == 1 else result.edges(data=True):
        for name in values.columns.keys() - {"weight"}:
            attributes.pop(name, None)
    for ends, attributes in values.rows():
        if len(ends) == 1:
            for node in find.copies(ends[0]):
                result.nodes[node].update(attributes)
            continue
        one, other = (find.copies(end)[0] for end in ends)
        if parallel := _edges_between(result, one, other):
            for own in parallel:
                own.update(attributes)
        elif may_add:
            result.add_edge(
                one, other, **attributes, **({"weight": 0.0} if "added_weight" in attributes else {})
            )
        else:
            raise InputError(
                f"The graph has no edge {one} – {other}, which the cube has. Pass the graph that was ranked, "
                "or none."
            )
    return result


def _one_ranking(cube: Any) -> xr.Dataset:
    if isinstance(cube, xr.DataArray):
        cube = cube.to_dataset(name=cube.name or "value")
    if not isinstance(cube, xr.Dataset) or "noise_floor" in cube:
        cube = as_cube(cube, "to_networkx")
        check_finished(cube, "a graph")
    check_labels(cube)
    return one_point(cube, (item_dimension(cube),), "A graph").compute()


def _of_items(data: xr.Dataset) -> _Values:
    item = item_dimension(data)
    columns = {str(name): each.values for name, each in data.data_vars.items() if each.dims == (item,)}
    if "noise_floor" in data:
        weight = columns.pop("weight")
        columns |= {"added_weight": weight} if data.attrs.get("change") == "addition" else {}
    names = ("node",) if item == "node" else ("source", "target")
    if not columns or not set(names) <= set(data.coords):
        raise InputError(f"to_networkx needs values along `{item}`, with {' and '.join(names)} beside them.")
    layers = {end: data[f"{end}_layer"].values if f"{end}_layer" in data.coords else None for end in names}
    return _Values([_names(data[end].values, layers[end]) for end in names], columns)


def _of_sets(data: xr.Dataset) -> _Values:
    """Each member has the values of the highest-ranking set that it is in."""
    network = valued_network(as_cube(data, "Of sets, to_networkx"))
    nodes = _network_names(data)
    if is_on_nodes(data):
        ends, attributes = [nodes], network.node_attributes
    else:
        ends = [[nodes[number] for number in end] for end in (network.source, network.target)]
        attributes = network.edge_attributes
    return _Values(ends, {name: attributes[name] for name in ("delta_entropy", "rank", "set")})


def _names(labels: np.ndarray, layers: np.ndarray | None) -> list[Name]:
    return list(
        zip(labels.tolist(), [None] * len(labels) if layers is None else layers.tolist(), strict=True)
    )


def _network_names(data: xr.Dataset) -> list[Name]:
    layered = sample_at(data).layered
    layers = layered.union.node_attributes["layer"] if layered.multiplex else None
    return _names(np.tile(layered.labels, layered.copies), layers)


def _node(name: Name) -> Hashable:
    return name[0] if name[1] is None else name


def _records(columns: dict[str, np.ndarray], count: int = 0) -> list[dict[str, Any]]:
    """A dictionary for each row, without what is missing."""
    records: list[dict[str, Any]] = [{} for _ in next(iter(columns.values()), range(count))]
    for name, column in columns.items():
        rows = np.flatnonzero(~is_missing(column))
        given = column[rows]
        is_count = name == "rank" and not (given % 1).any() if column.dtype.kind == "f" else False
        for row, value in zip(
            rows.tolist(), (given.astype(int) if is_count else given).tolist(), strict=True
        ):
            records[row][name] = value
    return records


def _new_graph(data: xr.Dataset, values: _Values) -> nx.Graph:
    """The network at this point; or only nodes, if the values sum up several networks."""
    graph = nx.Graph()
    if has_one_network(data):
        network, nodes = network_at(data), [_node(name) for name in _network_names(data)]
        attributes = _records(dict(network.node_attributes), network.node_count)
        graph.add_nodes_from(zip(nodes, attributes, strict=True))
        ends = ([nodes[number] for number in end.tolist()] for end in (network.source, network.target))
        attributes = _records({"weight": network.weight, **network.edge_attributes})
        graph.add_edges_from(zip(*ends, attributes, strict=True))
    elif has_network(data):
        table = nodes_in(data)
        attributes = _records({str(name): each.to_numpy() for name, each in table.items()}, len(table))
        for layer in dict.fromkeys(layer for end in values.ends for _, layer in end):
            graph.add_nodes_from(
                zip((_node((label, layer)) for label in table.index), attributes, strict=True)
            )
    else:
        graph.add_nodes_from(_node(name) for ends in zip(*values.ends, strict=True) for name in ends)
    return graph


class _Finder:
    """Finds the cube's nodes in a graph. A label is the text of a node, or else its id in a node table."""

    def __init__(self, graph: nx.Graph, data: xr.Dataset, values: _Values) -> None:
        self._plain = {str(node): node for node in graph}
        self._layered: dict[str, dict[Any, Hashable]] = {}
        for node in graph:
            if isinstance(node, tuple) and len(node) == 2 and isinstance(node[1], str):
                self._layered.setdefault(str(node[0]), {})[node[1]] = node
        self._layers = sorted({str(layer) for end in values.ends for _, layer in end})
        labels = {str(label) for end in values.ends for label, _ in end}
        self._ids = {} if labels <= {*self._plain, *self._layered} else node_ids(data)

    def copies(self, name: Name) -> list[Hashable]:
        """The one node of this name; or, for a label alone in a multiplex graph, all its copies."""
        text, layer = str(name[0]), name[1]
        if text not in self._plain and text not in self._layered:
            text = self._ids.get(text, text)
        copies = self._layered.get(text, {})
        if layer in copies:
            return [copies[layer]]
        if text in self._plain:
            if len(self._layers) > 1:
                raise InputError(
                    f"The cube is of a multiplex, with the layers {', '.join(self._layers)}, and the graph "
                    f"is one layer. Choose it, as in dvne.select(cube, layer={self._layers[0]!r})."
                )
            return [self._plain[text]]
        if layer is None and copies:
            return list(copies.values())
        raise InputError(
            f"The graph has no node {_node(name)}, which the cube has. Pass the ranked graph, or none."
        )


def _edges_between(graph: nx.Graph, one: Hashable, other: Hashable) -> list[dict[str, Any]]:
    """The attributes of every edge that was read as this one: both directions, and parallel edges."""
    found = [graph.get_edge_data(*ends) for ends in ((one, other), (other, one))[: 1 + graph.is_directed()]]
    present = [each for each in found if each is not None]
    return [own for each in present for own in each.values()] if graph.is_multigraph() else present
