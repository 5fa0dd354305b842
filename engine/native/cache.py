"""Decorators that do nothing any more, for the blocks that still name them."""

from typing import Any

from sunwire.engine.jit import compiled

__all__ = ["compiled", "kernel"]

marked: list[Any] = []


def kernel(function: Any = None, /, **options: Any) -> Any:
    if function is None:
        return kernel
    marked.append(function)
    return function
