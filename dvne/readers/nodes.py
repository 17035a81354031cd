"""Node tables: names, attributes and coordinates for a network's nodes."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dvne.errors import InputError
from dvne.network.core import Network
from dvne.readers.formats.attributed.attributes import with_coordinates
from dvne.readers.labels import as_labels, canonical_integers, named_labels, repeated, without_zero_decimals
from dvne.readers.listing import counted, listed, shown
from dvne.readers.options import Table
from dvne.readers.tables.grid import Grid, grid_of_rows
from dvne.readers.tables.numbers import is_number, mostly_numbers, parse_numbers
from dvne.readers.tables.side_tables import as_frame, read_grid, with_last_cells_joined
from dvne.readers.tables.vocabulary import NODE_KEYS, NODE_NAMES, NODE_TABLE_WORDS, find_column, word


def with_node_table(network: Network, source: Table) -> Network:
    """The network with the table's columns as node attributes.

    Rows are matched by the column that holds the network's labels; without one, row k is node k. A column
    of names replaces the labels, which stay as the attribute `id`. A row that no edge uses is an isolated
    node.
    """
    labels = list(map(str, network.labels.tolist()))
    grid, header = _rows(source, set(labels))
    origin, table = grid.origin, as_frame(grid, header)
    key, ids, notes = _ids(table, network, origin)

    number = pd.Index(ids).get_indexer(labels)
    unused = np.setdiff1d(np.arange(len(ids)), number)
    rows = np.concatenate([number, unused])
    ids = [ids[row] for row in rows]
    if len(unused):
        notes += (f"added {counted(len(unused), 'node')} with no edges",)

    columns = {name: _typed(table[name], grid.delimiter)[rows] for name in table.columns if name != key}
    if not header:
        columns, position_notes = _named_by_position(columns, keyed=key is not None)
        notes += position_notes
    attributes = {name: _padded(column, len(unused)) for name, column in network.node_attributes.items()}
    name, name_notes = _name_column(columns)
    new_labels = as_labels(ids)
    if name is not None:
        attributes["id"] = new_labels
        names = columns[name].tolist()
        new_labels, name_notes = named_labels(ids, names)
        # Names that repeat also say which nodes belong together.
        if repeated(names) is None:
            del columns[name]
    notes += name_notes
    return replace(
        network,
        labels=new_labels,
        node_attributes=attributes | with_coordinates(columns),
        notes=(*network.notes, *([f"{origin}: {'; '.join(notes)}."] if notes else [])),
    )


def _rows(source: Table, labels: set[str]) -> tuple[Grid, bool]:
    """The table with a row for each node, and whether a header comes first."""
    grid = read_grid(source)
    if isinstance(source, pd.DataFrame):
        numbered = grid.row(0) == [str(column) for column in range(source.shape[1])]
        return grid[int(numbered) :], not numbered
    top = grid.row(0)
    if len(grid) == 1 and len(top) > 1 and find_column(top, NODE_TABLE_WORDS) is None:
        if len(top) != len(labels):
            raise InputError(
                f"{grid.origin} has one row, of {len(top):,} names, but the network has {len(labels):,} "
                f"nodes. Give one name a node."
            )
        return grid_of_rows(grid.origin, [[name] for name in top], [grid.line[0]] * len(top)), False
    header = _has_header(grid, labels)
    if not header and grid.delimiter == " " and not _has_ids_or_numbers(grid, labels):
        grid = with_last_cells_joined(grid, 1)
    return grid, header


def _has_header(grid: Grid, labels: set[str]) -> bool:
    top = grid.row(0)
    if top[0] in labels or any(map(is_number, top)):
        return False
    if find_column(top, NODE_TABLE_WORDS) is not None or not top[0]:
        return True
    columns = [grid[1:].column(column) for column in range(len(top))]
    return any(mostly_numbers(column) or labels <= set(column.to_pylist()) for column in columns)


def _has_ids_or_numbers(grid: Grid, labels: set[str]) -> bool:
    return any(mostly_numbers(grid.column(k)) for k in (0, 1)) or grid.row(0)[0] in labels


def _ids(table: pd.DataFrame, network: Network, origin: str) -> tuple[str | None, list[str], tuple[str, ...]]:
    """The key column if there is one, the label that each row stands for, and notes."""
    labels = list(map(str, network.labels.tolist()))
    columns = {name: _without_decimals(table[name]) for name in table.columns}
    ordered = sorted(columns, key=lambda name: word(name) not in NODE_KEYS)
    for name in ordered:
        if set(labels) <= set(columns[name]) and (name == ordered[0] or repeated(columns[name]) is None):
            if (twice := repeated(columns[name])) is not None:
                line = table.index[len(table) - 1 - columns[name][::-1].index(twice)]
                raise InputError(
                    f"{origin}, line {line} repeats the node {shown(twice)}. Keep one row a node."
                )
            return name, columns[name], ()

    key, ids = ordered[0], columns[ordered[0]]
    numbers = canonical_integers(pa.array(ids, pa.large_string()))
    if network.labels.dtype != object:
        low, high = int(network.labels.min()), int(network.labels.max())
        whole_range = len(ids) == len(labels) == high - low + 1
        if numbers is not None and whole_range and low in (0, 1):
            shifted = numbers + 2 * low - 1
            if np.array_equal(np.sort(shifted), np.sort(network.labels)):
                note = f"matched its ids, which start at {1 - low}, to the network's, which start at {low}"
                return key, shifted.astype(str).tolist(), (note,)
        keyed = word(key) in NODE_KEYS or (numbers is not None and 2 * len(set(ids) & set(labels)) > len(ids))
        if not keyed and low >= 0:
            return None, *_by_position(table, min(low, 1), high, origin)
    missing = min(set(labels) - set(ids))
    raise InputError(
        f"{origin} has no row for the node {shown(missing)} in its column {shown(key)}. "
        f"Give it a column `id` that holds every node of the network."
    )


def _by_position(
    table: pd.DataFrame, first: int, last: int, origin: str
) -> tuple[list[str], tuple[str, ...]]:
    # Among names, one row too many may be a header, which would shift them all.
    numeric = all(map(is_number, table.iloc[0])) if len(table) else False
    if len(table) < last - first + 1 or (len(table) > last - first + 1 and not numeric):
        raise InputError(
            f"{origin} has {counted(len(table), 'row')} and no column of ids, but the network's nodes run "
            f"from {first} to {last}. Give it one row a node, or a column `id`."
        )
    exact = len(table) == last - first + 1
    notes = () if exact or first == 0 else ("took its first row as node 1",)
    return [str(first + row) for row in range(len(table))], notes


def _without_decimals(column: pd.Series) -> list[str]:
    texts = pa.array(column.tolist(), pa.large_string())
    return (without_zero_decimals([texts]) or [texts])[0].to_pylist()


def _typed(column: pd.Series, delimiter: str) -> np.ndarray:
    """Integers or floats if the whole column is, otherwise the strings. `007` is a code, not a number."""
    texts = pa.array(column.tolist(), pa.large_string())
    if (integers := canonical_integers(texts)) is not None:
        return integers
    if mostly_numbers(texts) and not column.str.fullmatch(r"0\d+|(?i:true|false)").any():
        for decimal in (None, ".", ","):
            try:
                return parse_numbers(texts, str, decimal, delimiter)
            except InputError:
                continue
    return column.to_numpy(dtype=object)


def _named_by_position(
    columns: dict[str, np.ndarray], keyed: bool
) -> tuple[dict[str, np.ndarray], tuple[str, ...]]:
    """Without a header: a first column of text is the name, and two or three of numbers are coordinates."""
    words = [name for name, column in columns.items() if column.dtype == object]
    numbers = [name for name in columns if name not in words]
    titles, notes = {}, []
    for name in words[:1]:
        distinct, count = len(set(columns[name])), len(columns[name])
        if distinct == count or _too_many_for_classes(columns[name]) or (not keyed and 2 * distinct > count):
            titles[name] = "name"
        else:
            notes.append(f"kept column {name} as an attribute; head it `name` if it names the nodes")
    if len(numbers) in (2, 3):
        first, second = (np.abs(columns[name]) for name in numbers[:2])
        on_globe = len(numbers) == 2 and not (first > 90).any() and not (second > 180).any()
        titles |= dict(zip(numbers, "yx" if on_globe else "xyz", strict=False))
        if first.dtype.kind == second.dtype.kind == "i":
            notes.append(f"took columns {' and '.join(numbers)} as coordinates; add a header if they are not")
    return {titles.get(name, name): column for name, column in columns.items()}, tuple(notes)


def _name_column(columns: dict[str, np.ndarray]) -> tuple[str | None, tuple[str, ...]]:
    """The column of text, called a name or a label, that names the nodes; or a note on why none does."""
    called = [
        name
        for name, column in columns.items()
        if column.dtype == object and word(name).endswith(("name", "label")) and any(column)
    ]
    telling = [name for name in called if 2 * len(set(columns[name])) > len(columns[name])]
    # An atlas gives one name to several regions. A `label` with a few values is more likely a class.
    repeating = [
        name for name in called if word(name) in ("name", "nodename") or _too_many_for_classes(columns[name])
    ]
    candidates = telling or repeating
    exact = find_column(candidates, NODE_NAMES)
    if exact is not None or len(candidates) == 1:
        return candidates[exact or 0], ()
    note = f"did not name the nodes by {listed(called)}; head a column `name` for that"
    return None, (note,) if called else ()


def _too_many_for_classes(column: np.ndarray) -> bool:
    return len(set(column)) > 2 * math.sqrt(len(column))


def _padded(column: np.ndarray, count: int) -> np.ndarray:
    if not count:
        return column
    return np.concatenate(
        [column, np.full(count, "", object) if column.dtype == object else np.full(count, np.nan)]
    )
