"""Python's operators on numbers and vectors, with NumPy's results where Python would raise."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, QUAD, UINT, Literal, Type
from sunwire.engine.compiler.values import Complex, Unsupported, Value, describe, is_constant, type_of

_RANKS = {kind: rank for rank, kind in enumerate((BOOL, INT, UINT, FLOAT, QUAD))}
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
    if name in ("shl", "shr"):
        return _shift(code, name, a, b, kind)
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
    holds = code.emit(BOOL, name, code.operand(a, kind), code.operand(b, kind))
    if kind is UINT and INT in (type_of(a), type_of(b)):  # a negative number is below every unsigned one
        signed, order = (a, (-1, 0)) if type_of(a) is INT else (b, (0, -1))
        return select(code, compare(code, "lt", signed, 0), _FOLDS[name](*order), holds)
    return holds


def negative(code: Builder, value: Value) -> Value:
    if isinstance(value, Complex):
        return Complex(negative(code, value.real), negative(code, value.imag))
    kind = widest(value, at_least=INT)
    if is_constant(value) and kind is UINT:
        return binary(code, "sub", 0, value)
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
    return type_of(value) is QUAD


def _fold(code: Builder, name: str, kind: Type, a: Value, b: Value) -> Value:
    if kind is INT and name in ("add", "sub", "mul", "pow", "shl") and (name != "shl" or b >= 0):
        exact = _FOLDS[name](a, min(b, 64 + b % 2) if name in ("pow", "shl") else b)
        if not -(2**63) <= exact < 2**64:
            raise Unsupported("an integer of more than 64 bits")
        return exact if exact < 2**63 else np.uint64(exact)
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
        return code.convert(base, kind) if exponent else code.convert(1, kind)
    half = _power(code, base, exponent // 2, kind)
    square = binary(code, "mul", half, half)
    return binary(code, "mul", square, base) if exponent % 2 else square


def _divide(code: Builder, name: str, a: Value, b: Value, kind: Type) -> Value:
    """The remainder has the sign of the divisor. An integer divided by zero gives zero."""
    by_zero = False if kind is FLOAT else compare(code, "eq", b, 0)
    by_minus_one = kind is INT and compare(code, "eq", b, -1)  # which traps if the quotient overflows
    divisor = select(code, binary(code, "or", by_zero, by_minus_one), 1, b)
    operands = code.operand(a, kind), code.operand(divisor, kind)
    rest = code.emit(kind, "rem", *operands)
    differs = binary(code, "xor", compare(code, "lt", rest, 0), compare(code, "lt", divisor, 0))
    adjusts = binary(code, "and", differs, code.emit(BOOL, "ne", rest, Literal(kind, 0)))
    if name == "mod":
        rest = select(code, adjusts, binary(code, "add", rest, divisor), rest)
        return math_function(code, "copysign", rest, b) if kind is FLOAT else rest
    quotient = code.emit(kind, "div", *operands)
    if kind is not FLOAT:
        quotient = select(code, by_minus_one, negative(code, a), quotient)
        return binary(code, "sub", select(code, by_zero, 0, quotient), adjusts)
    nearly = binary(code, "sub", binary(code, "div", binary(code, "sub", a, rest), b), adjusts)
    whole = math_function(code, "floor", nearly)
    whole = binary(code, "add", whole, compare(code, "lt", 0.5, binary(code, "sub", nearly, whole)))
    return select(code, compare(code, "eq", b, 0), quotient, math_function(code, "copysign", whole, quotient))


def _shift(code: Builder, name: str, a: Value, count: Value, kind: Type) -> Value:
    """By 64 places or more, every bit is shifted out."""
    fits = compare(code, "lt", code.convert(count, UINT), 64)
    if name == "shr" and kind is INT:
        count, fits = select(code, fits, count, 63), True
    return select(code, fits, code.emit(kind, name, code.operand(a, kind), code.operand(count, kind)), 0)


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
