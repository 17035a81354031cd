"""Node-link JSON, as NetworkX and D3 write it: a list of `nodes`, and one of `edges` or `links`."""

import json
from typing import Any

from dvne.errors import InputError
from dvne.readers.formats.attributed.document import Document
from dvne.readers.listing import Listing
from dvne.readers.options import ReadOptions
from dvne.readers.text import Text

# A key that tells another kind of JSON, then what it is and the NetworkX function that reads it.
_OTHERS = (
    ("elements", "Cytoscape's JSON", "cytoscape_graph"),
    ("adjacency", "adjacency JSON", "adjacency_graph"),
    ("children", "tree JSON", "tree_graph"),
)


def node_link_listing(text: Text, options: ReadOptions) -> Listing:
    graph = _parse(text)
    nodes, edges = graph["nodes"], graph["edges" if "edges" in graph else "links"]
    document = Document(text, unit="entry")
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    ids = [_name(node.pop(key)) if key else str(place) for place, node in enumerate(nodes)]
    for place, (id_, node) in enumerate(zip(ids, nodes, strict=True), 1):
        document.add_node(place, id_, _attributes(node))
    ends = [edge.get(end) for edge in edges for end in ("source", "target")]
    # D3's older files give each end as a place in the list of nodes.
    by_place = all(type(end) is int and 0 <= end < len(ids) for end in ends) and (
        not any(str(id_).isdecimal() for id_ in ids)
    )
    for place, edge in enumerate(edges, 1):
        source, target = (edge.pop(end, None) for end in ("source", "target"))
        source, target = (ids[end] if by_place else _name(end) for end in (source, target))
        edge.pop("key", None)
        document.add_edge(place, source, target, bool(graph.get("directed")), _attributes(edge))
    return document.listing("node-link JSON", options, document.telling_name(), usual=("weight", "value"))


def _parse(text: Text) -> dict[str, Any]:
    try:
        graph = json.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{text.origin} is not readable JSON ({error}). Export or copy it again.") from None
    graph = graph if isinstance(graph, dict) else {}
    lists = graph.get("nodes"), graph.get("edges", graph.get("links"))
    if all(isinstance(each, list) and all(isinstance(entry, dict) for entry in each) for each in lists):
        return graph
    for key, kind, reader in _OTHERS:
        if key in graph:
            raise InputError(
                f"{text.origin} is {kind}, which dvne does not read. Pass dvne the graph from "
                f"networkx.{reader}, or save that with networkx.write_graphml."
            )
    raise InputError(
        f"{text.origin} is JSON, but has no lists of `nodes` and of `edges` or `links`. Write it with "
        f"networkx.node_link_data; or if it is a table, pass dvne the result of pandas.read_json."
    )


def _name(id_: Any) -> str | None:
    """JSON turns a tuple into a list, and the label is to be the tuple's."""
    return None if id_ is None else str(tuple(id_) if isinstance(id_, list) else id_)


def _attributes(entry: dict[str, Any]) -> dict[str, Any]:
    """Graphology and Gephi Lite keep them one level down."""
    nested = entry.get("attributes")
    return entry | nested if isinstance(nested, dict) else entry
