"""Compiled functions for Python to call."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    """A version of a plain function that is compiled on first use, cached, and free of the GIL.

    The functions that it calls are compiled with it, and numba's `options` hold for them all. Those of sunwire do
    without reference counts, which would take most of their time, so they cannot allocate.
    """
    signature = inspect.signature(function)
    by_kinds: dict[tuple[Any, ...], Any] = {}

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        values: tuple[Any, ...] = args
        if kwargs or len(args) < len(signature.parameters):
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            values = bound.args
        kinds = tuple(map(_kind_of, values))
        if kinds not in by_kinds:
            by_kinds[kinds] = _compile(function, values, options)
        return by_kinds[kinds](*values)

    return call


def _compile(function: Any, values: tuple[Any, ...], options: dict[str, Any]) -> Any:
    from sunwire.engine.jit.copies import Copies
    from sunwire.engine.jit.dispatchers import dispatcher, types_of

    copies = Copies(own=options | {"_nrt": False}, users=options)
    names = ", ".join(f"a{k}" for k in range(len(values)))
    entry = copies.define(f"def entry({names}): return function({names})", function=copies.of(function))
    return dispatcher(entry, types_of(values), function, copies.options_used())


def _kind_of(value: object) -> object:
    """A cheap stand-in for `numba.typeof`."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous, value.flags.writeable
    return (type(value), *map(_kind_of, value)) if isinstance(value, tuple) else type(value)
