"""Any values along edges, with the nodes to draw them on and a colour scale that suits them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, PowerNorm

from dvne.analysis.ranking import checked_items, unranked
from dvne.cube.labels import edge_values
from dvne.cube.network import has_network, nodes_in, samples_in
from dvne.cube.select.choices import one_point
from dvne.errors import InputError
from dvne.network.core import Network
from dvne.network.naming import find_labels, joined
from dvne.plots.labels import quantity_label
from dvne.plots.maps.positions import merged_edges
from dvne.plots.style import RANKED, SIGNED, TOP_RANKED, add_colorbar, is_rank

# These have a direction, also where all of them happen to have the same.
_SIGNED = ("t", "effect", "z")
# Among this many values, the scale leaves out the most extreme hundredth, which would make the rest alike.
_MANY = 500


@dataclass(frozen=True, eq=False)
class EdgeValues:
    array: xr.DataArray

    @classmethod
    def of(cls, source: xr.Dataset | xr.DataArray, figure: str) -> "EdgeValues":
        """Of a cube, the ranks that noise does not hide."""
        if isinstance(source, xr.Dataset) and "noise_floor" not in source:
            raise InputError(
                f"{figure} draws one array. Choose from {', '.join(map(str, source.data_vars))}."
            )
        array = one_point(edge_values(source, "rank", figure), ("edge",), figure).compute()
        if isinstance(source, xr.Dataset):
            hidden = unranked(one_point(source, (checked_items(source),), figure)).values
            array = array.copy(data=np.where(hidden, np.nan, array.values))
        return cls(array)

    @cached_property
    def numbers(self) -> np.ndarray:
        """NaN for the edges to leave out."""
        values = self.array.values
        return np.where(values, 1.0, np.nan) if values.dtype == bool else values.astype(float)

    @cached_property
    def graph(self) -> Network:
        """The user's nodes, each once, with edges from which to make a layout."""
        ends = [self.array[end].values for end in ("source", "target")]
        table = pd.DataFrame(index=np.unique(joined(ends)))
        weight = np.ones(len(ends[0]))
        if has_network(self.array):
            table, layered = nodes_in(self.array), next(samples_in(self.array)).layered
            union, labels = layered.union, layered.labels
            ends, weight = [labels[end % len(labels)] for end in (union.source, union.target)], union.weight
        labels = table.index.to_numpy()
        source, target = (find_labels(labels, end) for end in ends)
        attributes = {str(name): column.to_numpy() for name, column in table.items()}
        return Network(labels, *merged_edges(source, target, weight), attributes)

    def weakest_first(self, members: np.ndarray) -> np.ndarray:
        """The places of those members that have a value, with the most extreme last."""
        places = np.flatnonzero(members & ~np.isnan(self.numbers))
        strength = -self.numbers if self._least_is_best else np.abs(self.numbers)
        return places[np.argsort(strength[places], kind="stable")]

    def colors(self, places: np.ndarray, pale: bool = False) -> ScalarMappable:
        """For these edges. Dark is extreme; only with `pale` does the scale come near the paper's colour."""
        values, ramp = self.numbers[places], RANKED if pale else TOP_RANKED
        values = values[np.isfinite(values)]
        if self.array.dtype == bool or not len(values):
            return ScalarMappable(Normalize(1, 2), ramp)
        if self._least_is_best:
            power = 0.5 if is_rank(self.array) else 1
            return ScalarMappable(PowerNorm(power, values.min(), values.max()), ramp)
        greatest = np.quantile(np.abs(values), 0.99 if len(values) > _MANY else 1)
        if values.min() < 0 or self.array.name in _SIGNED:
            return ScalarMappable(Normalize(-(greatest or 1), greatest or 1), SIGNED)
        return ScalarMappable(Normalize(values.min(), greatest), ramp.reversed())

    def add_colorbar(self, ax: Axes, colors: ScalarMappable) -> None:
        if self.array.dtype != bool and np.isfinite(self.numbers).any():
            low, high = colors.get_clim()
            extend = ("neither", "max", "min", "both")[
                (self.numbers > high).any() + 2 * (self.numbers < low).any()
            ]
            label = quantity_label(self.array)
            add_colorbar(ax, colors, label, ranks=is_rank(self.array), shrink=0.75, extend=extend)

    @property
    def _least_is_best(self) -> bool:
        return is_rank(self.array) or str(self.array.name).partition("_")[0] == "p"
