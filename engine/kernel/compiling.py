"""The two kinds of function in the kernel. Neither allocates, so neither counts references.

Loops here make two or three turns. Left to itself, LLVM unrolls them, and hoists the set-up of rare branches into the
common path, which halves the speed and doubles the time to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from sunwire.engine.native.cache import kernel
from sunwire.engine.native.linking import CompactCompiler

F = TypeVar("F", bound=Callable[..., Any])


def inlined(function: F) -> F:
    """For what is small, or runs at every step and has one caller."""
    return kernel(_nrt=False, forceinline=True)(function)


def called(function: F) -> F:
    """For an entry point, for what has many callers, and for what seldom runs."""
    return kernel(_nrt=False, forceinline=False, pipeline_class=CompactCompiler)(function)
