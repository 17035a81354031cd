"""The items that several cubes have together, and their networks renumbered to suit."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dvne.cube.attached import Networks
from dvne.cube.labels import EDGE_LABELS
from dvne.cube.merge.axes import Axes, merged_column, point_text
from dvne.cube.network import has_network, networks_in, sample_at
from dvne.cube.variables import item_dimension
from dvne.errors import InputError
from dvne.network.groups import UNGROUPED
from dvne.network.item_axis import ItemAxis
from dvne.network.layered import Layered
from dvne.network.naming import as_text, find_labels, joined, pair_keys
from dvne.network.sample import Sample

_SAMPLE_AXES = ("subject", "replicate")


class MergedItems:
    """Items are in order of first appearance. `places` has, for each cube, where its own are among them."""

    def __init__(self, cubes: Sequence[xr.Dataset], points: Sequence[Axes], axes: Axes) -> None:
        self._cubes, self._points, self._axes = cubes, points, axes
        self._item = item_dimension(cubes[0])
        self._sample_axes = [name for name in _SAMPLE_AXES if name in axes]
        # For each subject and replicate, the cubes that have it, by number, with its network there.
        self._holders: dict[tuple[int, ...], list[tuple[int, Sample]]] = {}
        if all(map(has_network, cubes)):
            for number, (cube, own) in enumerate(zip(cubes, points, strict=True)):
                for point, sample in self._samples(cube, own):
                    self._holders.setdefault(point, []).append((number, sample))
            self._check_networks()
        self._axis = ItemAxis()
        layered = next(iter(self._holders.values()))[0][1].layered if self._holders else None
        self.places = [
            self._axis.place(self._labels(cube), layered.names if layered else ()) for cube in cubes
        ]
        self.count = len(self._axis)

    def coordinates(self) -> dict[str, Any]:
        item, columns = self._item, dict(self._axis.coordinates)
        further: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
        for cube, places in zip(self._cubes, self.places, strict=True):
            for name, each in cube.coords.items():
                if each.dims == (item,) and name not in (item, *columns):
                    further.setdefault(str(name), []).append((places, each.values))
        columns = {item: np.arange(self.count)} | columns
        if further:
            names = (
                columns[item]
                if item != "edge"
                else as_text(columns["source"]) + " – " + as_text(columns["target"])
            )
            columns |= {name: merged_column(name, parts, names) for name, parts in further.items()}
        return {name: (item, column) for name, column in columns.items()}

    def with_networks(self, cube: xr.Dataset) -> xr.Dataset:
        """The merged cube with its networks, if all the cubes had theirs."""
        if not self._holders:
            return cube
        item = self._item
        # The whole has the merged items, and after them those that were selected away.
        if item == "edge":
            whole = np.arange(self.count + 1)
        else:
            whole = pd.unique(joined([cube[item].values, *(networks_in(each).items for each in self._cubes)]))
        samples = [self._renumbered(point, whole) for point in sorted(self._holders)]
        names = [*self._sample_axes, *(name for name in ("chi", "omega") if name in self._axes)]
        axes = [{"name": name, "values": self._axes[name].tolist()} for name in names]
        return Networks({"dimension": item, "axes": axes}, samples, whole).attached_to(cube)

    def _labels(self, cube: xr.Dataset) -> dict[str, np.ndarray]:
        item = self._item
        names = [name for name in (EDGE_LABELS if item == "edge" else (item,)) if name in cube.coords]
        if item == "edge" and names[:2] != ["source", "target"]:
            raise InputError(
                "A cube has lost its `source` or `target`, by which edges are matched. Keep both."
            )
        if item in cube.indexes and cube.indexes[item].has_duplicates:
            raise InputError(f"A cube has one {item} twice. Select each once.")
        group = cube["group"].values if "group" in cube.coords else np.full(cube.sizes[item], UNGROUPED)
        return {name: joined([cube[name].values]) for name in names} | {"group": as_text(group).copy()}

    def _samples(self, cube: xr.Dataset, own: Axes) -> Iterator[tuple[tuple[int, ...], Sample]]:
        for index in itertools.product(*(range(len(own[name])) for name in self._sample_axes)):
            at = dict(zip(self._sample_axes, index, strict=True))
            point = tuple(int(own[name][place]) for name, place in at.items())
            yield point, sample_at(cube.isel(at, missing_dims="ignore"))

    def _where(self, point: tuple[int, ...]) -> str:
        return point_text(self._axes, dict(zip(self._sample_axes, point, strict=True)))

    def _check_networks(self) -> None:
        first = next(iter(self._holders.values()))[0][1].layered
        for point, ((number, sample), *others) in self._holders.items():
            names = sample.layered.names
            # χ scales the second layer, so with χ their order matters too.
            if names != first.names if "chi" in self._axes else set(names) != set(first.names):
                raise InputError(
                    f"Cube 1 has the layers ({', '.join(first.names)}), and cube {number + 1} has "
                    f"({', '.join(names)}). Merge cubes whose layers have the same names and order."
                )
            for other_number, other in others:
                if not _is_same_network(sample.layered, other.layered):
                    remedy = (
                        f" for {self._where(point)}. Leave it out of one of them, or rename it in one job."
                        if point
                        else ". To make each a subject, name them with --subjects, or `subjects` in Python."
                    )
                    raise InputError(
                        f"Cubes {number + 1} and {other_number + 1} have different networks{remedy}"
                    )

    def _renumbered(self, point: tuple[int, ...], whole: np.ndarray) -> Sample:
        holders = self._holders[point]
        number, sample = max(holders, key=lambda holder: len(holder[1].items))
        cube = self._cubes[number]
        if self._item == "edge":
            position = self._edge_places(sample)
        else:
            position = find_labels(whole, networks_in(cube).items[sample.items.position])
        self._check_nothing_lost(point, position[position < self.count])
        return sample.placed(position)

    def _check_nothing_lost(self, point: tuple[int, ...], needed: np.ndarray) -> None:
        """At each χ and ω, the cubes that have this sample must have its `needed` items between them."""
        scales = [name for name in ("chi", "omega") if name in self._axes]
        covering: dict[tuple[int, ...], list[int]] = {}
        for number, _ in self._holders[point]:
            for place in itertools.product(*(self._points[number][name] for name in scales)):
                covering.setdefault(place, []).append(number)
        for numbers in dict.fromkeys(map(tuple, covering.values())):
            held = np.concatenate([self.places[number] for number in numbers])
            if lost := np.count_nonzero(~np.isin(needed, held)):
                whose = f" of {self._where(point)}" if point else ""
                raise InputError(
                    f"Cube {numbers[0] + 1} is a selection without {lost:,} {self._item}s{whose} that "
                    f"another cube has. They would read as absent, so select the same {self._item}s in each."
                )

    def _edge_places(self, sample: Sample) -> np.ndarray:
        """Where the sample's edges are among the merged ones; one past the end for those that are not."""
        union, items, columns = sample.layered.union, sample.items, self._axis.coordinates
        if items.kind == "additions":
            own = pair_keys(items.members[::2], items.members[1::2])
        else:
            own = pair_keys(union.source, union.target)[items.members]
        merged = pair_keys(*(_node_numbers(sample.layered, columns, end) for end in ("source", "target")))
        known = np.flatnonzero(merged >= 0)
        return np.append(known, self.count)[pd.Index(merged[known]).get_indexer(own)]


def _node_numbers(layered: Layered, columns: dict[str, np.ndarray], end: str) -> np.ndarray:
    """The number in this network of one end of each edge, or −1."""
    node = find_labels(layered.labels, columns[end])
    if not layered.multiplex:
        return node
    layer = pd.Index(layered.names, dtype=object).get_indexer(columns[f"{end}_layer"])
    return np.where(node < 0, -1, node + layer * len(layered.labels))


def _is_same_network(one: Layered, other: Layered) -> bool:
    """In whichever order the nodes and edges were read."""
    order = find_labels(other.union.labels, one.union.labels)
    if one.union.node_count != other.union.node_count or (order < 0).any():
        return False
    weights = one.union.adjacency
    return not (abs(weights - other.union.adjacency[order][:, order]) > 1e-12 * weights).nnz
