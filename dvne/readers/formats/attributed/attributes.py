"""NetworkX graphs, and the named attributes that files of graphs share with them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dvne.errors import InputError
from dvne.readers.labels import attribute_column, object_labels
from dvne.readers.listing import Listing, counted, listed, shown
from dvne.readers.options import ReadOptions, flag
from dvne.readers.tables.vocabulary import LATITUDE, LONGITUDE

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
        layer=edge_layers(attributes),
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
    # NetworkX's own functions default to weight="weight", and take that of an unweighted graph too.
    if not found and options.weight is not True and options.weight != "weight":
        raise InputError(
            f"{origin}: no edge has the attribute {shown(options.weight)}. They have: "
            f"{listed(names) or 'none'}. Choose with {flag('weight', 'NAME|none')}."
        )
    if not found:
        numeric = [name for name in names if _number(edges[0].get(name)) is not None]
        note = f"every weight is 1, though {flag('weight', 'NAME')} could take them from {listed(numeric)}"
        return np.ones(len(edges)), "unweighted", (note,) if numeric else ()

    name = found[0]
    weight = [np.nan if (value := edge.get(name, 1)) is None else _number(value) for edge in edges]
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


def edge_layers(edges: Sequence[Attributes]) -> pa.Array | None:
    if not edges or not all("layer" in edge for edge in edges):
        return None
    return pa.array([str(edge["layer"]) for edge in edges], pa.large_string())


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
