"""Single edges exactly, and Z roughly, from products with L alone: no size or shape of network is too hard.

Lanczos's recurrence from a vector v gives vᵀ (L + s)⁻¹ v at every shift at once, as a continued fraction. Its
error is rᵀ (L + s)⁻¹ r for a residual r of known length, so the recurrence stops on a bound, not on a guess.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dvne.measures.estimate import EPSILON, Estimate
from dvne.network.changes import Changes
from dvne.network.core import Network
from dvne.numerics.compiled import in_threads
from dvne.numerics.determinant import log1p_in_place
from dvne.numerics.quadrature import Rule
from dvne.numerics.selinv.graph import instruction, loops
from dvne.numerics.selinv.lanes import LANES, empty_slots, load, minus_product, store, uniform

# Vectors that go through the matrix together. A node's share of them is one cache line.
BLOCK = 2 * LANES
# Rows of this many nodes make the sums long enough for the processor's vector instructions.
_ROW_NODES = 16
_MOST_STEPS = 5000
_STEPS_A_LOOK = 4
# Neighbours lie anywhere in memory, so their values are sent for this many edges early.
_AHEAD = 24


def expected_steps(beta: float, network: Network) -> float:
    """About how many products with L give full accuracy at this β."""
    return min(20 + 2 * np.sqrt(beta * network.strength.max(initial=0)), _MOST_STEPS)


def block_seconds(beta: float, network: Network) -> float:
    """The projected core time of one block of vectors."""
    return expected_steps(beta, network) * (1e-8 * network.edge_count + 2.5e-8 * network.node_count + 5e-5)


def trace_changes(
    network: Network, changes: Changes, rule: Rule, methods: tuple[str, ...], enough: float, threads: int
) -> Estimate:
    """(methods, K, F) the rule's integrals for changes of one pair each: ΔZ and ΔY, or their first order.

    A block of changes stops once its errors are under `enough`, or are mostly those of rounding.
    """

    def block(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors, step = np.zeros((network.node_count, len(rows))), changes.step[rows, None]
        vectors[changes.source[rows], np.arange(len(rows))] = 1
        vectors[changes.target[rows], np.arange(len(rows))] = -1
        for form, unfinished, rounding in _forms(network, vectors, rule.shifts):
            linear = step * form
            values = np.stack([logarithm(linear, name) for name in methods])
            slope = np.abs([step / (1 + linear * (name == "exact")) for name in methods])
            least = rule.error(np.abs(values), slope * rounding)
            error = least + 2 * (slope * unfinished) @ np.abs(rule.weights)
            if (error <= np.maximum(enough, 1.5 * least)).all():
                break
        return (values @ rule.weights).real, error

    nothing = np.empty((2, len(methods), 0, rule.weights.shape[1]))
    found = in_threads(block, _blocks(len(changes)), threads)
    return Estimate(*np.concatenate([nothing, *map(np.array, found)], axis=2))


def sampled_traces(network: Network, rule: Rule, beta: np.ndarray, probes: int, threads: int) -> Estimate:
    """(2B,) Z less the number of components, and βE, from the mean of zᵀ f(L) z over random signs z.

    The error is Laurent and Massart's bound for such a mean, which fails about once in a million.
    """
    sizes, scale = np.bincount(network.component), np.tile(beta, 2)

    def block(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = np.random.default_rng(rows[0]).choice([-1.0, 1.0], (network.node_count, len(rows)))
        for vector in vectors.T:
            vector -= (np.bincount(network.component, vector) / sizes)[network.component]
        for form, unfinished, rounding in _forms(network, vectors, rule.shifts):
            value = -(form @ rule.weights).real / scale
            error = rule.error(np.abs(form), unfinished + rounding) / scale
            if (error <= 0.1 * np.sqrt(1 + np.abs(value))).all():
                break
        return value, error

    value, error = np.concatenate(in_threads(block, _blocks(probes), threads), axis=1).mean(axis=1)
    # No eigenvalue of f(L) passes 1, so the trace of its square is at most its own trace.
    odds = 14 / probes
    return Estimate(value, error + 2 * np.sqrt(odds * (np.abs(value) + error)) + 4 * odds)


def _blocks(count: int) -> list[np.ndarray]:
    return [np.arange(first, min(first + BLOCK, count)) for first in range(0, count, BLOCK)]


def logarithm(linear: np.ndarray, method: str) -> np.ndarray:
    """log φ from φ − 1, or its first order."""
    if method != "exact":
        return linear
    values = linear.reshape(1, -1).copy()
    log1p_in_place(values, np.empty(values.shape))
    return values.reshape(linear.shape)


def _forms(network: Network, vectors: np.ndarray, shifts: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Ever better vᵀ (L + s)⁻¹ v for up to `BLOCK` vectors (N, V), as (V, P).

    With it come a bound on what further steps can add, and the error of rounding.
    """
    count, width = vectors.shape
    adjacency, ceiling = network.adjacency, 2 * network.strength.max(initial=0)
    matrix = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32), adjacency.data
    current, other = (empty_slots(count + -count % _ROW_NODES) for _ in range(2))
    current[:], other[:] = 0, 0
    current[:count, :width] = vectors
    distance = np.where(shifts.real > 0, np.abs(shifts), np.abs(shifts.imag))

    length = np.sqrt(_dots(current, current))
    # The square of the residual's length, and the fraction's last denominator.
    residual, pivot = np.outer(length**2, np.ones(len(shifts), complex)), np.ones(len(shifts))
    form, coupling = np.zeros_like(residual), np.zeros(BLOCK)
    for step in range(1, _MOST_STEPS + 1):
        _rescale(_rows(current), _tiled(np.divide(1, length, np.zeros(BLOCK), where=length > 0)))
        _rescale(_rows(other), _tiled(-coupling))
        _add_product(*matrix, current, other)
        diagonal = _dots(current, other)
        _subtract(_rows(other), _tiled(diagonal), _rows(current))
        pivot = diagonal[:, None] + shifts - coupling[:, None] ** 2 / pivot
        coupling = length = np.sqrt(_dots(other, other))
        form += residual / pivot
        residual *= (coupling[:, None] / pivot) ** 2
        current, other = other, current
        if step % _STEPS_A_LOOK == 0:
            # If L is off by ε · ceiling, the form is off by that times |(L + s)⁻¹ v|².
            rounding = EPSILON * (8 * np.abs(form) + 4 * ceiling * np.abs(form.imag / shifts.imag))
            yield form[:width], np.abs(residual[:width]) / distance, rounding[:width]


def _rows(vectors: np.ndarray) -> np.ndarray:
    return vectors.reshape(-1, _ROW_NODES * BLOCK)


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", _rows(first), _rows(second)).reshape(-1, BLOCK).sum(axis=0)


def _tiled(numbers: np.ndarray) -> np.ndarray:
    """One number for each vector, along a whole row."""
    return np.tile(numbers, _ROW_NODES)


@loops
def _rescale(target: np.ndarray, scale: np.ndarray) -> None:
    for row in range(len(target)):
        for n in range(len(scale)):
            target[row, n] *= scale[n]


@loops
def _subtract(target: np.ndarray, share: np.ndarray, other: np.ndarray) -> None:
    for row in range(len(target)):
        for n in range(len(share)):
            target[row, n] -= share[n] * other[row, n]


@instruction
def _prefetch(_: Any, slots: Any, index: Any) -> Any:
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        address = builder.gep(data, [builder.mul(arguments[1], arguments[1].type(BLOCK))])
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        routine = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(routine, [builder.bitcast(address, pointer), flag(0), flag(3), flag(1)])

    return types.void(slots, types.intp), generate


@loops
def _add_product(
    start: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, vectors: np.ndarray, total: np.ndarray
) -> None:
    """total += L · vectors. A slot's real and imaginary lanes here hold `BLOCK` real numbers."""
    for node in range(len(start) - 1):
        own, found = load(vectors, node), load(total, node)
        for at in range(start[node], start[node + 1]):
            _prefetch(vectors, neighbours[min(at + _AHEAD, len(neighbours) - 1)])
            difference = minus_product(load(vectors, neighbours[at]), uniform(1.0), own)
            found = minus_product(found, uniform(weights[at]), difference)
        store(total, node, found)
