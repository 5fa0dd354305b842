"""A numba type that is one pointer, and that compiled code reads as a record with the fields of a `RecordLayout`."""

import functools
import operator
import uuid
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    models,
    overload,
    overload_method,
    register_jitable,
    register_model,
)

from sunwire.engine.compiler import layouts
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, UINT
from sunwire.engine.compiler.layouts import Kind, RecordLayout
from sunwire.engine.jit.copies import HELPER

_WORD = ir.IntType(64)
_NUMBERS = {BOOL: types.boolean, INT: types.int64, UINT: types.uint64, FLOAT: types.float64}


class View(types.Type):
    """Its name is part of the symbol of each function that takes it, so no other view has that name."""

    def __init__(self, layout: RecordLayout, methods: Mapping[str, FunctionType]) -> None:
        self.layout, self.methods = layout, methods
        super().__init__(f"View_{uuid.uuid4().hex}")


class Addresses(types.Type):
    """A list of views, or of numbers that lie anywhere: the address of a list of addresses, and its length."""

    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"Addresses({item})")


class WordType(types.Type):
    """One of a few strings, stored as its index."""

    def __init__(self, options: tuple[str, ...]) -> None:
        self.options = options
        super().__init__(f"Word{options}")


def view_of(layout: RecordLayout, methods: Mapping[str, FunctionType]) -> View:
    """numba must be able to call the `methods`."""
    return _view_class(tuple(methods))(layout, methods)


def viewer(view: View) -> Any:
    """For compiled code: a function from a table's address to its view."""

    @intrinsic
    def view_at(context: Any, address: Any) -> Any:
        return view(types.int64), lambda context, builder, signature, arguments: arguments[0]

    return view_at


@functools.cache
def _type_of(kind: Kind) -> types.Type:
    match kind:
        case layouts.Number() | layouts.Reference():
            return _NUMBERS[kind.type]
        case layouts.Word():
            return WordType(kind.options)
        case layouts.Numbers():
            return types.Array(numba.from_dtype(kind.dtype), kind.dimensions, "C")
        case layouts.References():
            return Addresses(types.float64)
        case layouts.Links():
            return Addresses(_plain_view(kind.layout))
    if issubclass(kind.layout.owner, tuple):
        items = [_type_of(field.kind) for field in kind.layout.fields.values()]
        return types.BaseTuple.from_types(items, kind.layout.owner)
    return _plain_view(kind.layout)


@functools.cache
def _plain_view(layout: RecordLayout) -> View:
    return view_of(layout, {})


@functools.cache
def _view_class(methods: tuple[str, ...]) -> type[View]:
    """numba attaches methods to classes of type, so views with different method names need different classes."""
    cls = type("View", (View,), {})
    register_model(cls)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD))
    for name in methods:
        _attach_method(cls, name)
    return cls


def _attach_method(cls: type[View], name: str) -> None:
    @overload_method(cls, name, jit_options=HELPER)
    def resolve(view: Any, *arguments: Any) -> Any:
        method = view.methods[name]

        def call(view: Any, *arguments: Any) -> Any:
            return method(view, *arguments)

        return call


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        return _type_of(view.layout.fields[name].kind) if name in view.layout.fields else None


@lower_getattr_generic(View)
def _get_field(context: Any, builder: Any, view: View, table: Any, name: str) -> Any:
    return _read(context, builder, view.layout, table, name)


@lower_setattr_generic(View)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (view, given), (table, value) = signature.args, arguments
    kind, offset = view.layout.fields[name].kind, view.layout.offsets[name]
    if not getattr(kind, "writable", False):
        raise TypeError(f"'{name}' cannot be assigned at run time")
    if isinstance(kind, layouts.Reference):
        table, offset = next(_words(builder, table, offset)), 0
    value = context.cast(builder, value, given, _type_of(kind))
    word = builder.zext(value, _WORD) if _type_of(kind) == types.boolean else builder.bitcast(value, _WORD)
    builder.store(word, _word_pointer(builder, table, _WORD(offset)))


def _word_pointer(builder: Any, table: Any, offset: Any) -> Any:
    return builder.gep(builder.inttoptr(table, _WORD.as_pointer()), [offset])


def _words(builder: Any, table: Any, offset: int) -> Iterator[Any]:
    while True:
        yield builder.load(_word_pointer(builder, table, _WORD(offset)))
        offset += 1


def _read(context: Any, builder: Any, layout: RecordLayout, table: Any, name: str) -> Any:
    kind, words = layout.fields[name].kind, _words(builder, table, layout.offsets[name])
    result = _type_of(kind)
    if isinstance(kind, layouts.Reference):
        words = _words(builder, next(words), 0)
    if isinstance(kind, layouts.Link) and isinstance(result, types.BaseTuple):
        address = next(words)
        items = [_read(context, builder, kind.layout, address, item) for item in kind.layout.fields]
        return context.make_tuple(builder, result, items)
    if isinstance(result, types.Array):
        return _read_array(context, builder, result, words)
    if isinstance(result, Addresses):
        return cgutils.make_anonymous_struct(builder, [next(words), next(words)])
    if result == types.boolean:
        return builder.icmp_signed("!=", next(words), _WORD(0))
    return builder.bitcast(next(words), context.get_value_type(result))


def _read_array(context: Any, builder: Any, kind: types.Array, words: Iterator[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    item = context.get_data_type(kind.dtype)
    data = builder.inttoptr(next(words), item.as_pointer())
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


register_model(WordType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD))
register_model(Addresses)(
    lambda manager, kind: models.StructModel(manager, kind, [("items", types.int64), ("count", types.int64)])
)


def _item_address(builder: Any, addresses: Any, index: Any) -> Any:
    return builder.load(_word_pointer(builder, builder.extract_value(addresses, 0), index))


@intrinsic
def _count(context: Any, addresses: Any) -> Any:
    return types.int64(addresses), lambda context, builder, _, arguments: builder.extract_value(arguments[0], 1)


@intrinsic
def _get_item(context: Any, addresses: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _item_address(builder, *arguments)
        if isinstance(addresses.item, View):
            return address
        return builder.load(builder.inttoptr(address, ir.DoubleType().as_pointer()))

    return addresses.item(addresses, types.int64), generate


@intrinsic
def _set_item(context: Any, addresses: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _item_address(builder, *arguments[:2])
        builder.store(arguments[2], builder.inttoptr(address, ir.DoubleType().as_pointer()))
        return context.get_dummy_value()

    return types.none(addresses, types.int64, types.float64), generate


@intrinsic
def _index_of(context: Any, word: Any) -> Any:
    return types.int64(word), lambda context, builder, signature, arguments: arguments[0]


@register_jitable(**HELPER)
def _checked(addresses: Any, index: int) -> int:
    if not -_count(addresses) <= index < _count(addresses):
        raise IndexError("index is out of bounds")
    return index + _count(addresses) if index < 0 else index


@overload(len, jit_options=HELPER, strict=False)
def _length(addresses: Any) -> Any:
    return (lambda addresses: _count(addresses)) if isinstance(addresses, Addresses) else None


@overload(operator.getitem, jit_options=HELPER, strict=False)
def _item(addresses: Any, index: Any) -> Any:
    if isinstance(addresses, Addresses) and isinstance(index, types.Integer):
        return lambda addresses, index: _get_item(addresses, _checked(addresses, index))
    return None


@overload(operator.setitem, jit_options=HELPER, strict=False)
def _assign_item(addresses: Any, index: Any, value: Any) -> Any:
    if isinstance(addresses, Addresses) and addresses.item == types.float64 and isinstance(index, types.Integer):
        return lambda addresses, index, value: _set_item(addresses, _checked(addresses, index), value)
    return None


@overload(operator.eq, jit_options=HELPER, prefer_literal=True, strict=False)
def _is_word(word: Any, text: Any) -> Any:
    if isinstance(word, WordType) and isinstance(text, types.StringLiteral):
        index = word.options.index(text.literal_value)
        return lambda word, text: _index_of(word) == index
    return None


@overload(operator.ne, jit_options=HELPER, prefer_literal=True, strict=False)
def _is_not_word(word: Any, text: Any) -> Any:
    if isinstance(word, WordType) and isinstance(text, types.StringLiteral):
        index = word.options.index(text.literal_value)
        return lambda word, text: _index_of(word) != index
    return None
