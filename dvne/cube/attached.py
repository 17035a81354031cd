"""How a cube carries the networks that it was computed from.

They ride in xarray's `encoding`. As variables they would need dimensions of their own, by which
`to_dataframe` would multiply every row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dvne.cube.layout import Header
from dvne.network.naming import joined
from dvne.network.sample import Sample

if TYPE_CHECKING:
    import xarray as xr

NETWORKS_KEY = "dvne_networks"


@dataclass(frozen=True, eq=False, repr=False)
class Networks:
    """
    Attributes:
        header: only its `dimension`, and the `name` and `values` of each of its `axes`, are used.
        items: the whole cube's coordinate of its item dimension.
        given_nodes: the whole cube's `nodes`, if `samples` are only some of its own.
    """

    header: Header
    samples: Sequence[Sample]
    items: np.ndarray
    given_nodes: pd.DataFrame | None = None

    def __deepcopy__(self, _memo: Any) -> "Networks":
        return self

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The attributes of the user's nodes, by label, in their own order. A multiplex has each node once.

        Names that a node table gave to numbered nodes go by those numbers. Where the samples differ in their
        nodes, numbers ascend, and other names go by first appearance.
        """
        if self.given_nodes is not None:
            return self.given_nodes
        tables: list[pd.DataFrame] = []
        for sample in self.samples:
            labels = sample.layered.labels
            if not tables or not np.array_equal(labels, tables[-1].index):
                skipped = ("node", "layer") if sample.layered.multiplex else ()
                attributes = sample.layered.union.node_attributes.items()
                columns = {name: each[: len(labels)] for name, each in attributes if name not in skipped}
                tables.append(pd.DataFrame(columns, pd.Index(labels, dtype=labels.dtype)))
        labels = joined([table.index.to_numpy() for table in tables])
        table = pd.concat(tables).set_axis(pd.Index(labels, dtype=labels.dtype))
        table = table[~table.index.duplicated()]
        if labels.dtype.kind == "i":
            return table.sort_index() if len(tables) > 1 else table
        is_numbered = "id" in table and table["id"].dtype.kind == "i"
        return table.sort_values("id", kind="stable") if is_numbered else table

    def attached_to(self, cube: "xr.Dataset") -> "xr.Dataset":
        # `where` keeps only the coordinate's encoding, and dropping the items keeps only the cube's.
        cube.encoding[NETWORKS_KEY] = cube[self.header["dimension"]].encoding[NETWORKS_KEY] = self
        return cube


def attach_networks(cube: "xr.Dataset", header: Header, samples: Sequence[Sample]) -> "xr.Dataset":
    """To a whole cube, whose items are those that the samples number."""
    return Networks(header, samples, cube[header["dimension"]].values).attached_to(cube)


def sample_axes(header: Header) -> list[Mapping[str, Any]]:
    """The axes along which each point has a network of its own."""
    return [axis for axis in header["axes"] if axis["name"] in ("subject", "replicate")]
