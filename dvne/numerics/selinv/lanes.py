"""Complex numbers for several shifts at once, as processor vectors, for use inside kernels.

A slot is a row of a float64 array: `LANES` real parts, then as many imaginary parts. That is one cache line,
so each branch, index and cache miss of the sparse arithmetic serves all of its shifts. Numba does not
vectorise such code by itself; LLVM maps these types to whatever vectors the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from dvne.numerics.selinv.graph import instruction

LANES = 4
SLOT_BYTES = 16 * LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.ArrayType(_VECTOR, 2)
# Lets a product and a sum fuse. Nothing is reordered, so a result is the same in any lane.
_FUSE = ("contract",)


def empty_slots(count: int) -> np.ndarray:
    """(count, 2 · LANES) float64, with each row on a cache line."""
    raw = np.empty((count + 1) * SLOT_BYTES, np.uint8)
    skip = -raw.ctypes.data % SLOT_BYTES
    return raw[skip : skip + count * SLOT_BYTES].view(np.float64).reshape(count, 2 * LANES)


def slot_of(values: np.ndarray) -> np.ndarray:
    """One slot that holds up to `LANES` complex values, repeated to fill it."""
    lanes = np.resize(values, (1, LANES))
    return np.hstack([lanes.real, lanes.imag])


class _Lanes(types.Type):
    pass


_LANES = _Lanes("dvne_lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _PAIR.as_pointer()), [arguments[1]], inbounds=True)


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    return builder.extract_value(value, 0), builder.extract_value(value, 1)


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), real, 0), imaginary, 1)


def _repeated(builder: Any, real: Any) -> Any:
    vector = _VECTOR(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, real, ir.IntType(32)(lane))
    return vector


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Send for array[index] ahead of its use. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        found = context.make_array(signature.args[0])(context, builder, arguments[0])
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        offset = builder.mul(arguments[1], builder.extract_value(found.strides, 0))
        address = builder.gep(builder.bitcast(found.data, pointer), [offset])
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        routine = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(routine, [address, flag(0), flag(3), flag(1)])

    return types.void(array, types.intp), generate


@instruction
def load(_: Any, slots: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(slots, types.intp), generate


@instruction
def store(_: Any, slots: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(slots, types.intp, _LANES), generate


@instruction
def uniform(_: Any, real: Any) -> Any:
    """The same real number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _joined(builder, _repeated(builder, arguments[0]), _VECTOR(None))

    return _LANES(types.float64), generate


@instruction
def minus_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """total − left · right"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x, y), (a, b), (c, d) = (_parts(builder, value) for value in arguments)
        x = builder.fsub(x, builder.fmul(a, c, flags=_FUSE), flags=_FUSE)
        x = builder.fadd(x, builder.fmul(b, d, flags=_FUSE), flags=_FUSE)
        y = builder.fsub(y, builder.fmul(a, d, flags=_FUSE), flags=_FUSE)
        y = builder.fsub(y, builder.fmul(b, c, flags=_FUSE), flags=_FUSE)
        return _joined(builder, x, y)

    return _LANES(_LANES, _LANES, _LANES), generate


@instruction
def plus_real_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """total + left · right, for slots that hold 2 · `LANES` real numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halves = zip(*(_parts(builder, value) for value in arguments), strict=True)
        return _joined(
            builder, *(builder.fadd(x, builder.fmul(a, b, flags=_FUSE), flags=_FUSE) for x, a, b in halves)
        )

    return _LANES(_LANES, _LANES, _LANES), generate


@instruction
def real_uniform(_: Any, real: Any) -> Any:
    """The same number in all 2 · `LANES` places."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _repeated(builder, arguments[0])
        return _joined(builder, vector, vector)

    return _LANES(types.float64), generate


@instruction
def negative(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _joined(builder, *(builder.fneg(part) for part in _parts(builder, arguments[0])))

    return _LANES(_LANES), generate


@instruction
def reciprocal(_: Any, value: Any) -> Any:
    """1 / value, scaled by its greater part so that no square overflows or vanishes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def greater(x: Any, y: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", x, y), x, y)

        a, b = _parts(builder, arguments[0])
        size = greater(greater(a, builder.fneg(a)), greater(b, builder.fneg(b)))
        x, y = builder.fdiv(a, size), builder.fdiv(b, size)
        norm = builder.fadd(builder.fmul(a, x), builder.fmul(b, y))
        return _joined(builder, builder.fdiv(x, norm), builder.fneg(builder.fdiv(y, norm)))

    return _LANES(_LANES), generate
