"""NetworkX graphs, and the named attributes that GraphML, GML and GEXF share with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.readers.labels import attribute_column, named_labels, object_labels
from dvne.readers.listing import Listing, counted, listed, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.vocabulary import LATITUDE, LONGITUDE
from dvne.readers.text import Text

Attributes = Mapping[str, Any]


def networkx_listing(graph: Any, options: ReadOptions) -> Listing:
    origin = "the graph"
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    attributes = [data for _, _, data in edges]
    weight, understood, notes = edge_weights(
        attributes, options, origin, lambda row: f"{origin}, edge ({edges[row][0]}, {edges[row][1]})"
    )
    return Listing(
        origin,
        (f"NetworkX {type(graph).__name__}", understood),
        object_labels(graph, origin),
        np.array([number[edge[0]] for edge in edges], dtype=np.int64),
        np.array([number[edge[1]] for edge in edges], dtype=np.int64),
        weight,
        directed=graph.is_directed(),
        node_attributes=node_columns([data for _, data in graph.nodes(data=True)]),
        group=edge_groups(attributes),
        notes=notes,
    )


def edge_weights(
    edges: Sequence[Attributes],
    options: ReadOptions,
    origin: str,
    where: Callable[[int], str],
    usual: tuple[str, ...] = ("weight",),
) -> tuple[np.ndarray, str, tuple[str, ...]]:
    """The weights, a phrase on where they came from, and notes. An edge without the attribute weighs 1."""
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    if options.weight is False or not edges:
        return np.ones(len(edges)), "unweighted", ()
    wanted = usual if options.weight is True else (str(options.weight),)
    found = [name for word in wanted for name in names if name == word]
    found += [name for word in wanted for name in names if str(name).lower() == word.lower()]
    if not found and options.weight is not True:
        raise InputError(
            f"{origin}: no edge has the attribute {shown(options.weight)}. They have: "
            f"{listed(names) or 'none'}. Choose with {flag('weight', 'NAME|none')}."
        )
    if not found:
        numeric = [name for name in names if _number(edges[0].get(name)) is not None]
        note = f"every weight is 1, though {flag('weight', 'NAME')} could take them from {listed(numeric)}"
        return np.ones(len(edges)), "unweighted", (note,) if numeric else ()

    name = found[0]
    weight = [_number(edge.get(name, 1)) for edge in edges]
    if None in weight:
        row = weight.index(None)
        raise InputError(
            f"{where(row)}: the weight {shown(edges[row][name])} is not a number. "
            f"Correct it, or choose another attribute with {flag('weight', 'NAME|none')}."
        )
    missing = sum(name not in edge for edge in edges)
    notes = (f"gave weight 1 to {counted(missing, 'edge')} without {shown(name)}",) if missing else ()
    return np.array(weight, dtype=float), f"weights from {shown(name)}", notes


def _number(value: Any) -> float | None:
    if isinstance(value, complex | np.complexfloating):
        return None
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def edge_groups(edges: Sequence[Attributes]) -> np.ndarray | None:
    if not any("group" in edge for edge in edges):
        return None
    return np.array([str(edge.get("group", "")) for edge in edges], dtype=object)


def node_columns(nodes: Sequence[Attributes]) -> dict[str, np.ndarray]:
    """The attributes that are single values, as columns. A `pos` gives `x` and `y`."""
    columns = {}
    for name in dict.fromkeys(name for node in nodes for name in node):
        values = [node.get(name) for node in nodes]
        if all(value is None or np.isscalar(value) for value in values):
            columns[str(name)] = attribute_column(values)
        elif name == "pos" and all(isinstance(v, tuple | list | np.ndarray) and len(v) > 1 for v in values):
            for axis, letter in enumerate("xy"):
                columns[letter] = attribute_column([node["pos"][axis] for node in nodes])
    return with_coordinates(columns)


def with_coordinates(columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns, with a pair of numeric coordinates renamed `x` and `y`."""
    numeric = {
        name.lower().removeprefix("node").strip("_ "): name
        for name, column in columns.items()
        if column.dtype != object
    }
    for across, up in ((("x",), ("y",)), (LONGITUDE, LATITUDE)):
        x, y = (next((numeric[word] for word in words if word in numeric), None) for words in (across, up))
        if x and y:
            others = {name: column for name, column in columns.items() if name not in (x, y)}
            return others | {"x": columns[x].astype(float), "y": columns[y].astype(float)}
    return dict(columns)


@dataclass
class Document:
    """The nodes and edges of a GraphML, GML or GEXF file, gathered in the order they are written."""

    text: Text
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    ends: list[tuple[str, str]] = field(default_factory=list)
    edges: list[dict[str, Any]] = field(default_factory=list)
    directed: list[bool] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def refusal(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.text.origin}, line {line}: {problem}")

    def add_node(self, line: int, id_: object, attributes: dict[str, Any]) -> None:
        if id_ is None or str(id_) in self.nodes:
            problem = "has no id" if id_ is None else f"repeats the id {shown(id_)}"
            raise self.refusal(line, f"this node {problem}. Give each node an id of its own.")
        self.nodes[str(id_)] = attributes

    def add_edge(
        self, line: int, source: object, target: object, directed: bool, attributes: dict[str, Any]
    ) -> None:
        if source is None or target is None:
            raise self.refusal(line, "this edge lacks its source or its target. Add it.")
        self.ends.append((str(source), str(target)))
        self.edges.append(attributes)
        self.directed.append(directed)
        self.lines.append(line)

    def listing(
        self, kind: str, options: ReadOptions, name: str | None, usual: tuple[str, ...] = ("weight",)
    ) -> Listing:
        """`name` is the node attribute that labels the nodes in place of their ids."""
        origin, number = self.text.origin, {id_: index for index, id_ in enumerate(self.nodes)}
        for line, ends in zip(self.lines, self.ends, strict=True):
            for end in ends:
                if end not in number:
                    raise self.refusal(
                        line, f"no node has the id {shown(end)}. Declare it, or correct the edge."
                    )
        source, target = (
            np.array([[number[end] for end in ends] for ends in self.ends], np.int64).reshape(-1, 2).T
        )
        weight, weights, weight_notes = edge_weights(
            self.edges, options, origin, lambda row: f"{origin}, line {self.lines[row]}", usual
        )
        names = [str(node.pop(name, "")) if name else "" for node in self.nodes.values()]
        labels, name_notes = named_labels(list(self.nodes), names)
        return Listing(
            origin,
            (kind, f"nodes named by {shown(name) if any(names) else 'id'}", weights),
            labels,
            source,
            target,
            weight,
            directed=np.array(self.directed, dtype=bool),
            place=lambda row: f"line {self.lines[row]}",
            node_attributes=node_columns(list(self.nodes.values())),
            group=edge_groups(self.edges),
            notes=(*self.text.notes, *name_notes, *weight_notes),
        )
