"""A hash of a function and of everything that numba would compile into it.

numba's own cache looks only at the file that defines a function, so it misses a change in a helper or a constant
that is kept elsewhere.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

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
    """The plain Python functions that `function` names, other than those of the libraries that numba knows."""
    return [value for value in _referents(function) if isinstance(value, FunctionType) and not _is_versioned(value)]


def _describe(thing: Any, seen: set[int]) -> Iterator[str]:
    if callable(thing) and not isinstance(thing, FunctionType | type):  # decorated by numba
        yield repr(sorted(getattr(thing, "targetoptions", {}).items(), key=str))
        thing = getattr(thing, "__wrapped__", thing)
    if isinstance(thing, FunctionType | type) and not _is_versioned(thing):
        if id(thing) not in seen:
            seen.add(id(thing))
            yield from _describe_class(thing, seen) if isinstance(thing, type) else _describe_function(thing, seen)
        yield thing.__name__
    elif isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}{thing.tobytes().hex()}"
    elif isinstance(thing, tuple | list):
        yield f"{len(thing)}{getattr(thing, '_fields', '')}"
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, frozenset):
        yield repr(sorted(map(repr, thing)))
    elif isinstance(thing, int | float | complex | str | bytes | np.generic | np.dtype | None):
        yield repr(thing)
    else:
        yield getattr(thing, "__name__", type(thing).__name__)


def _describe_class(cls: type, seen: set[int]) -> Iterator[str]:
    yield from _describe(getattr(cls, "_fields", ()), seen)
    yield from _describe(getattr(cls, "layout", ()), seen)
    yield repr(getattr(cls, "__members__", ""))


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    for code in _code_objects(function.__code__):
        yield f"{code.co_code.hex()}{code.co_names}{code.co_argcount}"
        yield from _describe([const for const in code.co_consts if not inspect.iscode(const)], seen)
    yield from _describe([function.__defaults__, getattr(function, "jit_options", ""), *_referents(function)], seen)


def _referents(function: Callable[..., Any]) -> Iterator[object]:
    names = names_used(function)
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    found += [cell.cell_contents for cell in function.__closure__ or ()]
    opened = set()
    for value in found:
        if isinstance(value, ModuleType) and not _is_versioned(value) and value not in opened:
            opened.add(value)
            found += [vars(value)[name] for name in names if name in vars(value)]
        yield value


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for const in code.co_consts:
        if inspect.iscode(const):
            yield from _code_objects(const)


def _is_versioned(thing: Any) -> bool:
    module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return (module or "").partition(".")[0] in _VERSIONED_PACKAGES
