"""A greedy elimination order: always the node that looks cheapest.

This is the quotient graph of Amestoy, Davis and Duff (1996), "An approximate minimum degree ordering
algorithm", with the mean-fill score of Rothberg and Eisenstat (1998). An eliminated node becomes a clique,
kept as the list of its members. A live node lists its cliques first and then its plain neighbours. Nodes with
equal lists are twins, and are merged into one of greater weight.
"""

import math

import numpy as np

from dvne.numerics.selinv.graph import Graph, loops

# One record a node, so that a visit costs one cache line.
_NODE = np.dtype(
    [
        ("start", np.int64),  # of its list in the pool
        ("mark", np.int64),  # cliques: 0 once absorbed, else clock + weight outside the newest clique
        ("length", np.int32),
        ("cliques", np.int32),
        ("weight", np.int32),  # nodes it stands for: 0 when gone, negated while in the newest clique
        ("degree", np.int32),  # an upper bound; for a clique, its members' weight
        ("bucket", np.int32),  # its score, or the hash of its list while it is out of the queue
        ("next", np.int32),
        ("previous", np.int32),
        ("follower", np.int32),  # the chain of nodes that were merged into it
        ("last", np.int32),
    ],
    align=True,
)
_NONE = -1
_HASHES = 4096
# Hubs are left in no good order, so only this many of the lesser ones count as such.
_FEW_HUBS = 64
# Meshes soon merge into few twins. Cliques with more members than this are the mark of a dense core.
_LONG_CLIQUE = 128
# A node that is nearly a hub has its long list read for each small clique. So many entries are one effort.
_ENTRIES_AN_EFFORT = 100


def minimum_degree(graph: Graph, effort: float = math.inf) -> np.ndarray:
    """The nodes in the order of their elimination."""
    return bounded_minimum_degree(graph, effort)[0]


def bounded_minimum_degree(graph: Graph, effort: float) -> tuple[np.ndarray, bool]:
    """The order, and whether the effort was enough.

    Updating a member of a long clique is one effort. With none left, nodes go by their present scores.
    """
    count, entries = graph.node_count, len(graph.neighbours)
    # Live cliques never hold more than the graph did, so this leaves room for a new one after compaction.
    pool = np.empty(2 * entries + 2 * count, np.int32)
    pool[:entries] = graph.neighbours
    nodes = np.empty(count, _NODE)
    queue = np.full(count + 1, _NONE, np.int32)
    order = np.empty(count, np.int32)
    degree = np.diff(graph.start).astype(np.int32)
    peeled = _peel_trees(*graph, degree, order)
    hubs = _enter_nodes(graph.start, degree, _hub_limit(degree), nodes, queue, order)
    hashes = np.full(_HASHES, _NONE, np.int32)
    left = _eliminate(nodes, pool, entries, queue, hashes, float(effort), order[peeled : count - hubs])
    return order, left >= 0


def _hub_limit(degree: np.ndarray) -> int:
    """Nodes of a greater degree go last: updating their long lists again and again takes quadratic time."""
    least, greatest = (int(factor * math.sqrt(len(degree))) + 16 for factor in (2, 10))
    high = np.sort(degree[degree > least])
    return least if len(high) <= _FEW_HUBS else min(int(high[-_FEW_HUBS]), greatest)


@loops
def _peel_trees(start: np.ndarray, neighbours: np.ndarray, degree: np.ndarray, order: np.ndarray) -> int:
    """Leaves make no fill, so they go first, and get the degree `_NONE`. Returns their number.

    As a clique, each leaf of a node would have that node's whole list read.
    """
    peeled = 0
    for first in range(len(degree)):
        leaf = np.int64(first)
        while degree[leaf] == 1:
            degree[leaf], order[peeled] = _NONE, leaf
            peeled += 1
            at = start[leaf]
            while degree[neighbours[at]] == _NONE:
                at += 1
            leaf = np.int64(neighbours[at])
            degree[leaf] -= 1
    return peeled


@loops
def _enter_nodes(
    start: np.ndarray, degree: np.ndarray, limit: int, nodes: np.ndarray, queue: np.ndarray, order: np.ndarray
) -> int:
    hubs = 0
    for i in range(len(nodes) - 1, -1, -1):
        node = nodes[i]
        node.start, node.mark, node.cliques = start[i], 1, 0
        node.length, node.degree = start[i + 1] - start[i], degree[i]
        node.follower, node.last, node.weight = _NONE, i, 0
        if node.degree > limit:
            hubs += 1
            order[len(order) - hubs] = i
        elif node.degree != _NONE:
            node.weight = 1
            _enqueue(nodes, queue, i, np.int64(node.degree))
    return hubs


@loops
def _eliminate(
    nodes: np.ndarray,
    pool: np.ndarray,
    base: int,
    queue: np.ndarray,
    hashes: np.ndarray,
    effort: float,
    order: np.ndarray,
) -> float:
    """Returns the effort that is left."""
    done, lowest, clock, free = 0, 0, 2, base
    while done < len(order):
        while queue[lowest] == _NONE:
            lowest += 1
        pivot = np.int64(queue[lowest])
        _dequeue(nodes, queue, pivot)
        if effort < 0:
            done = _emit(nodes, pivot, order, done)
            continue
        if free + len(nodes) > len(pool):
            free = _compact(nodes, pool, base, order, done)
        clique = nodes[pivot]
        _form_clique(nodes, pool, queue, pivot, free)
        _measure_overlaps(nodes, pool, pivot, clock)
        effort -= _update_members(nodes, pool, hashes, pivot, clock) / _ENTRIES_AN_EFFORT
        clock = _merge_twins(nodes, pool, hashes, pivot, clock + len(nodes) + 1)
        done = _emit(nodes, pivot, order, done)
        lowest = min(lowest, _requeue(nodes, pool, queue, pivot, len(order) - done))
        free += clique.length
        if clique.length > _LONG_CLIQUE:
            effort -= clique.length
    return effort


@loops
def _emit(nodes: np.ndarray, i: int, order: np.ndarray, done: int) -> int:
    while i != _NONE:
        order[done] = i
        done += 1
        i = nodes[i].follower
    return done


@loops
def _form_clique(nodes: np.ndarray, pool: np.ndarray, queue: np.ndarray, pivot: int, free: int) -> None:
    """List the pivot's live neighbours at `free`, absorbing the cliques that it was in."""
    clique = nodes[pivot]
    clique.weight = 0
    end, weight = free, 0
    for k in range(clique.cliques + 1):
        if k < clique.cliques:
            absorbed = nodes[pool[clique.start + k]]
            first, stop = absorbed.start, absorbed.start + absorbed.length
            absorbed.mark = 0
        else:
            first, stop = clique.start + k, clique.start + clique.length
        for at in range(first, stop):
            i = np.int64(pool[at])
            if nodes[i].weight > 0:
                weight += nodes[i].weight
                nodes[i].weight = -nodes[i].weight
                _dequeue(nodes, queue, i)
                pool[end] = i
                end += 1
    clique.start, clique.length, clique.degree, clique.cliques = free, end - free, weight, _NONE


@loops
def _measure_overlaps(nodes: np.ndarray, pool: np.ndarray, pivot: int, clock: int) -> None:
    """Mark each clique that meets the new one with the weight of its members outside it."""
    clique = nodes[pivot]
    for member in range(clique.start, clique.start + clique.length):
        node = nodes[pool[member]]
        for at in range(node.start, node.start + node.cliques):
            other = nodes[pool[at]]
            if other.mark != 0:
                other.mark = (other.mark if other.mark >= clock else clock + other.degree) + node.weight


@loops
def _update_members(nodes: np.ndarray, pool: np.ndarray, hashes: np.ndarray, pivot: int, clock: int) -> int:
    """Prune each member's list, add the new clique to it, and bound its degree outside that clique.

    Returns the number of entries read.
    """
    clique, read = nodes[pivot], 0
    for member in range(clique.start, clique.start + clique.length):
        i = np.int64(pool[member])
        node = nodes[i]
        end, outside, checksum = node.start, 0, 0
        read += node.length
        for at in range(node.start, node.start + node.cliques):
            other = nodes[pool[at]]
            if other.mark > clock:
                outside += other.mark - clock
                checksum += pool[at]
                pool[end] = pool[at]
                end += 1
            else:
                other.mark = 0
        plain = end
        for at in range(node.start + node.cliques, node.start + node.length):
            if nodes[pool[at]].weight > 0:
                outside += nodes[pool[at]].weight
                checksum += pool[at]
                pool[end] = pool[at]
                end += 1
        if outside == 0:  # it can go with the pivot at no cost
            clique.degree += node.weight
            _append(nodes, pivot, i)
            continue
        # There is room: the list has lost the pivot, or a clique that the pivot absorbed.
        pool[end] = pool[plain]
        pool[plain] = pivot
        node.cliques, node.length = plain + 1 - node.start, end + 1 - node.start
        node.degree = min(node.degree, outside)
        node.bucket = checksum & (_HASHES - 1)
        node.next = hashes[node.bucket]
        hashes[node.bucket] = i
    return read


@loops
def _merge_twins(nodes: np.ndarray, pool: np.ndarray, hashes: np.ndarray, pivot: int, clock: int) -> int:
    clique = nodes[pivot]
    for member in range(clique.start, clique.start + clique.length):
        if nodes[pool[member]].weight == 0:
            continue
        bucket = nodes[pool[member]].bucket
        i = np.int64(hashes[bucket])
        hashes[bucket] = _NONE
        while i != _NONE and nodes[i].next != _NONE:
            node = nodes[i]
            for at in range(node.start, node.start + node.length):
                nodes[pool[at]].mark = clock
            before = i
            while nodes[before].next != _NONE:
                j = np.int64(nodes[before].next)
                twin = nodes[j]
                at, stop = twin.start, twin.start + twin.length
                while twin.length == node.length and at < stop and nodes[pool[at]].mark == clock:
                    at += 1
                if at == stop:
                    node.weight += twin.weight
                    nodes[before].next = twin.next
                    _append(nodes, i, j)
                else:
                    before = j
            clock += 1
            i = np.int64(node.next)
    return clock


@loops
def _requeue(nodes: np.ndarray, pool: np.ndarray, queue: np.ndarray, pivot: int, remaining: int) -> int:
    """Score the clique's surviving members, and return the lowest score."""
    clique = nodes[pivot]
    end, lowest = clique.start, len(nodes)
    for member in range(clique.start, clique.start + clique.length):
        i = np.int64(pool[member])
        node = nodes[i]
        if node.weight == 0:
            continue
        node.weight = -node.weight
        joined = clique.degree - node.weight
        node.degree = min(node.degree + joined, remaining - node.weight)
        # Pairs of neighbours not yet joined, per node merged. The root gives that a degree's scale.
        score = int(math.sqrt((node.degree * node.degree - joined * joined) / node.weight))
        _enqueue(nodes, queue, i, score)
        lowest = min(lowest, score)
        pool[end] = i
        end += 1
    clique.length = end - clique.start
    return lowest


@loops
def _compact(nodes: np.ndarray, pool: np.ndarray, free: int, order: np.ndarray, done: int) -> int:
    for k in range(done):
        clique = nodes[order[k]]
        if clique.cliques == _NONE and clique.mark != 0:
            for at in range(clique.length):
                pool[free + at] = pool[clique.start + at]
            clique.start = free
            free += clique.length
    return free


@loops
def _append(nodes: np.ndarray, leader: int, i: int) -> None:
    nodes[nodes[leader].last].follower = i
    nodes[leader].last = nodes[i].last
    nodes[i].weight = 0


@loops
def _enqueue(nodes: np.ndarray, queue: np.ndarray, i: int, score: int) -> None:
    node = nodes[i]
    node.bucket, node.next, node.previous = score, queue[score], _NONE
    if node.next != _NONE:
        nodes[node.next].previous = i
    queue[score] = i


@loops
def _dequeue(nodes: np.ndarray, queue: np.ndarray, i: int) -> None:
    node = nodes[i]
    if node.next != _NONE:
        nodes[node.next].previous = node.previous
    if node.previous != _NONE:
        nodes[node.previous].next = node.next
    else:
        queue[node.bucket] = node.next
