"""One row of the Chebyshev recurrence for a whole block of vectors, with the sum held in registers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Wider blocks are no quicker on small balls, and leave the cache sooner on large ones.
WIDTH = 16

_ROW = ir.VectorType(ir.DoubleType(), WIDTH)
_CACHE_LINE = 64


def empty_block(rows: int) -> np.ndarray:
    """(rows, WIDTH) float64, starting on a cache line."""
    raw = np.empty(8 * rows * WIDTH + _CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % _CACHE_LINE :][: 8 * rows * WIDTH].view(float).reshape(rows, WIDTH)


def _advance_row(
    _: Any, current: Any, other: Any, row: Any, columns: Any, values: Any, first: Any, end: Any
) -> Any:
    """other[row] ← Σ values[j] · current[columns[j]] − other[row], over first ≤ j < end.

    Numba's own loop keeps the sum in memory, which takes a load and a store for each product.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def data(place: int) -> Any:
            return context.make_array(signature.args[place])(context, builder, arguments[place]).data

        source, target = (builder.bitcast(data(place), _ROW.as_pointer()) for place in (0, 1))
        column_data, value_data = data(3), data(4)
        target = builder.gep(target, [arguments[2]])
        total = cgutils.alloca_once_value(builder, builder.fneg(builder.load(target, align=8)))
        one = ir.Constant(arguments[5].type, 1)
        with cgutils.for_range_slice(builder, arguments[5], arguments[6], one) as (entry, _):
            value = builder.load(builder.gep(value_data, [entry]))
            spread = builder.insert_element(_ROW(ir.Undefined), value, ir.IntType(32)(0))
            spread = builder.shuffle_vector(spread, spread, ir.VectorType(ir.IntType(32), WIDTH)(None))
            column = builder.load(builder.gep(column_data, [entry]))
            product = builder.fmul(
                spread, builder.load(builder.gep(source, [column]), align=8), flags=["contract"]
            )
            builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        builder.store(builder.load(total), target, align=8)

    return types.void(current, other, types.intp, columns, values, types.intp, types.intp), generate


advance_row: Any = intrinsic(_advance_row)
