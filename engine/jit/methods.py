"""Compile a method of a user's block with numba, as a C function of the address of the block's table."""

from collections.abc import Mapping
from types import FunctionType

from sunwire.engine.compiler.layouts import RecordLayout
from sunwire.engine.errors import SunwireError

# An exception that left a C function would be printed.
_ENTRY = """
def entry(table):
    try:
        function(view_at(table))
    except Exception:
        return 1
    return 0
"""

_outcomes: dict[tuple[str, FunctionType], int | str] = {}


class NotCompilable(Exception):
    """With numba's reason."""


def numba_method(layout: RecordLayout, function: FunctionType, methods: Mapping[str, FunctionType], key: str) -> int:
    """The address of `int64 f(void *table)`, which runs `function(self)` and returns 0, or 1 if that raised.

    `methods` are those that it may call on `self`, and `key` must change with the code and the layout. The address
    holds for as long as the process lives. Raises `NotCompilable`.
    """
    if (key, function) not in _outcomes:
        try:
            _outcomes[key, function] = _compile(layout, function, methods, key)
        except SunwireError:
            raise
        except Exception as error:  # numba reports what it cannot compile with errors of many kinds
            _outcomes[key, function] = _reason(error)
    if isinstance(outcome := _outcomes[key, function], str):
        raise NotCompilable(outcome)
    return outcome


def _compile(layout: RecordLayout, function: FunctionType, methods: Mapping[str, FunctionType], key: str) -> int:
    from numba import types

    import sunwire.engine.jit.primitives  # noqa: F401
    from sunwire.engine.jit.copies import Copies
    from sunwire.engine.jit.dispatchers import dispatcher
    from sunwire.engine.jit.view import view_of, viewer

    # A slip in a user's index should stop the run, and not overwrite another block.
    copies = Copies(own={"boundscheck": False}, users={"boundscheck": True})
    view = view_of(layout, {name: copies.of(method) for name, method in sorted(methods.items())})
    entry = copies.define(_ENTRY, function=copies.of(function), view_at=viewer(view))
    compiled = dispatcher(entry, (types.int64,), key, function, copies.options_used())
    return types.CompileResultWAP(compiled.overloads[types.int64,]).address


def _reason(error: Exception) -> str:
    """numba wraps the first cause in a report from each caller. The most deeply indented is the one that matters."""
    lines = [line.strip() for line in str(error).splitlines()]
    causes = [k for k, line in enumerate(lines[:-1]) if "Failed in nopython mode" in line]
    reason = lines[causes[-1] + 1] if causes else lines[0] if lines else type(error).__name__
    return reason.partition(" of type View_")[0].rstrip(".:")[:200]
