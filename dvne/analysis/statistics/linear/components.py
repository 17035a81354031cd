"""The connected components of the edges that pass a threshold, for the network-based statistic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr
from scipy.sparse.csgraph import connected_components

from dvne.analysis.ranking import edge_ends
from dvne.errors import InputError


@dataclass(frozen=True, eq=False)
class Edges:
    """(M, 2) `ends` number the nodes. In a multiplex, each layer has its own copy of a node."""

    ends: np.ndarray
    nodes: int

    @classmethod
    def of(cls, values: xr.DataArray) -> "Edges":
        if not all(end in values.coords and values[end].dims == ("edge",) for end in ("source", "target")):
            raise InputError(
                "The network-based statistic joins edges, and these values have no edge dimension with a "
                "source and a target. Leave out `nbs`."
            )
        numbers, names = pd.factorize(np.array(edge_ends(values), dtype=object).T.ravel())
        return cls(numbers.reshape(-1, 2), len(names))

    def components(self, above: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For an (M, …) mask, each edge's component at its own point and that one's size; 0 elsewhere.

        Components are numbered from 1, the largest of the whole sweep.
        """
        edge, point = np.nonzero(above.reshape(len(self.ends), -1))
        nodes, ends = np.unique(self.ends[edge].T + point * self.nodes, return_inverse=True)
        graph = sp.coo_array((np.ones(len(edge)), tuple(ends.reshape(2, -1))), (len(nodes),) * 2)
        label = connected_components(graph, directed=False)[1][ends.reshape(2, -1)[0]]
        sizes = np.bincount(label)
        number, size = np.zeros((2, *above.shape), np.int32)
        number[above] = 1 + np.argsort(-sizes, kind="stable").argsort()[label]
        size[above] = sizes[label]
        return number, size
