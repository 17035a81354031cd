"""Split the factor into a fringe of short columns and a core of long ones, and group like columns."""

from typing import NamedTuple

import numpy as np

from dvne.numerics.selinv.graph import Graph, inverse_of, loops, starts_of
from dvne.numerics.selinv.tree import ROOT, Tree, renumbered

# The fringe is the faster a little beyond this length too, but it holds several shifts at once in memory.
LONGEST_FRINGE_COLUMN = 64
# Moving one entry between two supernodes takes as long as this many multiplications in BLAS.
MOVE_COST = 6.0
# The fixed cost of a core supernode, in the same unit.
SUPERNODE_COST = 4000.0


class Supernodes(NamedTuple):
    """Supernode s is columns `first[s]:first[s + 1]`, stored as a dense triangle on top of `below[s]` full
    rows. The first `fringe` supernodes are the fringe. The rest are the core, which holds its own ancestors.
    """

    order: np.ndarray
    first: np.ndarray
    below: np.ndarray
    parent: np.ndarray
    of_column: np.ndarray
    fringe: int


def find_supernodes(tree: Tree) -> Supernodes:
    count = len(tree.order)
    in_core = tree.below > LONGEST_FRINGE_COLUMN
    top, run, width = np.empty((3, count), np.int32)
    _find_runs(tree.parent, tree.below, in_core, top, run)
    core = np.flatnonzero(in_core)
    _amalgamate(core[np.lexsort((-core, -_reach(tree, core)))], tree.parent, tree.below, run, top, width)
    old = np.concatenate([np.flatnonzero(~in_core), core[np.argsort(top[core], kind="stable")]])
    last = np.flatnonzero(top[old] == old)
    first = np.append(0, last + 1)
    of_column = np.repeat(np.arange(len(last), dtype=np.int32), np.diff(first))
    parent = renumbered(tree.parent[old[last]], of_column[inverse_of(old)])
    fringe = int(np.searchsorted(last, count - len(core)))
    return Supernodes(tree.order[old], first, tree.below[old[last]], parent, of_column, fringe)


def _reach(tree: Tree, core: np.ndarray) -> np.ndarray:
    """A key that never falls from child to parent, and is greater for the sibling with the longer columns."""
    reach = tree.below.copy()
    _raise_to_children(core, tree.parent, reach)
    return reach[core]


def list_rows(graph: Graph, supernodes: Supernodes) -> tuple[np.ndarray, np.ndarray]:
    """Each supernode's own columns and then the rows below, ascending: `rows[start[s]:start[s + 1]]`."""
    start = starts_of(np.diff(supernodes.first) + supernodes.below)
    rows = np.empty(start[-1], np.int32)
    order = supernodes.order
    _fill_rows(
        *graph,
        order,
        supernodes.of_column[inverse_of(order)],
        supernodes,
        start[:-1].copy(),
        rows,
        np.full(len(start), ROOT, np.int32),
    )
    return start, rows


@loops
def _find_runs(
    parent: np.ndarray, below: np.ndarray, in_core: np.ndarray, top: np.ndarray, run: np.ndarray
) -> None:
    """Close the core upwards, and find the tops and lengths of the runs of columns with the same rows."""
    for j in range(len(parent)):
        if in_core[j] and parent[j] != ROOT:
            in_core[parent[j]] = True
        joined = (
            j > 0 and parent[j - 1] == j and below[j - 1] == below[j] + 1 and in_core[j - 1] == in_core[j]
        )
        run[j] = run[j - 1] + 1 if joined else 1
    for j in range(len(parent) - 1, -1, -1):
        top[j] = top[j + 1] if j + 1 < len(parent) and run[j + 1] > 1 else j


@loops
def _raise_to_children(core: np.ndarray, parent: np.ndarray, reach: np.ndarray) -> None:
    for k in range(len(core)):
        if parent[core[k]] != ROOT:
            reach[parent[core[k]]] = max(reach[parent[core[k]]], reach[core[k]])


@loops
def _amalgamate(
    downwards: np.ndarray,
    parent: np.ndarray,
    below: np.ndarray,
    run: np.ndarray,
    top: np.ndarray,
    width: np.ndarray,
) -> None:
    """Join a run to its parent's supernode where the added zeros cost less than staying apart."""
    for k in range(len(downwards)):
        j = downwards[k]
        if top[j] != j:
            top[j] = top[j + 1]
            continue
        width[j] = run[j]
        if parent[j] != ROOT:
            host = top[parent[j]]
            alone, joined = np.float64(below[j]), np.float64(below[host] + width[host])
            waste = run[j] * (joined - alone) * (joined + alone + run[j])
            if waste <= MOVE_COST * alone * alone + SUPERNODE_COST:
                top[j] = host
                width[host] += run[j]


@loops
def _fill_rows(
    start: np.ndarray,
    neighbours: np.ndarray,
    order: np.ndarray,
    of_node: np.ndarray,
    supernodes: Supernodes,
    free: np.ndarray,
    rows: np.ndarray,
    latest: np.ndarray,
) -> None:
    """Row i is in every supernode on the paths from its earlier neighbours up to its own."""
    for i in range(len(order)):
        own = supernodes.of_column[i]
        rows[free[own]] = latest[own] = i
        free[own] += 1
        for at in range(start[order[i]], start[order[i] + 1]):
            s = of_node[neighbours[at]]
            while s < own and latest[s] != i:
                rows[free[s]] = latest[s] = i
                free[s] += 1
                s = supernodes.parent[s]
