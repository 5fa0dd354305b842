"""Compile a function once, and keep the machine code in the user's cache folder.

numba caches only functions that are defined in a real file. Each entry point therefore gets a three-line wrapper
file, in a folder that is named by the fingerprint of all that the function uses.
"""

import functools
import inspect
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, ParamSpec, TypeVar, overload

import numba
import numpy as np
import platformdirs
from numba.extending import register_jitable

from sunwire.engine.errors import log
from sunwire.engine.native.fingerprint import fingerprint

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_lock = threading.RLock()
_loaded: dict[str, Any] = {}


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Let compiled code call a function. Called from Python, it stays plain Python."""
    if function is None:
        return lambda function: kernel(function, **options)
    function.jit_options = repr(sorted(options.items(), key=str))
    return register_jitable(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)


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
            jit = numba.njit([types], cache=True, nogil=True, error_model="numpy", **options)
            by_types[kinds] = load(function, jit, repr((types, options)))
        return by_types[kinds](*values)

    return call


def load(function: Callable[..., Any], jit: Callable[[Any], Any], *salt: object) -> Any:
    """Apply a caching numba decorator to a wrapper around `function`."""
    key = fingerprint(function, _toolchain(), *salt)
    with _lock:
        if key not in _loaded:
            folder = cache_folder() / key
            if not any(folder.glob("__pycache__/*.nbc")):
                _announce_compiling()
            try:
                _loaded[key] = jit(_wrapper(function, folder))
            except numba.errors.NumbaError:
                raise
            except Exception as error:  # a damaged or unwritable entry can raise almost anything
                log.debug("the cache entry %s is unusable: %r", folder, error)
                shutil.rmtree(folder, ignore_errors=True)
                _loaded[key] = jit(_wrapper(function, Path(_scratch_folder().name) / key))
        return _loaded[key]


def cache_folder() -> Path:
    return Path(os.environ.get("SUNWIRE_CACHE") or platformdirs.user_cache_dir("sunwire"))


def _wrapper(function: Callable[..., Any], folder: Path) -> Callable[..., Any]:
    arguments = ", ".join(f"a{k}" for k in range(function.__code__.co_argcount))
    source = f"def entry({arguments}):\n    return function({arguments})\n"
    path = folder / "entry.py"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(source)
        os.utime(draft.name, (0, 0))  # numba checks this stamp, so two first runs at once must write the same one
        Path(draft.name).replace(path)
    module = sys.modules[f"sunwire_{folder.name}"] = ModuleType(f"sunwire_{folder.name}")
    vars(module).update(function=function)
    exec(compile(source, path, "exec"), vars(module))
    return module.entry


def _kind_of(value: object) -> object:
    """A cheap stand-in for `numba.typeof`."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return (type(value), *map(_kind_of, value)) if isinstance(value, tuple) else type(value)


@functools.cache
def _toolchain() -> str:
    bridge = "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("view*.py")))
    return fingerprint(sys.version, numba.__version__, np.__version__, bridge)


@functools.cache
def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="sunwire-")


@functools.cache
def _announce_compiling() -> None:
    log.warning("Compiling on first use. Later runs start from the cache.")
