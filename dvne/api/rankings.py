"""Rankings of one network, in memory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from dvne.api.arguments import Beta, Method, checked, tell
from dvne.clusters.without_store import compute_cube
from dvne.readers.read import read_network
from dvne.sweep.builder import sweep_of_network
from dvne.sweep.settings import RankSettings, SweepSettings, origin_of

if TYPE_CHECKING:
    from distributed import Client


def rank_edges(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    tolerance: float | None = None,
    fraction: float = 1.0,
    edges: Any = None,
    client: "Client | None" = None,
    **reading: Any,
) -> xr.Dataset:
    """Rank the edges by how much removing each raises the entropy.

    Args:
        graph: a NetworkX graph, a SciPy or NumPy adjacency matrix, a DataFrame, a path, or a `Network`.
        beta: the timescale, or several. By default, a log grid that spans the network's spectrum.
            `"peaks"` takes the peaks that `timescales` finds.
        beta_unit: count β in the network's own unit: `slowest` is 1 / λ₂, and `strength` is 1 / the nodes'
            mean strength.
        method: `exact` or `first-order`. A list makes `method` a dimension.
        engine: `auto`, `eigensolve`, `spectral`, `sparse` or `polynomial`.
        density: `diffusion`, `uniform` or `random-walk`.
        tolerance: allow a `noise_floor` of up to this share of the greatest |Q| at each β, such as 1e-3.
            Large networks with hubs then take far less time.
        fraction: the share of its weight that each edge loses; 1 removes it.
        edges: pairs of labels, to score only those edges. Ranks are then among them.
        client: a Dask client to compute on. Without one, the work is done in this process.
        **reading: the options of `read_network`, such as `weight="length"`, `weight=None` or
            `threshold={"density": 0.1}`.

    Returns:
        The cube: `delta_entropy` in bits and `rank` along (edge, beta), `entropy` and `noise_floor` along
        beta, and `weight` and the coordinates `source`, `target` and `group` along edge.

    >>> import networkx as nx
    >>> cube = rank_edges(nx.barbell_graph(4, 0), beta=5).squeeze()
    >>> top = cube.isel(edge=cube["rank"].argmin("edge"))
    >>> top.source.item(), top.target.item()
    (3, 4)
    """
    question = {"items": "edges", "edges": edges, "fraction": fraction}
    return _rank(
        graph,
        question,
        client,
        reading,
        beta=beta,
        beta_unit=beta_unit,
        method=method,
        engine=engine,
        density=density,
        tolerance=tolerance,
    )


def rank_nodes(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    tolerance: float | None = None,
    fraction: float = 1.0,
    nodes: Any = None,
    change: str = "removal",
    client: "Client | None" = None,
    **reading: Any,
) -> xr.Dataset:
    """Rank the nodes, along the dimension `node`. See `rank_edges` for the shared arguments.

    Args:
        nodes: labels, to score only those nodes.
        change: `removal` takes away all of a node's edges, and the node stays. `entanglement` is
            h(the network without the node) + h(the node's star) − h(the network).

    >>> import networkx as nx
    >>> rank_nodes(nx.star_graph(3), beta=1)["rank"].squeeze().to_series().to_dict()
    {0: 1.0, 1: 2.0, 2: 2.0, 3: 2.0}
    """
    question = {"items": "nodes", "nodes": nodes, "change": change, "fraction": fraction}
    return _rank(
        graph,
        question,
        client,
        reading,
        beta=beta,
        beta_unit=beta_unit,
        method=method,
        engine=engine,
        density=density,
        tolerance=tolerance,
    )


def rank_sets(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    tolerance: float | None = None,
    fraction: float = 1.0,
    edges: Mapping[Any, Any] | None = None,
    nodes: Mapping[Any, Any] | None = None,
    by: str | None = None,
    client: "Client | None" = None,
    **reading: Any,
) -> xr.Dataset:
    """Rank sets, each removed whole, along the dimension `set`. See `rank_edges` for the shared arguments.

    Args:
        edges: each set's name and its pairs of labels.
        nodes: or each set's name and its labels. The set loses every edge that touches it.
        by: or the attribute whose values make the sets: a node attribute, or the edges' `group`.

    >>> import networkx as nx
    >>> cube = rank_sets(nx.path_graph(5), beta=1, edges={"end": [(0, 1)], "middle": [(1, 2), (2, 3)]})
    >>> cube["rank"].squeeze().to_series().to_dict()
    {'end': 2.0, 'middle': 1.0}
    """
    question = {"items": "sets", "edges": edges, "nodes": nodes, "by": by, "fraction": fraction}
    return _rank(
        graph,
        question,
        client,
        reading,
        beta=beta,
        beta_unit=beta_unit,
        method=method,
        engine=engine,
        density=density,
        tolerance=tolerance,
    )


def rank_additions(
    graph: Any,
    beta: Beta = None,
    *,
    beta_unit: str | None = None,
    method: Method = "exact",
    engine: str = "auto",
    density: str = "diffusion",
    tolerance: float | None = None,
    pairs: Any = None,
    added_weight: float = 1.0,
    client: "Client | None" = None,
    **reading: Any,
) -> xr.Dataset:
    """Rank new edges, each added alone. See `rank_edges` for the shared arguments and the cube.

    Rank 1 is the greatest change, as everywhere. A new edge usually lowers the entropy, so the one that
    speeds diffusion most comes last.

    Args:
        pairs: the candidates, as (source, target) or (source, target, weight). By default, all missing pairs.
        added_weight: the weight of each candidate that has none of its own.

    >>> import networkx as nx
    >>> cube = rank_additions(nx.path_graph(4), beta=1).squeeze()
    >>> last = cube.isel(edge=cube["rank"].argmax("edge"))
    >>> last.source.item(), last.target.item()
    (0, 3)
    """
    question = {"items": "additions", "pairs": pairs, "added_weight": added_weight}
    return _rank(
        graph,
        question,
        client,
        reading,
        beta=beta,
        beta_unit=beta_unit,
        method=method,
        engine=engine,
        density=density,
        tolerance=tolerance,
    )


def _rank(
    graph: Any, question: dict[str, Any], client: "Client | None", reading: dict[str, Any], **settings: Any
) -> xr.Dataset:
    sweeping, rank = checked(SweepSettings, **settings), checked(RankSettings, **question)
    sweep = sweep_of_network(read_network(graph, **reading), origin_of(graph), sweeping, rank)
    tell(sweep.notes)
    return compute_cube(sweep, client)
