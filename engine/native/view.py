"""A numba type that is one pointer, and that compiled code reads as a record with named fields.

The pointer leads to a table of 64-bit words, which hold numbers, addresses and array shapes. Code therefore compiles
once per *layout*, however large the arrays are and wherever the signals lie, and passing a view costs one register.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, overload, overload_method, register_model
from numba.np.arrayobj import populate_array

from sunwire.engine.native.fingerprint import fingerprint
from sunwire.engine.native.linking import HELPER

_WORD = ir.IntType(64)


@dataclass(frozen=True)
class Entry:
    """One field. Its words hold the value itself or, if it is `indirect`, the address of a number."""

    name: str
    type: types.Type
    indirect: bool = False
    writable: bool = False


class View(types.Type):
    def __init__(self, entries: tuple[Entry, ...], methods: dict[str, Callable[..., Any]]) -> None:
        self.methods = methods
        self.entries, offset = {}, 0
        for entry in entries:
            self.entries[entry.name] = entry, offset
            offset += words_in(entry.type)
        super().__init__(f"View_{fingerprint(repr(entries), list(methods.items()))}")


class Addresses(types.Type):
    """A list of views, or of numbers that lie anywhere: the address of a list of addresses, and its length."""

    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"Addresses({item})")


class Word(types.Type):
    """One of a few strings, stored as its index."""

    def __init__(self, options: tuple[str, ...]) -> None:
        self.options = options
        super().__init__(f"Word{options}")


def words_in(kind: types.Type) -> int:
    if isinstance(kind, types.Array):
        return 1 + kind.ndim
    if isinstance(kind, types.BaseTuple):
        return sum(map(words_in, kind))
    return 2 if isinstance(kind, Addresses) else 1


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
        method = view.methods[name]()

        def call(view: Any, *arguments: Any) -> Any:
            return method(view, *arguments)

        return call


def view_type(entries: tuple[Entry, ...], methods: dict[str, Callable[..., Any]] | None = None) -> View:
    """Each of `methods` is a function that returns the compilable method."""
    return _view_class(tuple(methods or ()))(entries, methods or {})


def viewer(kind: View) -> Any:
    """For compiled code: a function from a table's address to its view."""

    def view_at(context: Any, address: Any) -> Any:
        return kind(types.int64), lambda context, builder, signature, arguments: arguments[0]

    view_at.__name__ = kind.name  # the fingerprint of a caller sees the layout through this
    return intrinsic(view_at)


@intrinsic
def call(context: Any, function: Any, argument: Any) -> Any:
    """Call the C function `int64 f(int64)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
        return builder.call(pointer, [arguments[1]])

    return types.int64(types.int64, types.int64), generate


@intrinsic
def address_of(context: Any, view: Any) -> Any:
    return types.int64(view), lambda context, builder, signature, arguments: arguments[0]


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        return view.entries[name][0].type if name in view.entries else None


@lower_getattr_generic(View)
def _get_field(context: Any, builder: Any, view: View, table: Any, name: str) -> Any:
    entry, offset = view.entries[name]
    words = _words(builder, table, offset, constant=entry.indirect or not entry.writable)
    if entry.indirect:
        words = _words(builder, next(words), 0, constant=False)
    return _decode(context, builder, entry.type, words)


@lower_setattr_generic(View)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (view, given), (table, value) = signature.args, arguments
    entry, offset = view.entries[name]
    if not entry.writable:
        raise TypeError(f"'{name}' cannot be assigned at run time")
    if entry.indirect:
        table, offset = next(_words(builder, table, offset, constant=True)), 0
    value = context.cast(builder, value, given, entry.type)
    word = builder.zext(value, _WORD) if isinstance(entry.type, types.Boolean) else builder.bitcast(value, _WORD)
    builder.store(word, _word_pointer(builder, table, _WORD(offset)))


def _word_pointer(builder: Any, table: Any, offset: Any) -> Any:
    return builder.gep(builder.inttoptr(table, _WORD.as_pointer()), [offset])


def _words(builder: Any, table: Any, offset: int, constant: bool) -> Iterator[Any]:
    while True:
        word = builder.load(_word_pointer(builder, table, _WORD(offset)))
        if constant:  # only Python changes it, between calls, so LLVM may hoist it out of loops
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
        yield word
        offset += 1


def _decode(context: Any, builder: Any, kind: types.Type, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.Array):
        return _decode_array(context, builder, kind, words)
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_decode(context, builder, item, words) for item in kind])
    if isinstance(kind, Addresses):
        return cgutils.make_anonymous_struct(builder, [next(words), next(words)])
    if isinstance(kind, types.Boolean):
        return builder.icmp_signed("!=", next(words), _WORD(0))
    return builder.bitcast(next(words), context.get_value_type(kind))


def _decode_array(context: Any, builder: Any, kind: types.Array, words: Iterator[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    item = context.get_data_type(kind.dtype)
    data = builder.inttoptr(next(words), item.as_pointer())
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


register_model(Word)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD))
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


_BARE = HELPER | {"_nrt": False}


@overload(len, jit_options=_BARE, strict=False)
def _length(addresses: Any) -> Any:
    return (lambda addresses: _count(addresses)) if isinstance(addresses, Addresses) else None


@overload(operator.getitem, jit_options=_BARE, strict=False)
def _item(addresses: Any, index: Any) -> Any:
    return (lambda addresses, index: _get_item(addresses, index)) if isinstance(addresses, Addresses) else None


@overload(operator.setitem, jit_options=_BARE, strict=False)
def _assign_item(addresses: Any, index: Any, value: Any) -> Any:
    if isinstance(addresses, Addresses):
        return lambda addresses, index, value: _set_item(addresses, index, value)
    return None


@overload(operator.eq, jit_options=_BARE, prefer_literal=True, strict=False)
def _is_word(word: Any, text: Any) -> Any:
    if isinstance(word, Word) and isinstance(text, types.StringLiteral):
        index = word.options.index(text.literal_value)
        return lambda word, text: _index_of(word) == index
    return None


@overload(operator.ne, jit_options=_BARE, prefer_literal=True, strict=False)
def _is_not_word(word: Any, text: Any) -> Any:
    if isinstance(word, Word) and isinstance(text, types.StringLiteral):
        index = word.options.index(text.literal_value)
        return lambda word, text: _index_of(word) != index
    return None
