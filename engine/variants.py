"""Variants of a block: its own class, with the methods of another class put in front."""

import functools
from typing import Any, TypeVar

from sunwire.engine.block import Block

B = TypeVar("B", bound=Block)


@functools.cache
def variant_class(kind: type, methods: type) -> Any:
    """A subclass of `kind`, with the same name, in which the members of `methods` come first."""
    return type(kind.__name__, (methods, kind), {"__doc__": kind.__doc__, "__module__": kind.__module__})


def with_methods(block: B, methods: type) -> B:
    """A copy of the block, of the variant class. The two share their binding, and so all their values."""
    kind: type = type(block)
    variant = object.__new__(variant_class(kind, methods))
    vars(variant).update(vars(block))
    return variant
