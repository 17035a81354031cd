"""The edges, nodes, pairs or sets that a user lists, as one kind of table.

Its columns are `source` and `target`, or `node`, with `set` before them for sets and perhaps `weight`
after them for pairs to add. Labels are strings.
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dvne.errors import InputError

PAIR = ["source", "target"]


def listed_nodes(nodes: Any, origin: str) -> pd.DataFrame:
    if not _is_collection(nodes):
        raise InputError(f"{origin} must be a list of node labels, not {nodes!r:.60}.")
    labels = np.asarray(nodes) if hasattr(nodes, "__array__") else np.fromiter(nodes, dtype=object)
    if labels.ndim != 1:
        raise InputError(f"{origin} must be a flat list of node labels, not of shape {labels.shape}.")
    return _not_empty(pd.DataFrame({"node": labels}).astype(str), origin)


def listed_pairs(pairs: Any, origin: str) -> pd.DataFrame:
    """From pairs of labels, an array, or a data frame. A third column is called `weight`."""
    expected = f"{origin} must be a list of pairs of node labels, such as [[1, 2], [2, 3]]"
    if not _is_collection(pairs):
        raise InputError(f"{expected}, not {pairs!r:.60}.")
    table = pd.DataFrame(pairs) if hasattr(pairs, "__array__") else _columns(list(pairs), expected)
    _not_empty(table, origin)
    if set(PAIR) <= set(table.columns):
        table = table[[*PAIR, "weight"] if "weight" in table else PAIR]
    if table.shape[1] not in (2, 3) or table.iloc[:, :2].isna().any(axis=None):
        raise InputError(f"{expected}.")
    table = table.set_axis([*PAIR, "weight"][: table.shape[1]], axis=1).reset_index(drop=True)
    return table.astype(dict.fromkeys(PAIR, str))


def listed_sets(sets: Any, of_nodes: bool, origin: str) -> pd.DataFrame:
    if not isinstance(sets, Mapping) or not sets:
        example = '{"left": [1, 2]}' if of_nodes else '{"left": [[1, 2], [2, 3]]}'
        raise InputError(f"To rank sets, {origin} must give each a name, as in {example}.")
    if len({str(name) for name in sets}) < len(sets):
        raise InputError(f"Two sets in {origin} have names that are written alike. Rename one.")
    read = listed_nodes if of_nodes else listed_pairs
    tables = [read(members, f"The set `{name}`").assign(set=str(name)) for name, members in sets.items()]
    return pd.concat(tables, ignore_index=True)[["set", *(["node"] if of_nodes else PAIR)]]


def with_weights(pairs: pd.DataFrame, weight: float, origin: str) -> pd.DataFrame:
    """Distinct pairs to add, each with its own weight or else this one."""
    own = pairs["weight"] if "weight" in pairs else pd.Series(weight, pairs.index)
    number = pd.to_numeric(own.astype(object), errors="coerce").astype(float).mask(own.isna(), weight)
    source, target = pairs["source"], pairs["target"]
    ends = pd.DataFrame(
        {"low": source.where(source < target, target), "high": target.where(source < target, source)}
    )
    for wrong, fault in (
        (source == target, "joins a node to itself, which changes nothing. Leave it out"),
        (~(np.isfinite(number) & (number > 0)), "needs a weight that is a positive number"),
        (ends.duplicated() & ~ends.assign(weight=number).duplicated(), "has two weights. List it once"),
    ):
        if wrong.any():
            row = pairs[wrong].iloc[0]
            raise InputError(f"{origin}: the pair {row['source']} – {row['target']} {fault}.")
    return pairs.assign(weight=number)[~ends.duplicated()].reset_index(drop=True)


def _columns(rows: list[Any], expected: str) -> pd.DataFrame:
    """Rows of any lengths, with None in the cells that they lack."""
    if any(issubclass(kind, str | bytes) or not issubclass(kind, Iterable) for kind in set(map(type, rows))):
        raise InputError(f"{expected}.")
    columns = (np.fromiter(column, dtype=object) for column in itertools.zip_longest(*rows))
    return pd.DataFrame(dict(enumerate(columns)), dtype=object)


def _is_collection(value: Any) -> bool:
    # NetworkX's views of nodes and edges are mappings, and iterate as they should.
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def _not_empty(table: pd.DataFrame, origin: str) -> pd.DataFrame:
    if not len(table):
        raise InputError(f"{origin} is empty. List at least one.")
    return table
