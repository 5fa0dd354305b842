"""Compile a function once, and keep the machine code in the user's cache folder.

An entry is named by the fingerprint of all that the function uses, of the tools and of the processor.
"""

import functools
import inspect
import itertools
import os
import secrets
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, ParamSpec, TypeVar, overload

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core.bytecode import FunctionIdentity
from numba.core.ccallback import CFunc
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from sunwire.engine.errors import SunwireError
from sunwire.engine.native.entry import Entry
from sunwire.engine.native.fingerprint import fingerprint
from sunwire.engine.native.linking import HELPER

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_lock = threading.RLock()
_loaded: dict[str, Any] = {}

# numba tells functions of one name apart by a counter that each process starts at 1. Entries that two processes wrote
# could then hold different code under one symbol, and the one that is loaded first would answer for both.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Let compiled code call a function. Called from Python, it stays plain Python."""
    if function is None:
        return lambda function: kernel(function, **options)
    function.jit_options = repr(sorted(options.items(), key=str))
    return register_jitable(error_model="numpy", **HELPER | options)(function)


def compiled(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    """A version of a `kernel` function for Python to call: compiled on first use, cached, and free of the GIL."""
    signature = inspect.signature(function)
    by_types: dict[tuple[Any, ...], Any] = {}

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        values: tuple[Any, ...] = args
        if kwargs or len(args) < len(signature.parameters):
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            values = bound.args
        kinds = tuple(map(_kind_of, values))
        if kinds not in by_types:
            types = tuple(map(numba.typeof, values))
            by_types[kinds] = _load(function, functools.partial(_dispatcher, types, options), repr((types, options)))
        return by_types[kinds](*values)

    return call


def callback(function: Callable[..., Any], signature: Any, *salt: object) -> Any:
    """A cached numba `cfunc` of a `kernel` function. `salt` is whatever else its machine code depends on."""
    return _load(function, functools.partial(_c_function, signature), str(signature), *salt)


def cache_folder() -> Path:
    return Path(os.environ.get("SUNWIRE_CACHE") or platformdirs.user_cache_dir("sunwire"))


def _load(function: Callable[..., Any], build: Callable[[Any, Entry], Any], *salt: object) -> Any:
    if numba.config.DISABLE_JIT:
        raise SunwireError("sunwire cannot run with NUMBA_DISABLE_JIT set. To step through a block, use --debug BLOCK.")
    key = fingerprint(function, _toolchain(), *salt)
    with _lock:
        if key not in _loaded:
            _loaded[key] = build(_wrapper(function, key), Entry(cache_folder() / f"{key}.code"))
        return _loaded[key]


def _dispatcher(types: tuple[Any, ...], options: dict[str, Any], function: Any, entry: Entry) -> Any:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = entry
    dispatcher.compile(types)
    dispatcher.disable_compile()
    return dispatcher


def _c_function(signature: Any, function: Any, entry: Entry) -> Any:
    result = CFunc(function, (signature.args, signature.return_type), locals={}, options={"error_model": "numpy"})
    result._cache = entry
    result.compile()
    return result


def _wrapper(function: Callable[..., Any], key: str) -> Callable[..., Any]:
    """An entry refers to its module by name, so it gets a module whose name is the same in every process."""
    arguments = ", ".join(f"a{k}" for k in range(function.__code__.co_argcount))
    module = sys.modules[f"sunwire_{key}"] = ModuleType(f"sunwire_{key}")
    vars(module).update(function=function)
    exec(f"def entry({arguments}):\n    return function({arguments})\n", vars(module))
    return module.entry


def _kind_of(value: object) -> object:
    """A cheap stand-in for `numba.typeof`."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_kind_of, value)) if isinstance(value, tuple) else type(value)


@functools.cache
def _toolchain() -> str:
    """Lanes, linking and views generate code that no function's fingerprint reaches, so their sources count too."""
    bridge = "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("[lv]*.py")))
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = repr((numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT))
    return fingerprint(versions, settings, cpu_target.target_context.codegen().magic_tuple(), bridge)
