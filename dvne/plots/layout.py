"""Where to draw the nodes of a network that comes without coordinates. Nothing here is random."""

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from dvne.network.core import Network

_MOST_SPRING_NODES = 500
_PIVOTS = 40


def layout(network: Network) -> np.ndarray:
    """(N, 2) places. Each component gets a box whose area follows its size, and the boxes fill rows."""
    order = np.argsort(network.component, kind="stable")
    adjacency = network.adjacency[order][:, order]
    sizes = np.bincount(network.component)
    starts = np.cumsum(sizes) - sizes
    places = np.empty((network.node_count, 2))
    width = 1.3 * np.sqrt(network.node_count)
    left = top = row_height = 0.0
    for component in np.argsort(-sizes, kind="stable"):
        nodes = slice(starts[component], starts[component] + sizes[component])
        inner = (
            _connected_layout(adjacency[nodes, nodes]) if sizes[component] > 3 else _ring(sizes[component])
        )
        inner -= inner.min(axis=0)
        inner *= 1.2 * (np.sqrt(sizes[component]) - 1) / (inner.max() or 1)
        box = inner.max(axis=0) + 0.8
        if left > 0 and left + box[0] > width:
            left, top, row_height = 0.0, top - row_height, 0.0
        places[order[nodes]] = inner * (1, -1) + (left, top)
        left, row_height = left + box[0], max(row_height, box[1])
    return places


def _ring(count: int) -> np.ndarray:
    angle = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _connected_layout(adjacency: sp.csr_array) -> np.ndarray:
    size = adjacency.shape[0]
    places = _pivot_scaling(adjacency)
    if size > _MOST_SPRING_NODES:
        return places
    # The ring parts the nodes that lie equally far from every pivot.
    start = places / np.abs(places).max() + 0.05 * _ring(size)
    graph = nx.from_scipy_sparse_array(adjacency / adjacency.data.mean())
    springs = nx.spring_layout(graph, pos=dict(enumerate(start)), iterations=120, seed=0)
    return _level(np.array([springs[node] for node in range(size)]))


def _pivot_scaling(adjacency: sp.csr_array) -> np.ndarray:
    """Classical scaling of the hop counts from a few far-apart nodes (Brandes and Pich's pivot MDS)."""
    rows, nearest = [], np.full(adjacency.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        hops = dijkstra(adjacency, indices=int(nearest.argmax()), unweighted=True)
        nearest = np.minimum(nearest, hops)
        rows.append(hops**2)
    squares = np.column_stack(rows)
    return _level(squares - squares.mean(axis=1, keepdims=True))


def _level(points: np.ndarray) -> np.ndarray:
    """The two principal components, the wider one across."""
    points = points - points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, :-3:-1]
