"""Compile the methods of a type of block. Each becomes a C function of the address of one block's table."""

import functools
import inspect
import struct
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types

from sunwire.engine.errors import SunwireError
from sunwire.engine.fields import Choice
from sunwire.engine.native.cache import callback, kernel
from sunwire.engine.native.view import Addresses, Entry, View, Word, view_type, viewer
from sunwire.engine.running.places import Cell, GateCells, GroupCells, as_compiled
from sunwire.engine.scheduling.code import Code, code_of
from sunwire.engine.scheduling.layout import Instance

_RUN_TIME = ("output", "update", "derivative", "derivative_", "crossings", "when_disabled", "residual")


class NotCompilable(Exception):
    """With numba's reason."""


@functools.cache
def run_time_code(kind: type) -> dict[str, Code]:
    names = [name for name in dir(kind) if name in _RUN_TIME or name.startswith("output_")]
    return {name: code for name in names if (code := code_of(kind, name))}


@functools.cache
def _names_used(kind: type) -> list[str]:
    return sorted({name for code in run_time_code(kind).values() for name in code.names})


class Table:
    """The words through which compiled code finds one block's fields. Their layout is all that it is compiled for."""

    def __init__(self, instance: Instance, places: dict[str, Any]) -> None:
        leaf = instance.leaf
        self.kind = instance.kind
        self._kept: list[Any] = [places]
        self._field_names: list[tuple[str, ...]] = []  # of named tuples, which numba leaves out of a type's name
        entries, words = [], []
        for name in _names_used(self.kind):
            declared = leaf.fields.get(name)
            value = places[name] if name in places else inspect.getattr_static(leaf, name, None)
            if isinstance(declared, Choice):
                entries.append(Entry(name, Word(declared.options)))
                words.append(-1 if value is None else declared.options.index(value))
            elif encoded := self._encode(name, as_compiled(value, declared)):
                entries.append(encoded[0])
                words += encoded[1]
        self.entries, self.address = tuple(entries), self._store(words)

    def function(self, method: str) -> int:
        compiled = _compile(self.kind, method, self.entries, tuple(self._field_names))
        if isinstance(compiled, str):
            raise NotCompilable(compiled)
        return compiled.address

    def _store(self, words: list[int]) -> int:
        self._kept.append(np.array([*words, 0], np.int64))
        return self._kept[-1].ctypes.data

    def _encode(self, name: str, value: Any) -> tuple[Entry, list[int]] | None:
        """None for what compiled code cannot see."""
        match value:
            case Cell():
                kind = types.boolean if value.is_flag else types.float64
                return Entry(name, kind, True, value.writable), [value.memory.ctypes.data]
            case GateCells():
                entries = [Entry(field, types.float64, True, cell.writable) for field, cell in value.cells.items()]
                addresses = [cell.memory.ctypes.data for cell in value.cells.values()]
                return Entry(name, _gate_view(tuple(entries))), [self._store(addresses)]
            case GroupCells():
                addresses = [cell.memory.ctypes.data for cell in value.cells]
                return Entry(name, Addresses(types.float64)), [self._store(addresses), len(addresses)]
            case bool() | np.bool_():
                return Entry(name, types.boolean), [int(value)]
            case int() | np.integer():
                return Entry(name, types.int64), [int(value)]
            case float() | np.floating():
                return Entry(name, types.float64), list(struct.unpack("q", struct.pack("d", value)))
            case np.ndarray() if value.ndim and value.dtype.kind in "biufcV":
                self._kept.append(value := np.ascontiguousarray(value))
                kind = types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
                return Entry(name, kind), [value.ctypes.data, *value.shape]
            case tuple():
                items = [encoded for item in value if (encoded := self._encode(name, item))]
                if len(items) == len(value):
                    self._field_names.append(getattr(value, "_fields", ()))
                    kind = types.BaseTuple.from_types([entry.type for entry, _ in items], type(value))
                    return Entry(name, kind), [word for _, words in items for word in words]
        return None


_gate_view = functools.cache(view_type)


def _as_kernel(function: FunctionType) -> FunctionType:
    """A slip in a user's index should stop the run, and not overwrite another block."""
    if not hasattr(function, "jit_options"):
        kernel(boundscheck=not (function.__module__ or "").startswith("sunwire."))(function)
    return function


def _giving(function: FunctionType) -> Callable[[], FunctionType]:
    return lambda: function


@functools.cache
def _view(kind: type, entries: tuple[Entry, ...]) -> View:
    methods: dict[str, Callable[[], FunctionType]] = {}
    for code in run_time_code(kind).values():
        for function in (code.function, *code.helpers, *code.methods.values()):
            _as_kernel(function)
        methods |= {name: _giving(function) for name, function in code.methods.items()}
    return view_type(entries, dict(sorted(methods.items())))


@functools.cache
def _compile(kind: type, name: str, entries: tuple[Entry, ...], salt: object) -> Any:
    """The C function, or the reason why there is none."""
    block_at, method = viewer(_view(kind, entries)), run_time_code(kind)[name].function

    @kernel
    def enter(address: int) -> int:
        method(block_at(address))
        return 1

    try:
        return callback(enter, types.int64(types.int64), salt)
    except SunwireError:
        raise
    except Exception as error:  # numba reports what it cannot compile with errors of many kinds
        return _reason(error)


def _reason(error: Exception) -> str:
    """numba wraps the first cause in a report from each caller. The most deeply indented is the one that matters."""
    lines = [line.strip() for line in str(error).splitlines()]
    causes = [k for k, line in enumerate(lines[:-1]) if "Failed in nopython mode" in line]
    reason = lines[causes[-1] + 1] if causes else lines[0] if lines else type(error).__name__
    return reason.partition(" of type View_")[0].rstrip(".:")[:200]
