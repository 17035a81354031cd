"""The network at one point of a cube as GraphML, with the values on its edges or nodes.

NetworkX's writer makes Python objects for every edge. This one builds the text a column at a time.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr

from dvne.cube.attached import NETWORKS_KEY
from dvne.cube.network import changes_at, sample_at
from dvne.cube.rankings import rankings
from dvne.cube.variables import item_dimension
from dvne.errors import InputError
from dvne.network.naming import pair_keys

_TYPES = {"i": "long", "u": "long", "f": "double", "b": "boolean"}
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_CELLS_A_WRITE = 500_000

Columns = dict[str, np.ndarray]


def write_graphml(cube: xr.Dataset, path: Path) -> list[str]:
    """Nodes and sets of nodes put their values on nodes; all else goes on edges. Returns notes."""
    network, changes, places = changes_at(cube)
    source, target = network.source, network.target
    nodes, edges = dict(network.node_attributes), {"weight": network.weight, **network.edge_attributes}
    items = sample_at(cube).items
    if items.kind in ("nodes", "entanglement"):
        whole, own = cube.encoding[NETWORKS_KEY].items, cube.indexes[item_dimension(cube)]
        place, element = own.get_indexer(whole[items.position])[items.owner], items.members
        nodes |= _values(cube, place[place >= 0], element[place >= 0], network.node_count)
    else:
        element = pd.Index(pair_keys(source, target)).get_indexer(pair_keys(changes.source, changes.target))
        # A candidate that is not an edge is written as one of weight 0.
        new = element < 0
        element[new] = len(source) + np.arange(new.sum())
        source, target = np.append(source, changes.source[new]), np.append(target, changes.target[new])
        edges = {name: _extended(name, column, int(new.sum())) for name, column in edges.items()}
        if items.kind == "additions":
            edges["added_weight"] = np.full(len(source), np.nan)
            edges["added_weight"][element] = changes.step
        edges |= _values(cube, places[changes.owner], element, len(source))

    labels = _xml(network.labels)
    with path.open("wb") as file:
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        file.write("".join([*_keys("node", nodes), *_keys("edge", edges)]).encode())
        file.write(b'<graph edgedefault="undirected">\n')
        _write_elements(file, "node", {"id": labels}, nodes)
        _write_elements(file, "edge", {"source": labels.take(source), "target": labels.take(target)}, edges)
        file.write(b"</graph>\n</graphml>\n")
    if "set" in cube.dims and len(np.unique(element)) < len(element):
        return ["Some sets overlap. What is in several has the values of the one that ranks highest."]
    return []


def _extended(name: str, column: np.ndarray, count: int) -> np.ndarray:
    filler = 0.0 if name == "weight" else np.nan if column.dtype.kind in _TYPES else ""
    return np.append(column, np.full(count, filler)) if count else column


def _values(cube: xr.Dataset, place: np.ndarray, element: np.ndarray, count: int) -> Columns:
    """Each ranking as columns over `count` nodes or edges, where item place[j] has the member element[j]."""
    varying = [name for name in ("beta", "method") if cube.sizes.get(name, 1) > 1]
    columns: Columns = {}
    for ranking in rankings(cube):
        suffix = "".join(f" {name}={ranking.at[name]}" for name in varying)
        order = np.argsort(ranking.rank[place], kind="stable")
        members, first = np.unique(element[order], return_index=True)
        named = {"delta_entropy": ranking.delta_entropy, "rank": ranking.rank}
        if "set" in cube.dims:
            named["set"] = cube["set"].values.astype(object)
        for name, values in named.items():
            columns[name + suffix] = np.full(count, np.nan, dtype=values.dtype)
            columns[name + suffix][members] = values[place[order[first]]]
    return columns


def _keys(kind: str, columns: Columns) -> Iterator[str]:
    names = _xml(np.array(list(columns), dtype=object)).to_pylist()
    for number, (name, column) in enumerate(zip(names, columns.values(), strict=True)):
        form = _TYPES.get(column.dtype.kind, "string")
        yield f'<key id="{kind[0]}{number}" for="{kind}" attr.name="{name}" attr.type="{form}"/>\n'


def _write_elements(file: BinaryIO, kind: str, ids: Mapping[str, pa.Array], columns: Columns) -> None:
    step = max(1, _CELLS_A_WRITE // (1 + len(columns)))
    for start in range(0, len(next(iter(ids.values()))), step):
        rows = slice(start, start + step)
        parts = [_joined(f' {name}="', column[rows], '"') for name, column in ids.items()]
        data = [
            # A missing value makes the whole element null, and so leaves it out.
            _joined(f'<data key="{kind[0]}{number}">', _xml(column[rows]), "</data>").fill_null("")
            for number, column in enumerate(columns.values())
        ]
        file.write("".join(_joined(f"<{kind}", *parts, ">", *data, f"</{kind}>\n").to_pylist()).encode())


def _joined(*parts: str | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _xml(column: np.ndarray) -> pa.Array:
    """Values as XML text, with null for NaN."""
    text = pc.cast(pa.array(column, from_pandas=True), pa.string())
    if column.dtype.kind in _TYPES:
        return text
    if len(bad := text.filter(pc.match_substring_regex(text, _FORBIDDEN))):
        raise InputError(
            f"XML cannot hold the control character in {bad[0].as_py()!r}. Export to CSV or Parquet."
        )
    for character, escape in _ESCAPES.items():
        text = pc.replace_substring(text, character, escape)
    return text
