"""The built-in functions, those of `math` and NumPy, and the primitives, each as what it adds to the IR."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sunwire.engine.compiler import memory, primitives
from sunwire.engine.compiler.arithmetic import (
    binary,
    compare,
    is_vector,
    logical_not,
    math_function,
    multiply_add,
    negative,
    select,
    widest,
)
from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, POINTER, QUAD, UINT, Type
from sunwire.engine.compiler.sequences import as_index, as_tuple, count_of, length_of, size_of
from sunwire.engine.compiler.values import (
    ArrayValue,
    Complex,
    RangeValue,
    Record,
    Unsupported,
    Value,
    Zipped,
    is_constant,
    is_tuple,
    type_of,
)

Rule = Callable[..., Value]
RULES: dict[Any, Rule] = {}

_AS_IN_C = "sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan sinh cosh tanh hypot copysign fabs fmod"
_INVERSE = "sin cos tan tan2 sinh cosh tanh"
_ROUNDING = "floor ceil trunc"


def _rule(*functions: Any) -> Callable[[Rule], Rule]:
    def register(rule: Rule) -> Rule:
        RULES.update(dict.fromkeys(functions, rule))
        return rule

    return register


def _from_c(name: str) -> Rule:
    if name in ("hypot", "copysign", "fmod", "atan2", "pow"):
        return lambda code, a, b: math_function(code, name, a, b)
    return lambda code, a: math_function(code, name, a)


def _to_integer(name: str) -> Rule:
    return lambda code, a: code.convert(math_function(code, name, a) if type_of(a) is FLOAT else a, INT)


def _cast(kind: Type) -> Rule:
    return lambda code, a: code.convert(a, kind)


for _name in _AS_IN_C.split():
    _rule(getattr(math, _name), getattr(np, _name))(_from_c(_name))
for _name in _INVERSE.split():
    _rule(getattr(math, f"a{_name}"), getattr(np, f"arc{_name}"))(_from_c(f"a{_name}"))
for _name in _ROUNDING.split():
    RULES[getattr(math, _name)], RULES[getattr(np, _name)] = _to_integer(_name), _from_c(_name)
RULES |= {math.erf: _from_c("erf"), math.erfc: _from_c("erfc"), math.pow: _from_c("pow"), np.rint: _from_c("rint")}
RULES |= {round: _to_integer("rint"), int: _cast(INT), np.int64: _cast(INT), np.uint64: _cast(UINT)}
RULES |= {float: _cast(FLOAT), np.float64: _cast(FLOAT), bool: _cast(BOOL), primitives.fma: multiply_add}
_rule(pow, np.power)(lambda code, a, b: binary(code, "pow", a, b))
_rule(math.radians, np.radians, np.deg2rad)(lambda code, a: binary(code, "mul", a, math.pi / 180))
_rule(math.degrees, np.degrees, np.rad2deg)(lambda code, a: binary(code, "mul", a, 180 / math.pi))
_rule(math.isnan, np.isnan)(lambda code, a: compare(code, "ne", a, a))
_rule(math.isinf, np.isinf)(lambda code, a: compare(code, "eq", _absolute(code, a), math.inf))
_rule(math.isfinite, np.isfinite)(lambda code, a: compare(code, "lt", _absolute(code, a), math.inf))
_rule(divmod)(lambda code, a, b: (binary(code, "floor_div", a, b), binary(code, "mod", a, b)))
_rule(complex)(lambda code, a, b=0.0: Complex(code.convert(a, FLOAT), code.convert(b, FLOAT)))
_rule(len)(lambda code, a: count_of(code, as_tuple(code, a)))


@_rule(abs, np.abs)
def _absolute(code: Builder, value: Value) -> Value:
    if isinstance(value, Complex):
        return math_function(code, "hypot", *value)
    if is_constant(value):
        return abs(value)
    if widest(value) in (BOOL, INT, UINT):
        return select(code, compare(code, "lt", value, 0), negative(code, value), value)
    return math_function(code, "fabs", value)


@_rule(np.sign)
def _sign(code: Builder, value: Value) -> Value:
    rest = select(code, compare(code, "lt", value, 0), -1, binary(code, "add", value, 0))  # -0.0 + 0 is 0.0
    return select(code, compare(code, "lt", 0, value), 1, rest)


def _extreme(is_largest: bool, keeps_nan: bool, code: Builder, *values: Value) -> Value:
    """Python keeps the first unless a later one beats it, so it passes over a later NaN. NumPy does not."""
    if keeps_nan and len(values) != 2:
        raise TypeError
    if len(values) == 1 and not is_tuple(values := as_tuple(code, values[0])):
        raise Unsupported("min or max of an array")
    best = values[0]
    for value in values[1:]:
        if is_vector(best) or is_vector(value):
            best = math_function(code, "larger" if is_largest else "smaller", best, value)
            continue
        beats = compare(code, "lt", *((best, value) if is_largest else (value, best)))
        beats = binary(code, "or", beats, compare(code, "ne", value, value)) if keeps_nan else beats
        best = select(code, beats, value, best)
    return best


for _function, (_is_largest, _keeps_nan) in {min: (0, 0), max: (1, 0), np.minimum: (0, 1), np.maximum: (1, 1)}.items():
    RULES[_function] = functools.partial(_extreme, bool(_is_largest), bool(_keeps_nan))


@_rule(range)
def _range(code: Builder, first: Value, stop: Value = None, step: Value = 1) -> RangeValue:
    start, stop = (0, first) if stop is None else (first, stop)
    start, stop, step = (as_index(code, each) for each in (start, stop, step))
    if step == 1 or step == -1:
        return RangeValue(start, step, binary(code, "sub", *((stop, start) if step == 1 else (start, stop))))
    return RangeValue(start, step, negative(code, binary(code, "floor_div", binary(code, "sub", start, stop), step)))


@_rule(enumerate)
def _enumerate(code: Builder, sequence: Value, start: Value = 0) -> Zipped:
    length = length_of(sequence := as_tuple(code, sequence))
    return Zipped((RangeValue(start, 1, length), sequence), length)


@_rule(zip)
def _zip(code: Builder, *sequences: Value, strict: bool = False) -> Zipped:
    sequences = tuple(as_tuple(code, each) for each in sequences)
    return Zipped(sequences, RULES[min](code, tuple(map(length_of, sequences))))


@_rule(np.ndarray.view)
def _view(code: Builder, array: ArrayValue, dtype: Any) -> ArrayValue:
    dtype, (*outer, last) = np.dtype(dtype), array.shape
    count = binary(code, "floor_div", binary(code, "mul", last, array.dtype.itemsize), dtype.itemsize)
    return ArrayValue(dtype, memory.moved(code, array.pointer, 0), (*outer, count))


@_rule(np.ndarray.reshape)
def _reshape(code: Builder, array: ArrayValue, *shape: Value) -> ArrayValue:
    shape = shape[0] if is_tuple(shape[0]) else shape
    if any(is_constant(extent) and extent < 0 for extent in shape):
        raise Unsupported("a shape with -1 in it")
    return ArrayValue(array.dtype, memory.moved(code, array.pointer, 0), tuple(as_index(code, each) for each in shape))


@_rule(np.size)
def _size(code: Builder, value: Value) -> Value:
    if not isinstance(value, ArrayValue | Complex):
        widest(value)  # refuses what is not a number
    return size_of(code, value) if isinstance(value, ArrayValue) else 1


@_rule(complex.conjugate)
def _conjugate(code: Builder, value: Value) -> Value:
    return Complex(value.real, negative(code, value.imag)) if isinstance(value, Complex) else value


@_rule(primitives.seldom)
def _seldom(code: Builder, condition: Value) -> Value:
    holds = code.convert(condition, BOOL)
    return holds if is_constant(holds) else code.emit(BOOL, "seldom", holds)


@_rule(primitives.call)
def invoke(code: Builder, function: Value, *arguments: Value) -> Value:
    return code.emit(INT, "invoke", *(code.operand(each, POINTER) for each in (function, *arguments)))


@_rule(primitives.call_c)
def _call_c(code: Builder, function: Value, *arrays: ArrayValue) -> None:
    code.do("invoke", *(code.operand(each, POINTER) for each in (function, *(array.pointer for array in arrays))))


@_rule(primitives.struct_at)
def _struct_at(code: Builder, kind: Any, address: Value) -> Record:
    return Record(kind.layout, code.convert(address, POINTER))


@_rule(primitives.lay_out)
def _lay_out(code: Builder, kind: Any, words: ArrayValue, /, **fields: Value) -> Record:
    record = Record(kind.layout, memory.moved(code, words.pointer, 0))
    for name, value in fields.items():
        memory.initialise_field(code, record, name, value)
    return record


@_rule(primitives.quad)
def _quad(code: Builder, *numbers: Value) -> Value:
    return code.emit(QUAD, "vector", *(code.operand(number, FLOAT) for number in numbers))


_rule(primitives.quad_at)(lambda code, array, *index: memory.load(code, QUAD, memory.place_of(code, array, index)))


@_rule(primitives.store)
def _store(code: Builder, vector: Value, array: ArrayValue, *index: Value) -> None:
    memory.store(code, vector.type, memory.place_of(code, array, index), vector)


@_rule(primitives.shuffled)
def _shuffled(code: Builder, first: Value, second: Value, places: tuple[int, ...]) -> Value:
    return code.emit(QUAD, "shuffle", first, code.operand(second, first.type), detail=tuple(places))


@_rule(primitives.any_below)
def _any_below(code: Builder, vector: Value, limit: Value) -> Value:
    return logical_not(code, code.emit(BOOL, "none_below", vector, code.operand(limit, vector.type)))


@_rule(primitives.total)
def _total(code: Builder, vector: Value) -> Value:
    pairs = binary(code, "add", vector, _shuffled(code, vector, vector, (2, 3, 2, 3)))
    return binary(code, "add", *(code.emit(FLOAT, "lane", pairs, code.operand(k, INT)) for k in (0, 1)))
