"""Edge betweenness by shortest paths and by current flow, unnormalised: sums over pairs of nodes.

NetworkX defines the same two, and the tests compare with it. These versions work on blocks of rows,
allow for rounding in equal path lengths, and accept disconnected networks.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve_triangular

from dvne.network.core import Network

_BLOCK_ENTRIES = 1_000_000
_SAME_LENGTH = 1e-12


def path_betweenness(network: Network) -> np.ndarray:
    """(M,) each pair's share of shortest paths through the edge, summed. An edge's length is 1 / weight."""
    tail = np.concatenate([network.source, network.target])
    head = np.concatenate([network.target, network.source])
    length = np.tile(1 / network.weight, 2)
    lengths = sp.csr_array((length, (tail, head)), shape=network.adjacency.shape)
    load = np.zeros(len(tail))
    for origins in _blocks(network.node_count, len(tail) + network.node_count):
        distance = dijkstra(lengths, indices=origins)
        # Numbered by origin and then by distance, the shortest-path steps form one triangular matrix.
        number = np.argsort(np.argsort(distance, axis=1), axis=1)
        number += network.node_count * np.arange(len(origins))[:, None]
        on_path = distance[:, tail] + length <= distance[:, head] * (1 + _SAME_LENGTH)
        on_path &= np.isfinite(distance)[:, tail] & (number[:, tail] < number[:, head])
        origin, step = np.nonzero(on_path)
        load += np.bincount(
            step, _step_loads(number[origin, tail[step]], number[origin, head[step]], number), len(tail)
        )
    return load.reshape(2, -1).mean(axis=0)


def _step_loads(before: np.ndarray, after: np.ndarray, number: np.ndarray) -> np.ndarray:
    """Brandes's two sweeps, as triangular solves: count the paths outwards, then share them inwards."""
    size = number.size
    system = sp.eye_array(size, format="csc") - sp.csc_array(
        (np.ones(len(before)), (after.astype(np.int32), before.astype(np.int32))), shape=(size, size)
    )
    at_origin = np.zeros(size)
    at_origin[:: number.shape[1]] = 1
    paths = spsolve_triangular(system, at_origin, lower=True, unit_diagonal=True)
    per_path = np.divide(1, paths, out=np.zeros(size), where=paths > 0)
    return paths[before] * spsolve_triangular(system.T, per_path, lower=False, unit_diagonal=True)[after]


def current_flow_betweenness(network: Network) -> np.ndarray:
    """(M,) the edge's share of a unit current between two nodes, summed. A weight is a conductance."""
    flow = np.zeros(network.edge_count)
    edge_component = network.component[network.source]
    for component in np.unique(edge_component):
        flow[edge_component == component] = _connected_flow(
            network.subnetwork(network.component == component)
        )
    return flow


def _connected_flow(network: Network) -> np.ndarray:
    size = network.node_count
    laplacian = np.diag(network.strength) - network.adjacency.toarray()
    # A constant makes it invertible and leaves differences of potential as they are.
    potential = np.linalg.inv(laplacian + network.strength.mean() / size)
    # Σ_{s<t} |x_s − x_t| is this combination of the sorted x.
    signs = 2.0 * np.arange(size) - (size - 1)
    drops = [
        np.sort(potential[network.source[edges]] - potential[network.target[edges]]) @ signs
        for edges in _blocks(network.edge_count, size)
    ]
    return network.weight * np.concatenate(drops)


def _blocks(rows: int, width: int) -> list[np.ndarray]:
    return np.array_split(np.arange(rows), min(rows, 1 + rows * width // _BLOCK_ENTRIES))
