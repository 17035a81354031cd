"""A network as GraphML, alone or with a cube's values on its edges or nodes.

NetworkX's writer makes Python objects for every edge. This one builds the text a column at a time.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr

from dvne.cube.export.destination import replacing
from dvne.cube.export.valued import valued_network
from dvne.errors import InputError
from dvne.network.core import Network

_TYPES = {"i": "long", "u": "long", "f": "double", "b": "boolean"}
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_FORBIDDEN = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_CELLS_A_WRITE = 500_000

Columns = dict[str, np.ndarray]


def write_graphml(cube: xr.Dataset, out: Path) -> list[str]:
    """The network at the cube's one point. Returns notes."""
    network = valued_network(cube)
    write_network(network, out)
    return list(network.notes)


def write_network(network: Network, out: Path) -> None:
    nodes, edges = dict(network.node_attributes), {"weight": network.weight, **network.edge_attributes}
    labels = _xml(network.labels)
    ends = {"source": labels.take(network.source), "target": labels.take(network.target)}
    with replacing(out) as path, path.open("wb") as file:
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        file.write("".join([*_keys("node", nodes), *_keys("edge", edges)]).encode())
        file.write(b'<graph edgedefault="undirected">\n')
        _write_elements(file, "node", {"id": labels}, nodes)
        _write_elements(file, "edge", ends, edges)
        file.write(b"</graph>\n</graphml>\n")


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
