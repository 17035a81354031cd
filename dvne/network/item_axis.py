"""One item dimension for networks that have different items."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dvne.network.naming import as_text, joined, pair_keys

# The group of an item whose group is not the same in every network.
MIXED = "mixed"


class ItemAxis:
    """The items of all networks so far, in order of first appearance and matched by label."""

    def __init__(self) -> None:
        self.coordinates: dict[str, np.ndarray] = {}
        self._regrouped = np.empty(0, bool)
        self._names: dict[str, int] = {}
        self._keys: pd.Index | None = None

    def __len__(self) -> int:
        return len(self._regrouped)

    @property
    def regrouped(self) -> int:
        """How many items are in different groups in different networks."""
        return int(self._regrouped.sum())

    def place(self, coordinates: Mapping[str, np.ndarray], layers: Sequence[str] = ()) -> np.ndarray:
        """Add a network's items, and return their places.

        An edge of an overlay is in the group of the last of `layers` that has it in any network.
        """
        group = coordinates["group"]
        if not self.coordinates:
            self.coordinates = {**coordinates, "group": group.copy()}
            self._regrouped = np.zeros(len(group), bool)
            return np.arange(len(group))
        # A lone network, which may be huge, never pays for keys.
        known = pd.Index(self._keys_of(self.coordinates)) if self._keys is None else self._keys
        keys = self._keys_of(coordinates)
        places = known.get_indexer(keys)
        new = places < 0
        places[new] = len(self) + np.arange(new.sum())
        self._keys = known
        if new.any():
            self._keys = known.append(pd.Index(keys[new]))
            self._regrouped = np.concatenate([self._regrouped, np.zeros(new.sum(), bool)])
            for name, column in self.coordinates.items():
                parts = [column, coordinates[name][new]]
                is_alike = column.dtype == parts[1].dtype
                self.coordinates[name] = np.concatenate(parts) if is_alike else joined(parts)
        self._regroup(places, group, layers)
        return places

    def _regroup(self, places: np.ndarray, group: np.ndarray, layers: Sequence[str]) -> None:
        differs = self.coordinates["group"][places] != group
        places, names = places[differs], pd.Index([*layers, MIXED], dtype=object)
        order = names.get_indexer(self.coordinates["group"][places]), names.get_indexer(group[differs])
        self.coordinates["group"][places] = names[np.where(np.minimum(*order) < 0, -1, np.maximum(*order))]
        self._regrouped[places] = True

    def _keys_of(self, coordinates: Mapping[str, np.ndarray]) -> np.ndarray:
        if "source" not in coordinates:
            return self._numbers(coordinates["node" if "node" in coordinates else "set"])
        ends = [
            self._numbers(coordinates[end], coordinates.get(f"{end}_layer")) for end in ("source", "target")
        ]
        return pair_keys(*ends)

    def _numbers(self, labels: np.ndarray, layer: np.ndarray | None = None) -> np.ndarray:
        """A number for each label that stays the same from one network to the next."""
        code, distinct = pd.factorize(labels)
        text = as_text(distinct)
        if layer is not None:
            layer_code, layers = pd.factorize(layer)
            code, text = code * len(layers) + layer_code, (text[:, None] + "@" + layers).ravel()
        numbers = [self._names.setdefault(name, len(self._names)) for name in text]
        return np.array(numbers, dtype=np.int64)[code]
