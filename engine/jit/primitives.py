"""For numba, those of the compiler's primitives that a block's methods may reach."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from sunwire.engine.compiler import machine_code, primitives
from sunwire.engine.jit.copies import HELPER

_WORD = ir.IntType(64)


@intrinsic
def _call(context: Any, function: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.call(builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD]).as_pointer()), arguments[1:])

    return types.int64(types.int64, types.int64), generate


@intrinsic
def _call_c(context: Any, function: Any, arrays: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = (builder.extract_value(arguments[1], k) for k in range(len(arrays)))
        pairs = zip(arrays, values, strict=True)
        pointers = [context.make_array(kind)(context, builder, value).data for kind, value in pairs]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.none(types.int64, arrays), generate


@intrinsic
def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    return types.float64(*[types.float64] * 3), lambda context, builder, signature, arguments: builder.fma(*arguments)


@overload(primitives.call, jit_options=HELPER, strict=False)
def _compiled_call(function: Any, argument: Any) -> Any:
    return lambda function, argument: _call(function, argument)


@overload(primitives.call_c, jit_options=HELPER, strict=False)
def _compiled_call_c(function: Any, *arrays: Any) -> Any:
    return lambda function, *arrays: _call_c(function, arrays)


@overload(primitives.fma, jit_options=HELPER, strict=False)
def _compiled_fma(a: Any, b: Any, c: Any) -> Any:
    return (lambda a, b, c: _fused(a, b, c)) if machine_code.has_fma() else primitives.fma
