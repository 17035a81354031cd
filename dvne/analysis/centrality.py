"""The ranking beside three classical centralities."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
import xarray as xr

from dvne.analysis.betweenness import current_flow_betweenness, path_betweenness
from dvne.analysis.ranking import believed_rank, checked_items, described, over_items
from dvne.analysis.similarity import spearman
from dvne.cube.network import changes_at
from dvne.cube.variables import POINT_AXES
from dvne.errors import InputError
from dvne.measures.ranks import rank
from dvne.network.changes import Changes
from dvne.network.core import Network

_BETWEENNESS = {"betweenness": path_betweenness, "current-flow": current_flow_betweenness}
CENTRALITIES = (*_BETWEENNESS, "degree")

# Both kinds of betweenness visit every edge once for each node, and current flow inverts a dense matrix.
_MOST_NODES = 25_000


def centralities(cube: xr.Dataset, names: Sequence[str] | None = None) -> xr.DataArray:
    """Each item's `betweenness`, `current-flow` betweenness and `degree`, at each point of the sweep.

    A weight is a strength: a path's length is the sum of 1 / weight, a weight conducts current, and a degree
    is a sum of weights. An edge's degree is that of its two ends together. A node has the usual node
    centralities, a set the sum over its edges, and an added edge only a degree. This is never lazy.
    """
    item = checked_items(cube)
    names = _chosen(cube, names)
    axes = [axis for axis in POINT_AXES if axis in cube.dims]
    shape = [cube.sizes[axis] for axis in axes]
    values = np.full((cube.sizes[item], len(names), *shape), np.nan)
    for point in np.ndindex(*shape):
        network, changes, positions = changes_at(cube.isel(dict(zip(axes, point, strict=True))))
        for column, name in enumerate(names):
            values[..., *point][positions, column] = centrality_of(name, network, changes, item)
    coordinates = {name: cube[name].variable for name in cube.coords if name not in ("beta", "method")}
    return xr.DataArray(
        values,
        coordinates | {"centrality": names},
        (item, "centrality", *axes),
        name="centralities",
        attrs={"long_name": "centrality"},
    )


def centrality_correlation(cube: xr.Dataset, names: Sequence[str] | None = None) -> xr.DataArray:
    """Spearman's correlation of the ranking with each of `centralities`: +1 if the most central rank top."""
    item = checked_items(cube)
    central_rank = over_items(
        lambda values: np.apply_along_axis(_rank, -1, values),
        item,
        centralities(cube, names),
        gives={item: 0},
    )
    result = over_items(spearman, item, believed_rank(cube), central_rank).transpose("centrality", ...)
    return described(result.rename("correlation"), cube, long_name="rank correlation")


def _chosen(cube: xr.Dataset, names: Sequence[str] | None) -> list[str]:
    added = cube.attrs.get("change") == "addition"
    known = ["degree"] if added else list(CENTRALITIES)
    chosen = known if names is None else [names] if isinstance(names, str) else list(names)
    if not chosen or set(chosen) - set(known):
        reason = "An edge that is not there yet carries no paths. " if added else ""
        raise InputError(f"Cannot compute the centralities {chosen}. {reason}Choose from {', '.join(known)}.")
    return chosen


def centrality_of(name: str, network: Network, changes: Changes, item: str) -> np.ndarray:
    """(K,) one centrality of each change, whose `item` is edge, node or set."""

    def summed(terms: np.ndarray) -> np.ndarray:
        return np.bincount(changes.owner, terms, len(changes))

    if name == "degree" and item != "node":
        return summed(network.strength[changes.source] + network.strength[changes.target])
    if not len(changes.source):
        return np.zeros(len(changes))
    if name == "degree":
        return summed(network.adjacency[changes.source, changes.target])
    if network.node_count > _MOST_NODES:
        raise InputError(
            f"The {name} centrality would take too long for {network.node_count:,} nodes; the limit is "
            f'{_MOST_NODES:,}. Ask for "degree" alone.'
        )
    loads = sp.csr_array(
        (_BETWEENNESS[name](network), (network.source, network.target)), network.adjacency.shape
    )
    total = summed((loads + loads.T)[changes.source, changes.target])
    if item != "node":
        return total
    # What passes through a node uses two of its edges; what starts there, for each node in reach, uses one.
    reach = np.bincount(network.component)[network.component[changes.source]] - 1
    return np.maximum(total - summed(reach / changes.size[changes.owner]), 0) / 2


def _rank(values: np.ndarray) -> np.ndarray:
    """Ranks in which centralities that differ only by rounding tie."""
    present = ~np.isnan(values)
    ranks = np.full(len(values), np.nan)
    ranks[present] = rank(values[present], 1e-11 * values[present].max(initial=0), tolerance=1e-9)
    return ranks
