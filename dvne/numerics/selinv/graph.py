"""A sparsity pattern as lists of neighbours."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from dvne.numerics.compiled import kernel

# For loops that allocate nothing: without reference counts they compile sooner and run faster.
loops = kernel(_nrt=False)
# For operations written in LLVM. Kernels call them without their first parameter, which mypy cannot follow.
instruction: Any = intrinsic


class Graph(NamedTuple):
    """Node i is adjacent to `neighbours[start[i]:start[i + 1]]`."""

    start: np.ndarray
    neighbours: np.ndarray

    @property
    def node_count(self) -> int:
        return len(self.start) - 1

    @property
    def entries(self) -> int:
        """Nodes plus pairs."""
        return self.node_count + len(self.neighbours) // 2

    @property
    def has_hubs(self) -> bool:
        """Whether one node in a hundred has far more neighbours than the mean, as no mesh has."""
        degree = np.diff(self.start)
        return bool(len(degree) and 100 * np.count_nonzero(degree > 4 * degree.mean()) > len(degree))


def graph_of(node_count: int, source: np.ndarray, target: np.ndarray) -> Graph:
    """Checks the pairs, since the kernels do not check their indices."""
    source, target = np.ascontiguousarray(source, np.int64), np.ascontiguousarray(target, np.int64)
    if len(source) != len(target) or any(
        ((ends < 0) | (ends >= node_count)).any() for ends in (source, target)
    ):
        raise ValueError(f"each pair must join two of the {node_count:,} nodes")
    start = np.zeros(node_count + 2, np.int64)
    neighbours = np.empty(2 * len(source), np.int32)
    _list_neighbours(source, target, start, neighbours)
    if _has_repeats(start, neighbours, np.full(node_count, -1, np.int32)):
        raise ValueError("the pairs must be distinct, and none may join a node to itself")
    return Graph(start[:-1], neighbours)


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """Where runs of these lengths begin when laid end to end, and where the last one ends.

    >>> starts_of(np.array([2, 0, 3])).tolist()
    [0, 2, 2, 5]
    """
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def inverse_of(order: np.ndarray) -> np.ndarray:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


@loops
def _list_neighbours(
    source: np.ndarray, target: np.ndarray, start: np.ndarray, neighbours: np.ndarray
) -> None:
    for pair in range(len(source)):
        start[source[pair] + 2] += 1
        start[target[pair] + 2] += 1
    for node in range(2, len(start)):
        start[node] += start[node - 1]
    for pair in range(len(source)):
        p, q = source[pair], target[pair]
        neighbours[start[p + 1]] = q
        start[p + 1] += 1
        neighbours[start[q + 1]] = p
        start[q + 1] += 1


@loops
def _has_repeats(start: np.ndarray, neighbours: np.ndarray, seen_from: np.ndarray) -> bool:
    for node in range(len(seen_from)):
        for at in range(start[node], start[node + 1]):
            if seen_from[neighbours[at]] == node:
                return True
            seen_from[neighbours[at]] = node
    return False
