"""Columns and networks as numeric arrays, which any store can hold without pickling."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from dvne.network.core import Network

Packed = dict[str, np.ndarray]


def pack_json(value: Any) -> np.ndarray:
    """The bytes of a value's JSON text."""
    return np.frombuffer(json.dumps(value, default=str).encode(), dtype=np.uint8)


def unpack_json(array: np.ndarray) -> Any:
    return json.loads(np.asarray(array, dtype=np.uint8).tobytes())


def pack_columns(columns: Mapping[str, np.ndarray], prefix: str) -> Packed:
    """Named columns of numbers or text. The keys are identifiers, whatever the columns are called."""
    is_text = {name: column.dtype.kind not in "biuf" for name, column in columns.items()}
    packed = {f"{prefix}_is_text": pack_json(is_text)}
    for number, (name, column) in enumerate(columns.items()):
        packed[f"{prefix}_{number}"] = pack_json(column.tolist()) if is_text[name] else column
    return packed


def unpack_columns(packed: Mapping[str, np.ndarray], prefix: str) -> dict[str, np.ndarray]:
    columns = {}
    for number, (name, is_text) in enumerate(unpack_json(packed[f"{prefix}_is_text"]).items()):
        array = packed[f"{prefix}_{number}"]
        columns[name] = np.fromiter(unpack_json(array), dtype=object) if is_text else np.asarray(array)
    return columns


def pack_network(network: Network) -> Packed:
    """Everything but the notes."""
    return {
        "source": network.source,
        "target": network.target,
        "weight": network.weight,
        **pack_columns({"labels": network.labels}, "labels"),
        **pack_columns(network.node_attributes, "node_attributes"),
        **pack_columns(network.edge_attributes, "edge_attributes"),
    }


def network_checksum(network: Network) -> str:
    """The SHA-256 of its edges, labels and attributes."""
    digest = hashlib.sha256()
    for array in pack_network(network).values():
        digest.update(array.tobytes())
    return digest.hexdigest()


def unpack_network(packed: Mapping[str, np.ndarray]) -> Network:
    return Network(
        unpack_columns(packed, "labels")["labels"],
        packed["source"],
        packed["target"],
        packed["weight"],
        unpack_columns(packed, "node_attributes"),
        unpack_columns(packed, "edge_attributes"),
    )
