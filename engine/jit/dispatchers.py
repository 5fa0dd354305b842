"""Compile a function with numba, or load it from sunwire's cache.

numba's own store does not suit us. It misses a change in a helper that lies in another file, runs damaged machine code
without a check, cannot read a folder that it may not write to, and raises when the disk is full. It has no public way
to put another store in its place, so this module reaches into `numba.core`.
"""

import functools
import pickle
import sys
import threading
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from sunwire.engine.compiler.cache import cache_folder, read_entry, say_compiling, write_entry
from sunwire.engine.compiler.fingerprint import fingerprint
from sunwire.engine.errors import SunwireError, log

_lock = threading.RLock()
_loaded: dict[str, Any] = {}


def dispatcher(function: FunctionType, types: tuple[Any, ...], *sources: object) -> Any:
    """It stays loaded for as long as the process lives. `sources` are all else that its machine code depends on."""
    if numba.config.DISABLE_JIT:
        raise SunwireError("sunwire cannot run with NUMBA_DISABLE_JIT set. To step through a block, use --debug BLOCK.")
    key = fingerprint(_toolchain(), *map(_spelling, types), *sources)
    with _lock:
        if key not in _loaded:
            result = numba.njit(nogil=True, error_model="numpy")(function)
            result._cache = _Store(key)
            result.compile(types)
            result.disable_compile()
            _loaded[key] = result
        return _loaded[key]


def types_of(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, values))


def is_known_to_numba(function: FunctionType) -> bool:
    """Whether somebody has given it an implementation for compiled code, as `numba.extending.overload` does."""
    context = cpu_target.typing_context
    with global_compiler_lock:
        context.refresh()
        try:
            context.resolve_value_type(function)
        except ValueError:
            return False
    return True


class _Store:
    """Takes the place of one dispatcher's cache."""

    def __init__(self, key: str) -> None:
        self.key, self.cache_path = key, str(cache_folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if payload := read_entry(self.key):
            try:
                return CompileResult._rebuild(context, *pickle.loads(payload))
            except Exception as error:  # it may name a module that is not there this time
                log.debug("the cache entry %s is unusable: %r", self.key, error)
        say_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses that hold in this process only
            write_entry(self.key, dumps(result._reduce()))


def _spelling(kind: Any) -> object:
    """numba leaves the fields of a named tuple out of its type's name."""
    items = kind if isinstance(kind, numba.types.BaseTuple) else ()
    return [str(kind), getattr(kind, "fields", ()) if items else (), *map(_spelling, items)]


@functools.cache
def _toolchain() -> str:
    """This package generates code that no function's fingerprint reaches, so its source counts too."""
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = repr((numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT))
    return fingerprint(versions, settings, cpu_target.target_context.codegen().magic_tuple(), source)
