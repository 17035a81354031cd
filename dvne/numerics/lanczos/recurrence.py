"""Lanczos's recurrence from a vector v gives vᵀ (L + s)⁻¹ v at every shift at once, as a continued fraction.

Its error is rᵀ (L + s)⁻¹ r for a residual r of known length, so it stops on a bound, not on a guess.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dvne.measures.estimate import EPSILON
from dvne.network.core import Network
from dvne.numerics.lanczos.ballast import Ballast
from dvne.numerics.selinv.graph import instruction, loops
from dvne.numerics.selinv.lanes import LANES, empty_slots, load, minus_product, store, uniform

# Vectors that go through the matrix together. A node's share of them is one cache line.
BLOCK = 2 * LANES
# Rows of this many nodes make the sums long enough for the processor's vector instructions.
_ROW_NODES = 16
MOST_STEPS = 5000
_STEPS_A_LOOK = 4
# Neighbours lie anywhere in memory, so their values are sent for this many edges early.
_AHEAD = 24


class Form(NamedTuple):
    """Each (V, P). The errors are what further steps can remove, the ballast's, and that of rounding."""

    value: np.ndarray
    unfinished: np.ndarray
    lasting: np.ndarray
    rounding: np.ndarray


def forms(network: Network, vectors: np.ndarray, ballast: Ballast) -> Iterator[Form]:
    """Ever better vᵀ (L + s)⁻¹ v for up to `BLOCK` vectors (N, V), at the ballast's shifts."""
    count, width = vectors.shape
    shifts, hubs, mass = ballast.shifts, ballast.hubs, ballast.mass[:, None]
    adjacency, ceiling = network.adjacency, 2 * network.strength.max(initial=0)
    matrix = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int32), adjacency.data
    current, other = (empty_slots(count + -count % _ROW_NODES) for _ in range(2))
    current[:], other[:] = 0, 0
    current[:count, :width] = vectors
    current[hubs] /= mass
    distance = np.where(shifts.real > 0, np.abs(shifts), np.abs(shifts.imag))

    def dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return _dots(first, second) + ((mass - 1) * first[hubs] * second[hubs]).sum(axis=0)

    length = np.sqrt(dots(current, current))
    # The residual's signed length, and the fraction's last denominator.
    residual, pivot = np.outer(length, np.ones(len(shifts), complex)), np.ones(len(shifts))
    form, coupling = np.zeros_like(residual), np.zeros(BLOCK)
    # Those of conjugate gradients, at the hubs alone.
    solution, direction = np.zeros((2, len(hubs), *form.shape), complex)
    for step in range(1, MOST_STEPS + 1):
        _rescale(_rows(current), _tiled(np.divide(1, length, np.zeros(BLOCK), where=length > 0)))
        _rescale(_rows(other), _tiled(-coupling))
        other[hubs] *= mass
        _add_product(*matrix, current, other)
        other[hubs] /= mass
        diagonal = dots(current, other)
        _subtract(_rows(other), _tiled(diagonal), _rows(current))
        direction = current[hubs, :, None] - coupling[:, None] / pivot * direction
        pivot = diagonal[:, None] + shifts - coupling[:, None] ** 2 / pivot
        coupling = length = np.sqrt(dots(other, other))
        form += residual**2 / pivot
        solution += residual / pivot * direction
        residual *= -coupling[:, None] / pivot
        current, other = other, current
        if step % _STEPS_A_LOOK == 0:
            doubt = np.abs(residual) / distance
            correction, unsure, lasting = ballast.correction(solution, doubt)
            # If L is off by ε · ceiling, the form is off by that times |(L + s)⁻¹ v|².
            rounding = EPSILON * (8 * np.abs(form) + 4 * ceiling * np.abs(form.imag / shifts.imag))
            parts = form + correction, doubt**2 * distance + unsure, lasting, rounding
            yield Form(*(part[:width] for part in parts))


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
