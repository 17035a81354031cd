"""The elimination tree of an order, and the length of each column of the factor."""

from typing import NamedTuple

import numpy as np

from dvne.numerics.selinv.graph import Graph, inverse_of, loops

ROOT = -1


class Tree(NamedTuple):
    """Column j eliminates node `order[j]` and has `below[j]` entries under the diagonal, the first of them in
    row `parent[j]`. Columns are in postorder, so each subtree is a run that ends at its root."""

    order: np.ndarray
    parent: np.ndarray
    below: np.ndarray


def elimination_tree(graph: Graph, order: np.ndarray) -> Tree:
    """The tree of `order`, rearranged into a postorder with the same fill."""
    parent, size, place, first, spare = np.empty((5, len(order)), np.int32)
    _find_parents(*graph, order, inverse_of(order), parent, spare)
    _place_in_postorder(parent, size, place, spare)
    old = inverse_of(place)
    order, parent = order[old], renumbered(parent[old], place)
    np.subtract(np.arange(1, len(order) + 1, dtype=np.int32), size[old], out=first)
    below = np.empty(len(order), np.int32)
    _count_below(*graph, order, inverse_of(order), parent, first, below, size, spare)
    return Tree(order, parent, below)


def renumbered(parent: np.ndarray, place: np.ndarray) -> np.ndarray:
    return np.append(place, np.int32(ROOT))[parent]


@loops
def _find_parents(
    start: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    place: np.ndarray,
    parent: np.ndarray,
    shortcut: np.ndarray,
) -> None:
    """Liu's algorithm: column j adopts the present root of each earlier neighbour."""
    for j in range(len(order)):
        parent[j] = shortcut[j] = ROOT
        for at in range(start[order[j]], start[order[j] + 1]):
            i = place[neighbours[at]]
            while i != ROOT and i < j:
                above = shortcut[i]
                shortcut[i] = j
                if above == ROOT:
                    parent[i] = j
                i = above


@loops
def _place_in_postorder(parent: np.ndarray, size: np.ndarray, place: np.ndarray, free: np.ndarray) -> None:
    """Siblings keep their order. `free[j]` is the last place still open in j's subtree."""
    for j in range(len(parent)):
        size[j] = 1
    for j in range(len(parent)):
        if parent[j] != ROOT:
            size[parent[j]] += size[j]
    last = len(parent) - 1
    for j in range(len(parent) - 1, -1, -1):
        if parent[j] == ROOT:
            place[j] = last
            last -= size[j]
        else:
            place[j] = free[parent[j]]
            free[parent[j]] -= size[j]
        free[j] = place[j] - 1


@loops
def _count_below(
    start: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    place: np.ndarray,
    parent: np.ndarray,
    first: np.ndarray,
    below: np.ndarray,
    latest: np.ndarray,
    shortcut: np.ndarray,
) -> None:
    """Gilbert, Ng and Peyton's count, in near-linear time however great the fill.

    Row i fills the paths from its earlier neighbours up to i. So put +1 at each such neighbour, −1 where its
    path meets that of the one before, and −1 at i: a column's count is the sum over its subtree.
    """
    for j in range(len(order)):
        below[j], latest[j], shortcut[j] = 0, ROOT, j
    for j in range(len(order)):
        for at in range(start[order[j]], start[order[j] + 1]):
            i = place[neighbours[at]]
            if i < j:
                continue
            meeting = latest[i]
            latest[i] = j
            if meeting >= first[j]:  # the one before is in j's subtree, so the paths meet at j
                continue
            below[j] += 1
            if meeting == ROOT:
                meeting = i
            while shortcut[meeting] != meeting:
                shortcut[meeting] = shortcut[shortcut[meeting]]
                meeting = shortcut[meeting]
            below[meeting] -= 1
        if parent[j] != ROOT:
            shortcut[j] = parent[j]
            below[parent[j]] += below[j]
