"""What an expression is while it is being translated.

A value that is known while compiling is just that Python object: a number, a string, a function, a module. Any other
number is a `Temporary` of the IR. Tuples hold either. The classes here are the remaining compound values.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, POINTER, UINT, StaticArray, Temporary, Type
from sunwire.engine.compiler.layouts import RecordLayout

Value = Any


class Unsupported(Exception):
    """The code is outside the subset. `where` is its file and line."""

    where = ""

    def __str__(self) -> str:
        return f"{self.args[0]} ({self.where})" if self.where else self.args[0]


@dataclass(frozen=True, slots=True)
class Pointer:
    """`known` is what is fixed of the memory there: the contents of an array, or a record's fields by name."""

    base: Temporary | StaticArray
    offset: int = 0
    known: Any = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pointer) and self.base is other.base and self.offset == other.offset

    def __hash__(self) -> int:
        return hash((id(self.base), self.offset))


class Compound:
    """For a named tuple: its first `fixed` items say what kind of thing it is, and the others are values."""

    fixed = 0


def _compound(fixed: int) -> Any:
    return lambda cls: type(cls.__name__, (cls, Compound), {"fixed": fixed, "__doc__": cls.__doc__, "__slots__": ()})


@_compound(0)
class Complex(NamedTuple):
    real: Value
    imag: Value


@_compound(1)
class ArrayValue(NamedTuple):
    dtype: np.dtype[Any]
    pointer: Pointer
    shape: tuple[Value, ...]


@_compound(1)
class NamedRow(NamedTuple):
    """One element of an array with named columns."""

    dtype: np.dtype[Any]
    pointer: Pointer


@_compound(1)
class Record(NamedTuple):
    layout: RecordLayout
    pointer: Pointer


@_compound(1)
class Scattered(NamedTuple):
    """Records of one layout, or with no layout floats, by a list of their addresses."""

    layout: RecordLayout | None
    addresses: Pointer
    length: Value


@_compound(1)
class OneOf(NamedTuple):
    """One of several constants."""

    options: tuple[Any, ...]
    place: Value


@_compound(1)
class BoundMethod(NamedTuple):
    function: Any
    owner: Value


@_compound(0)
class RangeValue(NamedTuple):
    start: Value
    step: Value
    length: Value


@_compound(0)
class Zipped(NamedTuple):
    sequences: tuple[Value, ...]
    length: Value


class Ambiguous:
    """What a name holds after branches that gave it values of different kinds. Only using it is an error."""


_TYPES = {bool: BOOL, int: INT, float: FLOAT, np.uint64: UINT}


def type_of(value: Value) -> Type | None:
    """None for anything but a number, a vector or a pointer."""
    kind = type(value)
    return value.type if kind is Temporary else POINTER if kind is Pointer else _TYPES.get(kind)


def is_constant(value: Value) -> bool:
    """Whether it is a number that is known while compiling."""
    return type(value) in _TYPES


def is_tuple(value: Value) -> bool:
    return isinstance(value, tuple) and not isinstance(value, Compound)


def describe(value: Value) -> str:
    if isinstance(value, Record):
        return value.layout.owner.__name__
    kind = type_of(value)
    return kind.value if kind else getattr(value, "__name__", type(value).__name__.lower())
