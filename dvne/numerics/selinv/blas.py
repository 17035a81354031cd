"""Complex matrix products from three real ones in SciPy's BLAS, where a complex routine would do four.

For (a + ib)(c + id), the left factor is held as the three planes a + b, a, b and the right one as
c − d, d, c. Their products p, q, r give (p + q − r) + i (q + r). Of the ways to save a product, this one
keeps a tiny imaginary part accurate. The error estimates need that, since they divide it by the shift's.

`np.dot` would copy parts of arrays and cannot accumulate. The routine's address is an argument, because a
kernel with an address compiled into it cannot be cached.
"""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address

from dvne.numerics.compiled import kernel
from dvne.numerics.selinv.graph import instruction

PLAIN, TRANSPOSED = ord("N"), ord("T")
PLANES = 3

_entrywise = kernel(_nrt=False, forceinline=True)


@cache
def real_products(is_real: bool) -> tuple[int, int]:
    """What `multiply` needs: the routine's address, and the number of planes whose product is not zero."""
    return get_cython_function_address("scipy.linalg.cython_blas", "dgemm"), 1 if is_real else PLANES


@_entrywise
def put_left(planes: np.ndarray, index: int, value: complex) -> None:
    at = np.uint64(index)
    planes[0, at], planes[1, at], planes[2, at] = value.real + value.imag, value.real, value.imag


@_entrywise
def put_right(planes: np.ndarray, index: int, value: complex) -> None:
    at = np.uint64(index)
    planes[0, at], planes[1, at], planes[2, at] = value.real - value.imag, value.imag, value.real


@_entrywise
def product_at(planes: np.ndarray, index: int) -> complex:
    at = np.uint64(index)
    return complex(planes[0, at] + (planes[1, at] - planes[2, at]), planes[1, at] + planes[2, at])


@instruction
def multiply(_: Any, blas: Any, shape: Any, a: Any, b: Any, beta: Any, c: Any) -> Any:
    """C = A B + β C in each plane, where `shape` is (rows of C, columns of C, columns of A).

    C is (planes, index of its first entry, step between columns). A and B add PLAIN or TRANSPOSED to that.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def reference(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        def integer(value: Any, bits: int = 32) -> Any:
            return reference(builder.trunc(value, ir.IntType(bits)))

        def matrix(position: int, plane: Any) -> tuple[list[Any], list[Any]]:
            planes, first, step, *form = cgutils.unpack_tuple(builder, arguments[position])
            array = context.make_array(signature.args[position][0])(context, builder, planes)
            first = builder.add(first, builder.mul(plane, builder.extract_value(array.shape, 1)))
            return [builder.gep(array.data, [first]), integer(step)], [integer(letter, 8) for letter in form]

        address, count = cgutils.unpack_tuple(builder, arguments[0])
        sizes = [integer(size) for size in cgutils.unpack_tuple(builder, arguments[1])]
        with cgutils.for_range(builder, count) as loop:
            (left, left_form), (right, right_form), (out, _) = (matrix(at, loop.index) for at in (2, 3, 5))
            pointers = [*left_form, *right_form, *sizes, reference(ir.DoubleType()(1)), *left, *right]
            pointers += [reference(arguments[4]), *out]
            routine = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
            builder.call(builder.inttoptr(address, routine.as_pointer()), pointers)

    index = types.int64
    result = types.Tuple((c[0], index, index))
    factor = types.Tuple((*result.types, index))
    return types.void(blas, types.UniTuple(index, 3), factor, factor, types.float64, result), generate
