"""Which entries of the factor of L + s to keep: the network's own, and the fill that is not small.

One elimination at a real shift decides, and all the complex shifts then use that pattern. The result is a sum
over a fixed subset of the walks in the network, so it is analytic in s, and a finer pattern only adds walks.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from dvne.network.core import Network
from dvne.numerics.selinv.graph import inverse_of, loops
from dvne.numerics.selinv.lanes import prefetch

# The real shift is this over β. It is small, since the walks that matter are those that last as long as β.
_SHIFT = 0.5
_PEELING_ROUNDS = 30
# How fast the fill that a node may drop grows with its grounding.
_LENIENCE = 1.5
# Earlier columns lie anywhere in memory, so they are sent for this many turns early.
_AHEAD = 4


class Pattern(NamedTuple):
    """A lower triangle by columns, with the nodes renumbered in their order of elimination.

    Attributes:
        start: (N + 1,) column j has the entries start[j] … start[j + 1] − 1, its diagonal first.
        rows: each entry's row, ascending in each column.
        nodes, edges: (N,) and (M,) the entries that hold the network's nodes and edges.
    """

    start: np.ndarray
    rows: np.ndarray
    nodes: np.ndarray
    edges: np.ndarray

    @property
    def seconds(self) -> float:
        """The projected core time of one inversion."""
        return 1.5e-8 * float(np.square(np.diff(self.start), dtype=float).sum())


def prune(
    network: Network, beta: float, cutoff: float, cohesion: np.ndarray, most_entries: float
) -> Pattern | None:
    """The pattern that serves timescales up to `beta`, or None if it has more than `most_entries`.

    Fill a_ij is dropped if it is small beside both nodes' ties to the rest, in proportion to `cutoff`. A
    node's `cohesion` (N,) is the share of G_ii that it owes to later nodes, as far as that is known.
    """
    count, shift = network.node_count, _SHIFT / beta
    order = _order(network)
    place = inverse_of(order)
    ends = place[network.source], place[network.target]
    lower = sp.csc_array(
        (np.arange(network.edge_count), (np.maximum(*ends), np.minimum(*ends))), (count,) * 2
    )
    lower.sort_indices()
    own = lower.indptr.astype(np.int64), lower.indices.astype(np.int32), network.weight[lower.data]
    # A node's grounding is a lower bound on 1 / G_ii: its edges, each in series with the shift at the far
    # end. The diagonal of L would not do, for it is large at a heavy edge whose ends move freely together.
    series = network.weight * shift / (network.weight + shift)
    grounding = 1 + (np.bincount(ends[0], series, count) + np.bincount(ends[1], series, count)) / shift
    # A tight community moves as one, so its small fill adds up and its inner ties do not count.
    grounding = np.minimum(grounding, 1 / cohesion[order].clip(1e-100, 1))
    given = network.strength[order] + shift, shift, grounding, cutoff * shift * grounding**_LENIENCE

    start, places = np.zeros(count + 1, np.int64), np.empty(network.edge_count, np.int64)
    lists = np.full(count, -1, np.int32), np.empty((count, 2), np.int64), np.empty(count, np.int32)
    room = np.zeros(count), np.empty(count + 1, np.int32), np.empty(count, np.int32)
    rows, values, done = np.empty(0, np.int32), np.empty(0), 0
    while done < count:
        if start[done] > most_entries:
            return None
        size = max(2 * (count + network.edge_count), len(rows) * 3 // 2)
        rows, values = _grown(rows, size), _grown(values, size)
        done = _eliminate(done, *own, *given, *lists, *room, start, rows, values, places)
    edges = np.empty_like(places)
    edges[lower.data] = places
    return (
        Pattern(start, rows[: start[-1]].copy(), start[place], edges) if start[-1] <= most_entries else None
    )


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    return np.concatenate([array, np.empty(size - len(array), array.dtype)])


def _order(network: Network) -> np.ndarray:
    """Trees from their leaves inwards, which makes no fill, and then the rest by degree."""
    count, source, target = network.node_count, network.source, network.target
    key = np.zeros(count, np.int64)
    for turn in range(-_PEELING_ROUNDS, 1):
        degree = np.bincount(source, minlength=count) + np.bincount(target, minlength=count)
        leaves = (degree == 1) & (turn < 0)
        if not leaves.any():
            break
        key[leaves] = turn
        stays = ~(leaves[source] | leaves[target])
        source, target = source[stays], target[stays]
    return np.argsort(key + degree, kind="stable")


@loops
def _eliminate(
    first: int,
    own_start: np.ndarray,
    own_rows: np.ndarray,
    own_weights: np.ndarray,
    diagonal: np.ndarray,
    shift: float,
    grounding: np.ndarray,
    allowed: np.ndarray,
    head: np.ndarray,
    left: np.ndarray,
    following: np.ndarray,
    total: np.ndarray,
    touched: np.ndarray,
    waiting: np.ndarray,
    start: np.ndarray,
    rows: np.ndarray,
    values: np.ndarray,
    places: np.ndarray,
) -> int:
    """Cholesky's method from the column `first`, until `rows` may be full. Returns the next column to do.

    A column sums all its fill in `total` before any is dropped, so many small shares can add up to a large
    one. Finished columns wait in a list for the row of their next entry: see `_enlist`.
    """
    count = len(diagonal)
    for j in range(first, count):
        if start[j] + count - j > len(rows):
            return j
        found, pivot = 0, diagonal[j]
        for at in range(own_start[j], own_start[j + 1]):
            touched[found], total[own_rows[at]] = own_rows[at], own_weights[at]
            found += 1
        own, k, links = found, head[j], 0
        while k >= 0:
            prefetch(left, k)
            waiting[links], k = k, following[k]
            links += 1
        for n in range(links):
            soon = left[waiting[min(n + _AHEAD, links - 1)], 0]
            for line in range(2):
                prefetch(rows, soon + 16 * line)
                prefetch(values, soon + 8 * line)
            k = waiting[n]
            at, end = left[k, 0], left[k, 1]
            multiplier = values[at]
            pivot -= multiplier * multiplier
            for below in range(np.uint64(at + 1), np.uint64(end)):
                i = np.uint32(rows[below])
                touched[np.uint64(found)] = i
                found += total[i] == 0
                total[i] += multiplier * values[below] + 1e-300  # never 0 again, even on underflow
            _enlist(k, at + 1, end, rows, head, left, following)

        kept = own
        for n in range(own, found):
            i = touched[n]
            if total[i] >= allowed[j] * grounding[i]:
                touched[kept] = i
                kept += 1
            else:
                total[i] = 0
        _sort(touched, kept)

        top, root, edge = start[j], 1 / np.sqrt(max(pivot, shift)), own_start[j]
        rows[top], start[j + 1] = j, top + 1 + kept
        for n in range(kept):
            i = touched[n]
            rows[top + 1 + n], values[top + 1 + n], total[i] = i, total[i] * root, 0
            if edge < own_start[j + 1] and own_rows[edge] == i:
                places[edge] = top + 1 + n
                edge += 1
        _enlist(j, top + 1, start[j + 1], rows, head, left, following)
    return count


@loops
def _enlist(
    column: int,
    at: int,
    end: int,
    rows: np.ndarray,
    head: np.ndarray,
    left: np.ndarray,
    following: np.ndarray,
) -> None:
    """Put a column, with the entries at … end − 1 `left`, at the head of the list for the first's row."""
    if at < end:
        left[column, 0], left[column, 1] = at, end
        following[column], head[rows[at]] = head[rows[at]], column


@loops
def _sort(items: np.ndarray, count: int) -> None:
    """Shell's sort of the first `count` items. Numba's own takes seconds to compile."""
    gap = 1
    while 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for n in range(gap, count):
            item, at = items[n], n
            while at >= gap and items[at - gap] > item:
                items[at] = items[at - gap]
                at -= gap
            items[at] = item
        gap //= 3
