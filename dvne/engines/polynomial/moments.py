"""The entries of T_k(X) near a block of nodes, by the Chebyshev recurrence on their unit vectors.

After k steps a vector reaches only k links out, and with j steps to go only what lies j links out can come
back. So a block works on a ball of half the degree's radius, and on less than that at most steps.
"""

from typing import NamedTuple

import numpy as np

from dvne.engines.polynomial.row import WIDTH, advance_row, empty_block
from dvne.numerics.compiled import kernel


class Operator(NamedTuple):
    """2X, as its diagonal (N,) and its other entries by rows, and each node's component."""

    diagonal: np.ndarray
    indptr: np.ndarray
    neighbours: np.ndarray
    values: np.ndarray
    component: np.ndarray


class Ball(NamedTuple):
    """2X on the nodes near a block, nearest first. `number` (N,) is −1 elsewhere."""

    nodes: np.ndarray
    number: np.ndarray
    indptr: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def empty_ball(operator: Operator) -> Ball:
    count = len(operator.diagonal)
    entries = count + len(operator.values)
    number = np.full(count, -1, np.int32)
    return Ball(
        np.empty(count, np.int32),
        number,
        np.empty(count + 1, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
    )


def block_moments(
    operator: Operator,
    nodes: np.ndarray,
    first_partner: np.ndarray,
    partners: np.ndarray,
    deflate: bool,
    moments: np.ndarray,
) -> np.ndarray:
    """Fill moments[h, k] = T_k[p, p] − T_k[q, p], and return the sums of T_k[p, p], (degree + 1,).

    The node p = nodes[i] has the partners q = partners[h] for first_partner[i] ≤ h < first_partner[i + 1].
    With `deflate`, the null space is projected out of every vector.
    """
    blocks = empty_block(len(operator.diagonal)), empty_block(len(operator.diagonal))
    return _run_blocks(
        operator, empty_ball(operator), *blocks, nodes, first_partner, partners, deflate, moments
    )


@kernel
def compact_order(indptr: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """(N,) the nodes, ordered so that each run of WIDTH lies close together, and near the runs before it."""
    count = len(indptr) - 1
    order, waiting = np.empty(count, np.int64), np.empty(count, np.int64)
    placed, queued = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    filled = grown = head = tail = fresh = 0
    while filled < count:
        # Seeds come from the rim of what is placed, oldest first, so that few holes are left behind.
        while head < tail and placed[waiting[head]]:
            head += 1
        while head == tail and placed[fresh]:
            fresh += 1
        seed = waiting[head] if head < tail else fresh
        end = filled - filled % WIDTH + WIDTH
        order[filled], placed[seed] = seed, True
        filled += 1
        while grown < filled:
            for other in neighbours[indptr[order[grown]] : indptr[order[grown] + 1]]:
                if placed[other]:
                    continue
                if filled < end:
                    order[filled], placed[other] = other, True
                    filled += 1
                elif not queued[other]:
                    waiting[tail], queued[other] = other, True
                    tail += 1
            grown += 1
    return order


@kernel
def gather_ball(
    operator: Operator, ball: Ball, block: np.ndarray, partners: np.ndarray, radius: int
) -> np.ndarray:
    """Fill `ball`, and return how many of its nodes lie within 0, 1, … links. Partners count as one out."""
    nodes, number = ball.nodes, ball.number
    within = np.empty(radius + 1, np.int64)
    size = 0
    for node in np.concatenate((block, partners)):
        if number[node] < 0:
            nodes[size], number[node] = node, size
            size += 1
    row = entry = 0
    for level in range(radius + 1):
        within[level] = size if level else len(block)
        while row < within[level]:
            node = nodes[row]
            ball.indptr[row], ball.columns[entry], ball.values[entry] = entry, row, operator.diagonal[node]
            entry += 1
            for link in range(operator.indptr[node], operator.indptr[node + 1]):
                other = operator.neighbours[link]
                if number[other] < 0:
                    if level == radius:
                        continue
                    nodes[size], number[other] = other, size
                    size += 1
                ball.columns[entry], ball.values[entry] = number[other], operator.values[link]
                entry += 1
            row += 1
        if level and row == size:
            within = within[: level + 1]
            break
    ball.indptr[row] = entry
    return within


@kernel
def _run_blocks(
    operator: Operator,
    ball: Ball,
    current: np.ndarray,
    other: np.ndarray,
    nodes: np.ndarray,
    first_partner: np.ndarray,
    partners: np.ndarray,
    deflate: bool,
    moments: np.ndarray,
) -> np.ndarray:
    degree = moments.shape[1] - 1
    trace, own = np.zeros(degree + 1), np.empty(degree + 1)
    indptr, columns, values, number = ball.indptr, ball.columns, ball.values, ball.number
    # A projected vector covers its whole component from the start.
    radius = len(number) if deflate else max(1, (degree + 1) // 2)
    for first in range(0, len(nodes), WIDTH):
        block = nodes[first : first + WIDTH]
        halves = first_partner[first : first + len(block) + 1]
        within = gather_ball(operator, ball, block, partners[halves[0] : halves[-1]], radius)
        size = within[-1]
        lane_of = _component_lanes(operator.component, ball.nodes[: size * deflate], block)
        current[:size], other[:size] = 0, 0
        for lane in range(len(block)):
            current[lane, lane] = 1
        for step in range(degree + 1):
            if step:
                rows = size if deflate else within[min(step, degree - step + 1, len(within) - 1)]
                for row in range(rows):
                    advance_row(current, other, row, columns, values, indptr[row], indptr[row + 1])
                current, other = other, current
                if step == 1:
                    current[:rows] *= 0.5
            if deflate:
                _remove_means(current, lane_of)
            own[step] = 0
            for lane in range(len(block)):
                own[step] += current[lane, lane]
                for half in range(halves[lane], halves[lane + 1]):
                    moments[half, step] = current[lane, lane] - current[number[partners[half]], lane]
        trace += own
        for node in ball.nodes[:size]:
            number[node] = -1
    return trace


@kernel
def _component_lanes(component: np.ndarray, nodes: np.ndarray, block: np.ndarray) -> np.ndarray:
    """For each of `nodes`, the first lane of the block that is in its component."""
    lanes = np.zeros(len(nodes), np.int64)
    for row in range(len(nodes)):
        while lanes[row] < len(block) - 1 and component[block[lanes[row]]] != component[nodes[row]]:
            lanes[row] += 1
    return lanes


@kernel
def _remove_means(vectors: np.ndarray, group: np.ndarray) -> None:
    means, sizes = np.zeros((WIDTH, WIDTH)), np.zeros(WIDTH)
    for row in range(len(group)):
        sizes[group[row]] += 1
        mean, vector = means[group[row]], vectors[row]
        for lane in range(len(mean)):
            mean[lane] += vector[lane]
    for row in range(len(group)):
        mean, vector, share = means[group[row]], vectors[row], 1 / sizes[group[row]]
        for lane in range(len(mean)):
            vector[lane] -= mean[lane] * share
