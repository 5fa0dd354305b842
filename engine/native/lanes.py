"""Sixteen numbers that compiled code handles as one value, in the processor's vector registers.

`+`, `-` and `*` work lane by lane, and take a plain number on either side.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
Lanes = Any

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ZEROS = ir.Constant(_VECTOR, [0.0] * LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pick(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places))


def _starting_with(builder: Any, numbers: list[Any]) -> Any:
    vector = _ZEROS
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _spread(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else _pick(builder, _starting_with(builder, [value]), _ZEROS, [0] * LANES)


def _define_operator(functions: list[Callable[..., Any]], instruction: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]
        return _lanes if _lanes in (left, right) and {left, right} <= {_lanes, types.float64} else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, value) for value in arguments), flags=["contract"])

    for function in functions:
        type_callable(function)(lambda context: typer)
        for operands in ((_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)):
            lower_builtin(function, *operands)(generate)


_define_operator([operator.add, operator.iadd], "fadd")
_define_operator([operator.sub], "fsub")
_define_operator([operator.mul], "fmul")


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = builder.add(builder.mul(arguments[1], builder.extract_value(matrix.shape, 1)), arguments[2])
    return builder.gep(matrix.data, [offset])


def _vector_place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_place(context, builder, signature, arguments), _VECTOR.as_pointer())


@intrinsic
def lanes_at(context: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]."""
    return _lanes(matrix, types.int64, types.int64), lambda *call: call[1].load(_vector_place(*call), align=8)


@intrinsic
def store_lanes(context: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _vector_place(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.int64, types.int64, _lanes), generate


@intrinsic
def column_of(context: Any, matrix: Any, column: Any) -> Any:
    """matrix[:LANES, column]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = ((arguments[0], ir.IntType(64)(row), arguments[1]) for row in range(LANES))
        return _starting_with(builder, [builder.load(_place(context, builder, signature, row)) for row in rows])

    return _lanes(matrix, types.int64), generate


@intrinsic
def four_lanes(context: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """The others are zero."""
    return _lanes(*[types.float64] * 4), lambda context, builder, _, arguments: _starting_with(builder, arguments)


@intrinsic
def lane(context: Any, lanes: Any, index: Any) -> Any:
    return types.float64(_lanes, types.int64), lambda context, builder, _, arguments: builder.extract_element(
        *arguments
    )


@intrinsic
def shifted_down(context: Any, lanes: Any) -> Any:
    """Without the first lane, and with a zero at the end."""
    places = list(range(1, LANES + 1))
    return _lanes(_lanes), lambda context, builder, _, arguments: _pick(builder, arguments[0], _ZEROS, places)


@intrinsic
def magnitudes(context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{LANES}f64"), arguments)

    return _lanes(_lanes), generate


@intrinsic
def total(context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while (half := vector.type.count // 2) > 0:
            halves = (_pick(builder, vector, vector, list(range(start, start + half))) for start in (0, half))
            vector = builder.fadd(*halves, flags=["contract"])
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_lanes), generate


@intrinsic
def powers_of(context: Any, x: Any) -> Any:
    """1, x, x squared and so on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def first_four(base: Any) -> Any:
            square = builder.fmul(base, base)
            return _starting_with(builder, [_DOUBLE(1.0), base, square, builder.fmul(square, base)]), square

        low, square = first_four(arguments[0])
        high, _ = first_four(builder.fmul(square, square))
        every = range(LANES)
        return builder.fmul(
            _pick(builder, low, low, [k % 4 for k in every]), _pick(builder, high, high, [k // 4 for k in every])
        )

    return _lanes(types.float64), generate
