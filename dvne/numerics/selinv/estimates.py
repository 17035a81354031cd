"""Predict the cost of a pattern at a small part of the price of analysing it.

A large mesh or road network is judged from a patch of it. Any other pattern is ordered by minimum degree,
which gives up only on a vast dense core. The analysis then reuses that order.
"""

import hashlib
import math

import numpy as np

from dvne.numerics.selinv.costs import Columns, Cost, cost_of_columns, dissection_pays
from dvne.numerics.selinv.graph import Graph, graph_of, loops
from dvne.numerics.selinv.minimum_degree import bounded_minimum_degree, minimum_degree
from dvne.numerics.selinv.tree import Tree, elimination_tree

# In nodes plus pairs. A pattern under six patches in size is quick enough to order whole.
_PATCH_ENTRIES = 60_000
_LEAST_PATCHES = 6
# Separators grow as size to the power 1/2 in a plane and 2/3 in space. Nearer 1, a patch tells nothing.
_STEEPEST_GROWTH = 0.76
# So few independent cycles make no core worth counting, however the network branches.
_FEW_CYCLES = 1_000
_LEAST_RADIUS = 8
# Fitted on grids, roads and geometric graphs: how far the rim understates growth, and the part of a patch's
# longest columns that its last doubling added.
_GROWTH_BIAS, _SEPARATOR_SHARE = 1.1, 0.6
# Unless dissection pays, the whole is ordered by minimum degree too, whose separators grow faster.
_UNDISSECTED_GROWTH_BIAS = 1.3
# Minimum degree gives up after this much effort, or this much for each node and pair if that is more.
_LEAST_EFFORT, _EFFORT_AN_ENTRY = 2_000_000, 10

# The latest ordering, by a digest of its graph. Planning asks for it several times.
_latest: dict[bytes, Tree] = {}


def estimate(node_count: int, source: np.ndarray, target: np.ndarray, hasty: bool = False) -> Cost:
    """What `cost(analyse(...))` would give, usually within a factor of 2.

    It can be too low for a mesh that hides a dense part. A `hasty` estimate is up to three times as quick,
    and can be many times too high where there are large dense cores.
    """
    graph = graph_of(node_count, source, target)
    effort = max(_LEAST_EFFORT, graph.entries * (0.5 if hasty else _EFFORT_AN_ENTRY))
    columns = _columns_from_patch(graph) or Columns.tally(minimum_degree_tree(graph, effort).below)
    return cost_of_columns(columns, graph.entries, graph.has_hubs)


def minimum_degree_tree(graph: Graph, effort: float = math.inf) -> Tree:
    """The tree of a minimum degree order, which gives up after this effort. Do not write to it."""
    global _latest
    key = hashlib.sha256(graph.start.data).digest() + hashlib.sha256(graph.neighbours.data).digest()
    bounded = key + str(effort).encode()
    known = _latest
    if tree := known.get(key) or known.get(bounded):
        return tree
    order, is_complete = bounded_minimum_degree(graph, effort)
    tree = elimination_tree(graph, order)
    _latest = {key if is_complete else bounded: tree}
    return tree


def _columns_from_patch(graph: Graph) -> Columns | None:
    """None unless the pattern is large, mostly in one piece, and of low dimension or nearly a tree."""
    if graph.entries < _LEAST_PATCHES * _PATCH_ENTRIES or len(graph.neighbours) == 0:
        return None
    size = graph.node_count * _PATCH_ENTRIES // graph.entries
    queue, distance = np.empty((2, graph.node_count), np.int32)
    for seed in np.random.default_rng(0).choice(graph.neighbours, 3):
        place = np.full(graph.node_count, -1, np.int32)
        reached, pairs = _search(*graph, int(seed), queue, place, distance)
        if 4 * pairs >= len(graph.neighbours) and reached >= 4 * size > 0:
            break
    else:
        return None
    growth = 0.0
    if pairs - reached > _FEW_CYCLES:
        # A ball of n nodes and radius r is about n / r nodes across. Half of the piece avoids its rim.
        growth = 1 - math.log((distance[reached // 2] + 1) / (distance[size] + 1), reached / 2 / size)
        if growth > _STEEPEST_GROWTH or distance[size] < _LEAST_RADIUS:
            return None
    inside = _induced(graph, queue[:size], place)
    patch = Columns.tally(elimination_tree(inside, minimum_degree(inside, _LEAST_EFFORT)).below)
    dissected, undissected = (
        _enlarged(patch, len(graph.neighbours) / 2 / pairs, reached / size, max(bias * growth, 0.0))
        for bias in (_GROWTH_BIAS, _UNDISSECTED_GROWTH_BIAS)
    )
    return dissected if dissection_pays(undissected, graph.entries) else undissected


def _enlarged(patch: Columns, pieces: float, patches: float, growth: float) -> Columns:
    """Copies of the patch and, for each doubling of size, scaled copies of the patch's top separator."""
    top = patch.below > patch.below.max() / 2
    below, number = [patch.below], [patch.number * patches]
    doublings = round(math.log2(patches))
    for size in np.geomspace(1, patches, doublings + 1)[1:]:
        below.append(patch.below[top] * size**growth)
        number.append(patch.number[top] * size**growth * patches / size * _SEPARATOR_SHARE)
    return Columns(np.concatenate(below), np.concatenate(number) * pieces)


def _induced(graph: Graph, nodes: np.ndarray, place: np.ndarray) -> Graph:
    """The graph among `nodes`, which are the first in `place`."""
    degree = graph.start[nodes + 1] - graph.start[nodes]
    source = np.repeat(np.arange(len(nodes)), degree)
    target = place[
        graph.neighbours[np.arange(len(source)) + (graph.start[nodes + 1] - np.cumsum(degree))[source]]
    ]
    return graph_of(len(nodes), source[target < source], target[target < source])


@loops
def _search(
    start: np.ndarray,
    neighbours: np.ndarray,
    seed: int,
    queue: np.ndarray,
    place: np.ndarray,
    distance: np.ndarray,
) -> tuple[int, int]:
    """Breadth first: the k-th node is `queue[k]`, at `distance[k]`. Counts the piece's nodes and pairs."""
    queue[0], place[seed], distance[0] = seed, 0, 0
    head, tail, ends = 0, 1, 0
    while head < tail:
        for at in range(start[queue[head]], start[queue[head] + 1]):
            ends += 1
            if place[neighbours[at]] < 0:
                queue[tail], place[neighbours[at]], distance[tail] = neighbours[at], tail, distance[head] + 1
                tail += 1
        head += 1
    return tail, ends // 2
