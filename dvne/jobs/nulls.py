"""Null models of the user's own network: rewired with the same degrees, or with its weights shuffled."""

import math
import zlib
from dataclasses import replace

import numpy as np

from dvne.errors import InputError
from dvne.network.combine import overlay
from dvne.network.core import Network
from dvne.network.groups import grouped_by
from dvne.network.layered import Layered
from dvne.network.question import Question
from dvne.numerics.compiled import kernel

# Swaps to try for each edge of a sparse layer. A dense one refuses most swaps, and gets up to 100 times more.
_SWAPS = 20
_SWAPS_AT_ONCE = 1_000_000


def check_rewirable(question: Question) -> None:
    if question.items != "additions" and question.listed is not None and "source" in question.listed:
        raise InputError(
            "The job lists edges under [rank], and a rewired network would lack them. Rank nodes, or sets "
            '`by` an attribute, or use null = "shuffle".'
        )


def null_network(
    layered: Layered, model: str | None, group: str | None, subject: str | None, replicate: int, seed: int
) -> Layered:
    """Replicate 0 is the network itself. Each layer is randomised apart, and the edges between copies stay.

    Args:
        model: `rewire`, `shuffle`, or None if the job has no null model.
        group: the node attribute that the edges' groups follow, if any.
    """
    if model is None or replicate == 0:
        return layered
    rng = np.random.default_rng([seed, replicate, zlib.crc32((subject or "").encode())])
    union = layered.union
    if layered.names:
        edge, layer, weight = layered.edge, layered.layer, layered.share
    else:
        edge, layer, weight = np.arange(union.edge_count), np.zeros(union.edge_count, int), union.weight
    layers = [np.flatnonzero(layer == number) for number in range(max(1, len(layered.names)))]
    source, target, weight = union.source[edge], union.target[edge], weight.copy()
    if model == "shuffle":
        if all(len(np.unique(weight[members])) < 2 for members in layers):
            raise InputError('The weights are all equal, so shuffling changes nothing. Use null = "rewire".')
        for members in layers:
            weight[members] = rng.permutation(weight[members])
    else:
        if all(_is_fixed_by_degrees(source[members], target[members]) for members in layers):
            raise InputError(
                "No other network has these degrees, as with a complete graph or a star, so it cannot be "
                'rewired. Set a `threshold`, or use null = "shuffle".'
            )
        for members in layers:
            source[members], target[members] = rewired(source[members], target[members], rng)

    if layered.names and not layered.multiplex:
        parts = [
            Network(union.labels, source[m], target[m], weight[m], union.node_attributes) for m in layers
        ]
        null = overlay(dict(zip(layered.names, parts, strict=True)))
    else:
        union = replace(union, source=source, target=target, weight=weight)
        null = replace(layered, union=union, share=weight if layered.names else layered.share)
    return null if group is None else replace(null, union=grouped_by(null.union, group))


def rewired(
    source: np.ndarray, target: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The edges after many swaps of a–b and c–d for a–d and c–b (Maslov and Sneppen 2002).

    A refused swap counts as a step too, so all simple networks with these degrees become equally likely.
    """
    ends, edges = np.column_stack([source, target]).ravel(), len(source)
    degrees = np.bincount(ends)
    free = 1 - edges / max(1, math.comb(np.count_nonzero(degrees), 2))
    steps = int(_SWAPS * edges / max(free, 0.1) ** 2) if free > 0 else 0
    order = np.argsort(ends, kind="stable")
    node, edge, mate = ends[order], order // 2, order.argsort()[order ^ 1]
    start, neighbour = np.concatenate([[0], degrees.cumsum()]), node[mate]
    for done in range(0, steps, _SWAPS_AT_ONCE):
        chosen = rng.integers(2 * edges, size=(min(_SWAPS_AT_ONCE, steps - done), 2))
        _swap(chosen, start, node, mate, neighbour, edge)
    first, second = node[np.argsort(edge, kind="stable")].reshape(-1, 2).T
    return first, second


@kernel
def _swap(
    chosen: np.ndarray,
    start: np.ndarray,
    node: np.ndarray,
    mate: np.ndarray,
    neighbour: np.ndarray,
    edge: np.ndarray,
) -> None:
    """Give each chosen pair of stubs each other's mates, unless that makes a loop or repeats an edge.

    A stub is one end of an edge. Node i has the stubs from start[i], and stub s belongs to node[s] and
    edge[s]. The stub at that edge's other end is mate[s], which belongs to the node neighbour[s].
    """
    for one, other in chosen:
        a, b, c, d = node[one], neighbour[one], node[other], neighbour[other]
        if a == d or c == b or _are_joined(a, d, start, neighbour) or _are_joined(c, b, start, neighbour):
            continue
        for stub, taken in ((one, mate[other]), (other, mate[one])):
            mate[stub], mate[taken] = taken, stub
            neighbour[stub], neighbour[taken] = node[taken], node[stub]
            edge[taken] = edge[stub]


@kernel
def _are_joined(one: int, other: int, start: np.ndarray, neighbour: np.ndarray) -> bool:
    if start[one + 1] - start[one] > start[other + 1] - start[other]:
        one, other = other, one
    return other in neighbour[start[one] : start[one + 1]]


def _is_fixed_by_degrees(source: np.ndarray, target: np.ndarray) -> bool:
    """Whether taking away nodes that touch none or all of the others leaves nothing: a threshold graph."""
    degrees = np.sort(np.bincount(np.concatenate([source, target])))
    low, high, hubs = 0, len(degrees) - 1, 0
    while low <= high:
        if degrees[low] == hubs:
            low += 1
        elif degrees[high] - hubs == high - low:
            high, hubs = high - 1, hubs + 1
        else:
            return False
    return True
