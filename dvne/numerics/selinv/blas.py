"""SciPy's complex matrix product, called from kernels on parts of flat arrays.

`np.dot` would copy such parts and cannot accumulate. The routine's address is an argument, because a kernel
with an address compiled into it cannot be cached.
"""

from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address

from dvne.numerics.selinv.graph import instruction

PLAIN, TRANSPOSED = ord("N"), ord("T")


@cache
def zgemm_address() -> int:
    return get_cython_function_address("scipy.linalg.cython_blas", "zgemm")


@instruction
def multiply(_: Any, zgemm: Any, shape: Any, alpha: Any, a: Any, b: Any, beta: Any, c: Any) -> Any:
    """C = α A B + β C, where `shape` is (rows of C, columns of C, columns of A).

    C is (array, index of its first entry, step between columns). A and B add PLAIN or TRANSPOSED to that.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def reference(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        def integer(value: Any, bits: int = 32) -> Any:
            return reference(builder.trunc(value, ir.IntType(bits)))

        def matrix(position: int) -> tuple[list[Any], list[Any]]:
            array, first, step, *form = cgutils.unpack_tuple(builder, arguments[position])
            data = context.make_array(signature.args[position][0])(context, builder, array).data
            return [builder.gep(data, [first]), integer(step)], [integer(letter, 8) for letter in form]

        (left, left_form), (right, right_form), (out, _) = matrix(3), matrix(4), matrix(6)
        sizes = [integer(size) for size in cgutils.unpack_tuple(builder, arguments[1])]
        pointers = [*left_form, *right_form, *sizes, reference(arguments[2]), *left, *right]
        pointers += [reference(arguments[5]), *out]
        routine = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], routine.as_pointer()), pointers)

    index, scalar = types.int64, types.complex128
    result = types.Tuple((c[0], index, index))
    factor = types.Tuple((*result.types, index))
    return types.void(index, types.UniTuple(index, 3), scalar, factor, factor, scalar, result), generate
