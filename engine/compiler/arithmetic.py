"""Python's operators on numbers and vectors, with NumPy's results where Python would raise."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, LANES, QUAD, UINT, WIDTHS, Literal, Type
from sunwire.engine.compiler.values import Complex, Unsupported, Value, describe, is_constant, type_of

_RANKS = {kind: rank for rank, kind in enumerate((BOOL, INT, UINT, FLOAT, QUAD, LANES))}
_FOLDS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "floor_div": operator.floordiv,
    "mod": operator.mod,
    "pow": operator.pow,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": operator.lshift,
    "shr": operator.rshift,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "ne": operator.ne,
}
_BITWISE = ("and", "or", "xor")
_NEUTRAL = {"add": 0, "sub": 0, "mul": 1}  # among integers
_LARGEST_UNROLLED_POWER = 64


def widest(*values: Value, at_least: Type = BOOL) -> Type:
    kind = at_least
    for value in values:
        own = type_of(value)
        if own not in _RANKS:
            raise Unsupported(f"arithmetic on a {describe(value)}")
        kind = own if _RANKS[own] > _RANKS[kind] else kind
    return kind


def binary(code: Builder, name: str, a: Value, b: Value) -> Value:
    if isinstance(a, Complex) or isinstance(b, Complex):
        return _complex(code, name, a, b)
    kind = widest(a, b, at_least=FLOAT if name == "div" else BOOL if name in _BITWISE else INT)
    if kind not in (BOOL, INT, UINT) and name in (*_BITWISE, "shl", "shr"):
        raise Unsupported("a bitwise operator on a float")
    if is_constant(a) and is_constant(b):
        return _fold(code, name, FLOAT if name == "pow" and b < 0 else kind, a, b)
    if name == "pow":
        return _power(code, a, b, kind)
    if name in ("floor_div", "mod"):
        return _divide(code, name, a, b, kind)
    if kind is INT and name in _NEUTRAL:
        if is_constant(b) and b == _NEUTRAL[name]:
            return code.convert(a, INT)
        if is_constant(a) and a == _NEUTRAL[name] and name != "sub":
            return code.convert(b, INT)
    return code.emit(kind, name, code.operand(a, kind), code.operand(b, kind))


def compare(code: Builder, name: str, a: Value, b: Value) -> Value:
    if isinstance(a, Complex) or isinstance(b, Complex):
        if name not in ("eq", "ne"):
            raise Unsupported("complex numbers have no order")
        pairs = zip(_as_complex(a), _as_complex(b), strict=True)
        return binary(code, "and" if name == "eq" else "or", *(compare(code, name, *pair) for pair in pairs))
    kind = widest(a, b, at_least=INT)
    if is_constant(a) and is_constant(b):
        return bool(_FOLDS[name](a, b))
    return code.emit(BOOL, name, code.operand(a, kind), code.operand(b, kind))


def negative(code: Builder, value: Value) -> Value:
    if isinstance(value, Complex):
        return Complex(negative(code, value.real), negative(code, value.imag))
    kind = widest(value, at_least=INT)
    return -value if is_constant(value) else code.emit(kind, "neg", code.operand(value, kind))


def logical_not(code: Builder, flag: Value) -> Value:
    return binary(code, "xor", flag, True)


def select(code: Builder, condition: Value, a: Value, b: Value) -> Value:
    kind = widest(a, b)
    if is_constant(condition):
        return code.convert(a if condition else b, kind)
    return code.emit(kind, "select", condition, code.operand(a, kind), code.operand(b, kind))


def math_function(code: Builder, name: str, *values: Value) -> Value:
    kind = widest(*values, at_least=FLOAT)
    return code.emit(kind, "math", *(code.operand(value, kind) for value in values), detail=name)


def multiply_add(code: Builder, a: Value, b: Value, c: Value) -> Value:
    kind = widest(a, b, c, at_least=FLOAT)
    return code.emit(kind, "fma", *(code.operand(value, kind) for value in (a, b, c)))


def is_vector(value: Value) -> bool:
    return type_of(value) in WIDTHS


def _fold(code: Builder, name: str, kind: Type, a: Value, b: Value) -> Value:
    cast = {BOOL: bool, INT: np.int64, UINT: np.uint64, FLOAT: np.float64}[kind]
    with np.errstate(all="ignore"):
        result = _FOLDS[name](cast(code.convert(a, kind)), cast(code.convert(b, kind)))
    return result if kind in (BOOL, UINT) else result.item()


def _power(code: Builder, base: Value, exponent: Value, kind: Type) -> Value:
    if not (type(exponent) is int and abs(exponent) <= _LARGEST_UNROLLED_POWER):
        return math_function(code, "pow", base, exponent)
    if exponent < 0:
        return binary(code, "div", 1.0, _power(code, code.convert(base, FLOAT), -exponent, FLOAT))
    if exponent < 2:
        return base if exponent else code.convert(1, kind)
    half = _power(code, base, exponent // 2, kind)
    square = binary(code, "mul", half, half)
    return binary(code, "mul", square, base) if exponent % 2 else square


def _divide(code: Builder, name: str, a: Value, b: Value, kind: Type) -> Value:
    """The remainder has the sign of the divisor. An integer divided by zero gives zero."""
    by_zero = False if kind is FLOAT else compare(code, "eq", b, 0)
    divisor = select(code, by_zero, 1, b)
    operands = code.operand(a, kind), code.operand(divisor, kind)
    rest = code.emit(kind, "rem", *operands)
    differs = binary(code, "xor", compare(code, "lt", rest, 0), compare(code, "lt", divisor, 0))
    adjusts = binary(code, "and", differs, code.emit(BOOL, "ne", rest, Literal(kind, 0)))
    if name == "mod":
        return select(code, adjusts, binary(code, "add", rest, divisor), rest)
    if kind is FLOAT:
        whole = math_function(code, "rint", binary(code, "div", binary(code, "sub", a, rest), b))
    else:
        whole = select(code, by_zero, 0, code.emit(kind, "div", *operands))
    return binary(code, "sub", whole, adjusts)


def _as_complex(value: Value) -> Complex:
    return value if isinstance(value, Complex) else Complex(value, 0.0)


def _complex(code: Builder, name: str, a: Value, b: Value) -> Complex:
    def product(x: Value, y: Value) -> Value:
        return binary(code, "mul", x, y)

    if name in ("add", "sub"):
        return Complex(*(binary(code, name, *pair) for pair in zip(_as_complex(a), _as_complex(b), strict=True)))
    if name in ("mul", "div") and not isinstance(b, Complex):
        return Complex(binary(code, name, a.real, b), binary(code, name, a.imag, b))
    if name == "mul" and not isinstance(a, Complex):
        return _complex(code, name, b, a)
    if name == "mul":
        real = binary(code, "sub", product(a.real, b.real), product(a.imag, b.imag))
        return Complex(real, binary(code, "add", product(a.real, b.imag), product(a.imag, b.real)))
    if name == "div":
        # Scaling the divisor first keeps its square from overflowing.
        size = binary(code, "add", math_function(code, "fabs", b.real), math_function(code, "fabs", b.imag))
        unit = _complex(code, "div", b, size)
        norm = binary(code, "add", product(b.real, unit.real), product(b.imag, unit.imag))
        return _complex(code, "div", _complex(code, "mul", a, Complex(unit.real, negative(code, unit.imag))), norm)
    if name == "pow" and type(b) is int and b == 2:
        return _complex(code, "mul", a, a)
    raise Unsupported(f"'{name}' on a complex number")
