"""Where to draw the nodes of a network that comes without coordinates. Nothing here is random."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra, laplacian, minimum_spanning_tree
from scipy.spatial.distance import cdist

from dvne.network.core import Network

_MOST_STRESS_NODES = 1000
_STRESS_STEPS = 80
_PIVOTS = 40
# Past this mean degree nearly every node is one hop from every other, and only the weights give a shape.
_DENSE_DEGREE = 60
_BACKBONE_DEGREE = 5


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
    if size > _MOST_STRESS_NODES:
        return _pivot_scaling(adjacency)
    if adjacency.nnz > _DENSE_DEGREE * size:
        adjacency = _backbone(adjacency)
    places = _pivot_scaling(adjacency)
    distances = dijkstra(_lengths(adjacency))
    # The ring parts the nodes that lie equally far from every pivot.
    return _level(_least_stress(distances, places / np.abs(places).max() + 0.05 * _ring(size)))


def _lengths(adjacency: sp.csr_array) -> np.ndarray:
    """An edge is longer the fewer neighbours its ends share, which draws communities apart."""
    near = (adjacency.toarray() > 0) + np.eye(adjacency.shape[0])
    shared, count = near @ near, near.sum(axis=1)
    return near * (5 - 4 * shared / (count[:, None] + count - shared))


def _backbone(adjacency: sp.csr_array) -> sp.csr_array:
    """Each node's strongest edges, and a strongest spanning tree to hold them together."""
    weights = adjacency.toarray()
    kept = minimum_spanning_tree(sp.csr_array(-weights)).toarray() != 0
    np.put_along_axis(kept, np.argsort(-weights, kind="stable")[:, :_BACKBONE_DEGREE], True, axis=1)
    return sp.csr_array(weights * (kept | kept.T))


def _least_stress(distances: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Stress majorisation: move the nodes until their distances on the page are like these."""
    inverse = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    solver = np.linalg.inv(laplacian(inverse**2) + 1 / len(places))
    for _ in range(_STRESS_STEPS):
        pull = inverse / np.maximum(cdist(places, places), 1e-9)
        places = solver @ (pull.sum(axis=1, keepdims=True) * places - pull @ places)
    return places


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
