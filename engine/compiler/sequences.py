"""The length and the items of arrays, tuples, ranges and lists of records."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sunwire.engine.compiler import memory
from sunwire.engine.compiler.arithmetic import binary, compare, select
from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, QUAD, UINT, If, StaticArray
from sunwire.engine.compiler.joins import Join
from sunwire.engine.compiler.values import (
    ArrayValue,
    Complex,
    OneOf,
    Pointer,
    RangeValue,
    Record,
    Scattered,
    Unsupported,
    Value,
    Zipped,
    describe,
    is_constant,
    is_tuple,
    type_of,
)


def from_python(thing: Any) -> Value:
    """A global, a default or an attribute of a module, as a value."""
    if isinstance(thing, np.ndarray) and thing.ndim:
        array = np.ascontiguousarray(thing)
        return ArrayValue(array.dtype, Pointer(StaticArray(array), 0, array), array.shape)
    if isinstance(thing, complex):
        return Complex(float(thing.real), float(thing.imag))
    if isinstance(thing, np.generic) and not isinstance(thing, np.uint64):
        return thing.item()
    if isinstance(thing, int) and not isinstance(thing, bool):
        if not -(2**63) <= thing < 2**64:
            raise Unsupported("an integer of more than 64 bits")
        return int(thing) if thing < 2**63 else np.uint64(thing)
    if isinstance(thing, list | dict | set):
        raise Unsupported(f"a {type(thing).__name__}")
    return tuple.__new__(type(thing), map(from_python, thing)) if isinstance(thing, tuple) else thing


def as_tuple(code: Builder, value: Value) -> Value:
    """A tuple that lies in memory is read; anything else stays as it is."""
    is_stored = isinstance(value, Record) and issubclass(value.layout.owner, tuple)
    return memory.items_of(code, value) if is_stored else value


def length_of(sequence: Value) -> Value:
    if isinstance(sequence, ArrayValue):
        return sequence.shape[0]
    if isinstance(sequence, Scattered | RangeValue | Zipped):
        return sequence.length
    if is_tuple(sequence):
        return len(sequence)
    raise Unsupported(f"a {describe(sequence)} has no items")


def count_of(code: Builder, sequence: Value) -> Value:
    """Python's `len`. The `length_of` an empty range may be negative, which does a loop no harm."""
    length = length_of(sequence)
    return select(code, compare(code, "lt", length, 0), 0, length) if isinstance(sequence, RangeValue) else length


def is_known(sequence: Value) -> bool:
    """Whether its items are constants, or differ in kind, so that a loop over it should be unrolled."""
    match sequence:
        case ArrayValue(pointer=pointer) | Scattered(addresses=pointer):
            return pointer.known is not None and type(pointer.base) is not StaticArray
        case Zipped():
            return any(map(is_known, sequence.sequences))
    return is_tuple(sequence)


def item_of(code: Builder, sequence: Value, index: Value) -> Value:
    """The index is within bounds."""
    match sequence:
        case ArrayValue():
            return element_of(code, sequence, [index])
        case Scattered(layout=None):
            return memory.load(code, FLOAT, memory.scattered_place(code, sequence, index))
        case Scattered(layout=layout) if layout is not None:
            return Record(layout, memory.scattered_place(code, sequence, index))
        case RangeValue():
            return binary(code, "add", sequence.start, binary(code, "mul", index, sequence.step))
        case Zipped():
            return tuple(item_of(code, each, index) for each in sequence.sequences)
    if type_of(sequence) is QUAD:
        return code.emit(FLOAT, "lane", sequence, code.operand(index, INT))
    if is_constant(index):
        return sequence[index]
    if all(callable(item) or isinstance(item, str) for item in sequence):
        return OneOf(tuple(sequence), index)
    return one_of(code, index, sequence, lambda item: item)


def element_of(code: Builder, array: ArrayValue, index: Sequence[Value]) -> Value:
    """With fewer indices than dimensions, it is a smaller array."""
    if len(index) > len(array.shape):
        raise Unsupported(f"{len(index)} indices for an array of {len(array.shape)} dimensions")
    known = array.pointer.known
    if known is not None and len(index) == len(array.shape) and all(map(is_constant, index)) and not array.dtype.names:
        return from_python(known[tuple(index)]) if all(np.less(index, known.shape)) else 0
    place = memory.place_of(code, array, index)
    if len(index) < len(array.shape):
        return ArrayValue(array.dtype, place, array.shape[len(index) :])
    return memory.read_element(code, array.dtype, place)


def slice_of(code: Builder, array: ArrayValue, start: Value, stop: Value) -> ArrayValue:
    """Of the first axis, with Python's rules for ends that are negative, too large or None."""
    length = array.shape[0]

    def within(end: Value, least: Value) -> Value:
        end = wrapped(code, end, length)
        end = select(code, compare(code, "lt", length, end), length, end)
        return select(code, compare(code, "lt", end, least), least, end)

    first = 0 if start is None else within(start, 0)
    count = binary(code, "sub", length if stop is None else within(stop, first), first)
    return ArrayValue(array.dtype, memory.place_of(code, array, [first]), (count, *array.shape[1:]))


def wrapped(code: Builder, index: Value, length: Value) -> Value:
    """A negative index counts from the end."""
    index = as_index(code, index)
    return select(code, compare(code, "lt", index, 0), binary(code, "add", index, length), index)


def as_index(code: Builder, value: Value) -> Value:
    if type_of(value) not in (BOOL, INT, UINT):
        raise Unsupported(f"a {describe(value)} as an index")
    return code.convert(value, INT)


def size_of(code: Builder, array: ArrayValue) -> Value:
    if all(map(is_constant, array.shape)):
        return math.prod(array.shape)
    size = 1
    for extent in array.shape:
        size = binary(code, "mul", size, extent)
    return size


def one_of(code: Builder, index: Value, options: Sequence[Value], result: Callable[[Value], Value]) -> Value:
    """What `result` makes of the option that an index picks at run time."""
    with Join(code) as join:
        for number, option in enumerate(options[:-1]):
            branch = If(code.operand(compare(code, "eq", index, number), BOOL))
            code.body.append(branch)
            with code.inside(branch.then):
                join.arrive({"": result(option)})
            code.reachable = True
        join.arrive({"": result(options[-1])}, jump=False)
    return join.names.get("")
