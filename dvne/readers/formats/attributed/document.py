"""What the readers of GraphML, GEXF, GML and node-link JSON fill in as they go."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dvne.errors import InputError
from dvne.readers.formats.attributed.attributes import edge_groups, edge_layers, edge_weights, node_columns
from dvne.readers.labels import named_labels
from dvne.readers.listing import Listing, counted, shown
from dvne.readers.options import ReadOptions
from dvne.readers.text import Text


@dataclass
class Document:
    """A file's nodes and edges, gathered in the order they are written.

    Attributes:
        unit: what `lines` count.
        boxes: the ids of the nodes that a drawing has only to enclose others.
    """

    text: Text
    unit: str = "line"
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    ends: list[tuple[str, str]] = field(default_factory=list)
    edges: list[dict[str, Any]] = field(default_factory=list)
    directed: list[bool] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    boxes: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def refusal(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.text.origin}, {self.unit} {line}: {problem}")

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

    def telling_name(self) -> str | None:
        """The attribute that tells the nodes apart, if their ids are made up, as igraph's and yEd's are."""
        nodes = {id_: node for id_, node in self.nodes.items() if id_ not in self.boxes}
        if not all(re.fullmatch(r"n?\d+(?:::n\d+)*", id_) for id_ in nodes):
            return None
        for key in ("name", "label"):
            names = [node.get(key) for node in nodes.values()]
            if all(name and isinstance(name, str) for name in names) and len(set(names)) == len(names):
                return key
        return None

    def drop_boxes(self) -> None:
        """A box that an edge touches is a node as well."""
        unused = self.boxes.intersection(self.nodes).difference(*self.ends)
        for id_ in unused:
            del self.nodes[id_]
        if unused:
            self.notes.append(f"left out {counted(len(unused), 'node')} that only enclosed others, as groups")

    def listing(
        self, kind: str, options: ReadOptions, name: str | None, usual: tuple[str, ...] = ("weight",)
    ) -> Listing:
        """`name` is the node attribute that labels the nodes in place of their ids."""
        self.drop_boxes()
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
            self.edges, options, origin, lambda row: f"{origin}, {self.unit} {self.lines[row]}", usual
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
            place=lambda row: f"{self.unit} {self.lines[row]}",
            node_attributes=node_columns(list(self.nodes.values())),
            group=edge_groups(self.edges),
            layer=edge_layers(self.edges),
            notes=(*self.text.notes, *self.notes, *name_notes, *weight_notes),
        )
