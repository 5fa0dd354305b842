"""Call `void f(const double *, double *, double *, const double *)` at an address, compiled or in plain Python."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from sunwire.engine.fields import Floats
from sunwire.engine.native.linking import HELPER

_Prototype = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


def call_c(address: int, inputs: Floats, outputs: Floats, state: Floats, parameters: Floats) -> None:
    _Prototype(address)(*(array.ctypes.data for array in (inputs, outputs, state, parameters)))


@intrinsic
def _call_directly(context: Any, address: Any, inputs: Any, outputs: Any, state: Any, parameters: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        prototype = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.none(types.int64, inputs, outputs, state, parameters), generate


@overload(call_c, jit_options=HELPER | {"_nrt": False}, strict=False)
def _compiled_call(address: Any, inputs: Any, outputs: Any, state: Any, parameters: Any) -> Any:
    return lambda address, inputs, outputs, state, parameters: _call_directly(
        address, inputs, outputs, state, parameters
    )
