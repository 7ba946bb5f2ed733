"""Machine operations that numba has no spelling for."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _bit_cast(result: Any) -> Any:
    def define(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(result))

        return result(value), generate

    return intrinsic(define)


def _define_call(_: Any, address: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer] * 4)
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        builder.call(function, [builder.inttoptr(value, pointer) for value in arguments[1:]])

    return types.void(address, first, second, third, fourth), generate


as_float: Any = _bit_cast(types.float64)
as_bits: Any = _bit_cast(types.uint64)
call: Any = intrinsic(_define_call)
"""call(address, a, b, c, d) runs a C function that takes four addresses."""
as_index: Any = np.int64
"""One integer type for an index, so that a helper is compiled once, not for each width."""
