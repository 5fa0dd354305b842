"""The form of a value: all that is known of it while compiling, with a type for each number that is not.

Compound values exist only in the front end. Where one passes through a call or a join of branches, it is taken apart
into the numbers that its form leaves open, and put together again on the other side.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, POINTER, QUAD, UINT, WORKSPACE, Operand, StaticArray, Type
from sunwire.engine.compiler.memory import items_of
from sunwire.engine.compiler.values import Ambiguous, Complex, Compound, Pointer, Record, Value, type_of

_BY_WIDTH = (BOOL, INT, UINT, FLOAT, QUAD)


@dataclass(frozen=True, slots=True)
class Known:
    value: Any
    spelling: Any  # tells 1 from 1.0 and True, 0.0 from -0.0, and a record from its first field


class Parts(NamedTuple):
    cls: Any
    fixed: tuple[Any, ...]
    parts: tuple["Form", ...]


Form = Type | Known | Parts
AMBIGUOUS = Known(Ambiguous, None)


def form_of(value: Value) -> Form:
    if isinstance(value, tuple):
        count = value.fixed if isinstance(value, Compound) else 0
        return Parts(type(value), value[:count], tuple(map(form_of, value[count:])))
    if type(value) is Pointer:
        is_known = value.base is WORKSPACE or type(value.base) is StaticArray
        return Known(value, id(value.known)) if is_known else POINTER
    if kind := type_of(value):
        return kind if hasattr(value, "type") else Known(value, repr(value))
    return Known(value, None)


def opened(form: Form, kinds: tuple[Type, ...] = tuple(Type)) -> Form:
    """With the constants of some types left open."""
    if isinstance(form, Parts):
        return Parts(form.cls, form.fixed, tuple(opened(part, kinds) for part in form.parts))
    kind = _type_in(form)
    return kind if kind and kind in kinds else form


def common_form(first: Form, second: Form) -> Form:
    if first == second:
        return first
    if isinstance(first, Parts) or isinstance(second, Parts):
        one, other = _as_parts(first, second), _as_parts(second, first)
        if one and other and one[:2] == other[:2] and len(one.parts) == len(other.parts):
            return Parts(one.cls, one.fixed, tuple(map(common_form, one.parts, other.parts)))
        return AMBIGUOUS
    kinds = _type_in(first), _type_in(second)
    if kinds == (POINTER, POINTER):
        return POINTER
    return max(kinds, key=_BY_WIDTH.index) if all(kind in _BY_WIDTH for kind in kinds) else AMBIGUOUS  # type: ignore[return-value]


def types_in(form: Form) -> list[Type]:
    if isinstance(form, Parts):
        return [kind for part in form.parts for kind in types_in(part)]
    return [form] if isinstance(form, Type) else []


def take_apart(code: Builder, value: Value, form: Form) -> list[Operand]:
    if not isinstance(form, Parts):
        return [code.operand(value, form)] if isinstance(form, Type) else []
    if form.cls is Complex and not isinstance(value, Complex):
        value = Complex(value, 0.0)
    elif isinstance(value, Record) and form.cls is not Record:
        value = items_of(code, value)
    pairs = zip(value[len(form.fixed) :], form.parts, strict=True)
    return [operand for part, part_form in pairs for operand in take_apart(code, part, part_form)]


def put_together(form: Form, numbers: Iterator[Any]) -> Value:
    if isinstance(form, Parts):
        return tuple.__new__(form.cls, [*form.fixed, *(put_together(part, numbers) for part in form.parts)])
    if isinstance(form, Known):
        return form.value
    return Pointer(next(numbers)) if form is POINTER else next(numbers)


def _type_in(form: Form) -> Type | None:
    return type_of(form.value) if isinstance(form, Known) else form if isinstance(form, Type) else None


def _as_parts(form: Form, other: Form) -> Parts | None:
    """A real number can stand for a complex one, and a tuple that lies in memory for one that does not."""
    if not isinstance(form, Parts):
        return Parts(Complex, (), (form, FLOAT)) if _type_in(form) else None
    if form.cls is Record and isinstance(other, Parts) and other.cls is form.fixed[0].owner:
        return opened(other)  # type: ignore[return-value]
    return form
