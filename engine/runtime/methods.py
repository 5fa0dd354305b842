"""Compile a method of a type of block: with our own compiler if it is within the subset, and else with numba."""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from sunwire.engine.compiler.fingerprint import fingerprint
from sunwire.engine.compiler.layouts import Link, RecordLayout
from sunwire.engine.compiler.libraries import Library, any_record, library
from sunwire.engine.compiler.values import Unsupported
from sunwire.engine.model.code import Code, member_of
from sunwire.engine.runtime.tables import run_time_code

# In bytes of bytecode. A longer method gains too little from being specialised to be worth the time that takes.
_LONGEST_SPECIALISED = 6000


@dataclass(frozen=True)
class CompiledMethod:
    """A C function of the address of a block's table. If `address` is 0, `obstacle` says why there is none."""

    address: int = 0
    obstacle: str = ""  # what keeps it from our own compiler, or from both
    key: str = ""
    source: Callable[[Any], int] | None = None  # for specialised code to call
    library: Library | None = field(default=None, repr=False)
    entry: Callable[[Any], int] | None = None  # what our own compiler made it from, however long
    layout: RecordLayout | None = None


@functools.cache
def compiled_method(layout: RecordLayout, name: str) -> CompiledMethod:
    code = run_time_code(layout.owner)[name]
    method = code.function
    key = fingerprint(method, repr(layout), *_members(layout, code))

    def enter(block: Any) -> int:
        method(block)
        return 0

    try:
        own = library(f"method {key}", lambda: {"method": (enter, any_record(layout))})
    except Unsupported as obstacle:
        return _by_numba(layout, code, key, str(obstacle))
    size = sum(len(function.__code__.co_code) for function in (method, *code.methods.values(), *code.helpers))
    source = enter if size <= _LONGEST_SPECIALISED else None
    return CompiledMethod(own.addresses["method"], "", key, source, own, enter, layout)


def _by_numba(layout: RecordLayout, code: Code, key: str, obstacle: str) -> CompiledMethod:
    from sunwire.engine.jit.methods import NotCompilable, numba_method

    try:
        return CompiledMethod(numba_method(layout, code.function, code.methods, key), obstacle)
    except NotCompilable as reason:
        return CompiledMethod(0, str(reason))


def _members(layout: RecordLayout, code: Code) -> Iterator[object]:
    """All that the method can reach through the block's class, and through the classes of its named tuples."""
    names = sorted(code.names - layout.fields.keys())
    members = [member_of(layout.owner, name) for name in names]
    for owner in _tuple_types(layout):
        members += [member for member in vars(owner).values() if inspect.isfunction(member) or type(member) is property]
    for member in members:
        yield member.fget if isinstance(member, property) else getattr(member, "__func__", member)


def _tuple_types(layout: RecordLayout) -> Iterator[type]:
    for kind in (each.kind for each in layout.fields.values()):
        if isinstance(kind, Link) and issubclass(kind.layout.owner, tuple):
            yield from (kind.layout.owner, *_tuple_types(kind.layout))
