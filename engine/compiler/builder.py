"""Append statements to one function of the IR."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sunwire.engine.compiler.ir import (
    BOOL,
    FLOAT,
    INT,
    POINTER,
    QUAD,
    UINT,
    Body,
    Function,
    Literal,
    Operand,
    Operation,
    Temporary,
    Type,
    Variable,
)
from sunwire.engine.compiler.values import Pointer, Unsupported, Value, describe, is_constant, type_of

_CASTS = {BOOL: bool, INT: int, UINT: np.uint64, FLOAT: float}


class Builder:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.body: Body = []
        function.body = self.body
        self.reachable = True
        self.into_data: set[Operand] = set()  # pointers that are known to lead into a global array

    @contextmanager
    def inside(self, body: Body) -> Iterator[None]:
        outer, self.body, self.reachable = self.body, body, True
        try:
            yield
        finally:
            self.body = outer

    def emit(self, kind: Type, name: str, *operands: Operand, detail: Any = None) -> Temporary:
        result = Temporary(kind)
        self.body.append(Operation(result, name, operands, detail))
        return result

    def do(self, name: str, *operands: Operand, detail: Any = None) -> None:
        self.body.append(Operation(None, name, operands, detail))

    def variable(self, kind: Type) -> Variable:
        self.function.variables.append(Variable(kind))
        return self.function.variables[-1]

    def convert(self, value: Value, kind: Type) -> Value:
        """A constant stays one, unless it becomes a vector."""
        given = type_of(value)
        if given is kind:
            return value
        if given is None or given is QUAD:
            raise Unsupported(f"a {describe(value)} cannot be used as a {kind.value}")
        if kind is QUAD:
            return self.emit(kind, "convert", self.operand(value, FLOAT))
        if is_constant(value) and kind in _CASTS and np.isfinite(float(value)):
            return np.uint64(int(value) % 2**64) if kind is UINT else _CASTS[kind](value)
        if kind is BOOL:
            return self.emit(BOOL, "ne", self.operand(value, given), Literal(given, 0))
        result = self.emit(kind, "convert", self.operand(value, given))
        return Pointer(result) if kind is POINTER else result

    def operand(self, value: Value, kind: Type) -> Operand:
        if type(value) is Temporary and value.type is kind:
            return value
        if kind is QUAD and is_constant(value):
            return Literal(kind, float(value))
        value = self.convert(value, kind)
        if type(value) is Pointer:
            return self.emit(POINTER, "offset", value.base, Literal(INT, value.offset)) if value.offset else value.base
        return value if type(value) is Temporary else Literal(kind, value)
