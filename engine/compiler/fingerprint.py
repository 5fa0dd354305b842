"""A hash of a function and of all that is compiled into it: its helpers and constants, wherever they are kept."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from sunwire.engine.compiler.layouts import RecordLayout

_MOST_DOTS = 4  # in a name such as package.module.settings.gain; a property may make new objects without end
_ABSENT = object()
_VERSIONED_PACKAGES = frozenset({"numpy", "numba", "llvmlite", "scipy", *sys.stdlib_module_names})


def fingerprint(*things: object) -> str:
    digest = hashlib.sha256()
    seen: set[int] = set()
    for thing in things:
        for part in _describe(thing, seen):
            digest.update(part.encode() + b"\0")
    return digest.hexdigest()[:24]


def names_used(function: Callable[..., Any]) -> list[str]:
    """The globals and attributes that a function mentions."""
    return list(dict.fromkeys(name for code in _code_objects(function.__code__) for name in code.co_names))


def functions_called(function: Callable[..., Any]) -> list[FunctionType]:
    """The plain Python functions that `function` names, other than those of versioned libraries."""
    found = list(_referents(function))
    for value in found:
        found += value if isinstance(value, tuple) else ()
    return [value for value in found if isinstance(value, FunctionType) and not is_versioned(value)]


def is_own(function: Callable[..., Any]) -> bool:
    """Whether it is part of sunwire, and not a user's."""
    return (function.__module__ or "").startswith("sunwire.")


def is_versioned(thing: Any) -> bool:
    """Whether a module, class or function is part of a library whose version stands for its code."""
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return (module or "").partition(".")[0] in _VERSIONED_PACKAGES


def _describe(thing: Any, seen: set[int]) -> Iterator[str]:
    if callable(thing) and not isinstance(thing, FunctionType | type):  # what a decorator has made of a function
        thing = getattr(thing, "__wrapped__", thing)
    if isinstance(thing, FunctionType | type) and not is_versioned(thing):
        if id(thing) not in seen:
            seen.add(id(thing))
            yield from _describe_class(thing, seen) if isinstance(thing, type) else _describe_function(thing, seen)
        yield thing.__name__
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}{thing.tobytes().hex()}"
    elif isinstance(thing, tuple | list):
        yield f"{len(thing)}{getattr(thing, '_fields', '')}"
        for item in [*thing, *_methods_of(type(thing))]:
            yield from _describe(item, seen)
    elif isinstance(thing, frozenset):
        yield repr(sorted(map(repr, thing)))
    elif isinstance(thing, int | float | complex | str | bytes | np.generic | np.dtype | RecordLayout | None):
        yield repr(thing)
    else:
        yield getattr(thing, "__name__", type(thing).__name__)


def _describe_class(cls: type, seen: set[int]) -> Iterator[str]:
    yield from _describe(getattr(cls, "_fields", ()), seen)
    yield from _describe(getattr(cls, "layout", ()), seen)
    yield repr(getattr(cls, "__members__", ""))
    for method in _methods_of(cls):
        yield from _describe(method, seen)


def _methods_of(cls: type) -> list[object]:
    """Of a named tuple, with its defaults. Compiled code may reach them through any value of that class."""
    if not issubclass(cls, tuple) or cls is tuple:
        return []
    members = [member for base in cls.__mro__[:-2] for name, member in vars(base).items() if name[0] != "_"]
    functions = [getattr(member, "fget", member) for member in members]
    return [*filter(callable, functions), tuple(getattr(cls, "_field_defaults", {}).values())]


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    for code in _code_objects(function.__code__):
        yield f"{code.co_code.hex()}{code.co_exceptiontable.hex()}{code.co_names}{code.co_varnames}{code.co_argcount}"
        if not is_own(function):  # the message of a failed check names the place
            yield f"{code.co_filename}{list(code.co_lines())}"
        yield from _describe([const for const in code.co_consts if not inspect.iscode(const)], seen)
    yield from _describe([function.__defaults__, *(function.__kwdefaults__ or {}).items()], seen)
    yield from _describe([*sorted(vars(function)), *_referents(function)], seen)


def _referents(function: Callable[..., Any]) -> Iterator[object]:
    names = names_used(function)
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    found += [cell.cell_contents for cell in function.__closure__ or ()]
    for _ in range(_MOST_DOTS):
        yield from found
        found = [member for value in found for member in _members(value, names)]
    yield from found


def _members(owner: object, names: list[str]) -> Iterator[object]:
    """Of a module, a class or an object that holds settings."""
    if isinstance(owner, ModuleType | type) and is_versioned(owner):
        return
    if isinstance(owner, ModuleType):
        yield from (vars(owner)[name] for name in names if name in vars(owner))
    elif not isinstance(owner, FunctionType | np.ndarray | np.generic | tuple | int | float | complex | str):
        for name in names:
            try:
                member = getattr(owner, name, _ABSENT)
            except Exception:  # a property may raise anything
                continue
            if member is not _ABSENT:
                yield member


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for const in code.co_consts:
        if inspect.iscode(const):
            yield from _code_objects(const)
