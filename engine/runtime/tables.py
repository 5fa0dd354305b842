"""The record through which compiled code finds one block's fields. Its layout is all that general code is made for."""

import functools
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from sunwire.engine.compiler import layouts
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT
from sunwire.engine.compiler.layouts import Kind, RecordField, layout_of
from sunwire.engine.compiler.structs import Struct, Workspace, address_in_memory, layout_in
from sunwire.engine.fields import Choice
from sunwire.engine.model.code import Code, code_of, member_of
from sunwire.engine.plan.layout import Instance
from sunwire.engine.ports import Gate
from sunwire.engine.runtime.places import Cell, GateCells, GroupCells, as_compiled

_RUN_TIME = (
    *("output", "update", "derivative", "derivative_", "crossings", "when_disabled", "set_course"),
    *("residual", "residual_without_slopes"),
)


@functools.cache
def run_time_code(kind: type) -> dict[str, Code]:
    names = [name for name in dir(kind) if name in _RUN_TIME or name.startswith("output_")]
    return {name: code for name in names if (code := code_of(kind, name))}


@functools.cache
def _members_used(kind: type) -> dict[str, Any]:
    """Each name in the run-time code, with what the class has by that name."""
    names = sorted({name for code in run_time_code(kind).values() for name in code.names})
    return {name: member_of(kind, name) for name in names}


def table_of(instance: Instance, places: Mapping[str, Any], signals: Workspace, space: Workspace | None) -> Struct:
    """`signals` is where the machine's own arrays lie, and `space` where the table is to."""
    leaf, encoded = instance.leaf, []
    fields, attributes = leaf.fields, vars(leaf)
    for name, member in _members_used(instance.kind).items():
        declared, value = fields.get(name), places[name] if name in places else attributes.get(name, member)
        if declared is None and (value is None or type(value) is FunctionType):
            continue
        if isinstance(declared, Choice):
            encoded.append((_field(name, False, layouts.Word, declared.options), value))
        elif field := _encode(name, as_compiled(value, declared), signals, space):
            encoded.append(field)
    return _record(instance.kind, encoded, space)


def refill(table: Struct, like: Struct) -> None:
    """Take the parameters of another table with the same layout. Where the signals lie stays as it is."""
    for name, field in layout_in(table).fields.items():
        if isinstance(field.kind, layouts.Link):
            refill(table.get(name), like.get(name))
        elif not field.fixed:
            table.put(name, like.get(name))


def _record(owner: type, encoded: Sequence[tuple[RecordField, Any]], space: Workspace | None) -> Struct:
    layout = layout_of(owner, tuple(field for field, _ in encoded))
    return Struct.laid_out(layout, space, {field.name: value for field, value in encoded})


@functools.lru_cache(maxsize=4096)
def _field(name: str, fixed: bool, kind: Callable[..., Kind], *traits: Any) -> RecordField:
    """The same few recur in every block, and a layout is found quickest by the same objects."""
    return RecordField(name, kind(*traits), fixed)


def _encode(name: str, value: Any, signals: Workspace, space: Workspace | None) -> tuple[RecordField, Any] | None:
    """None for what compiled code cannot see. Where a signal lies is structure, and what a parameter holds is not."""
    match value:
        case float() | np.floating():
            return _field(name, False, layouts.Number, FLOAT), value
        case Cell():
            return _field(name, True, layouts.Reference, BOOL if value.is_flag else FLOAT, value.writable), value.memory
        case GroupCells():
            return _field(name, True, layouts.References), [cell.memory for cell in value.cells]
        case bool() | np.bool_():
            return _field(name, False, layouts.Number, BOOL), value
        case int() | np.integer():
            return _field(name, False, layouts.Number, INT), value
        case np.ndarray() if value.ndim and value.dtype.kind in "biufcV":
            is_signal = value.dtype == float and signals.offset_of(address_in_memory(value)) is not None
            return _field(name, is_signal, layouts.Numbers, value.dtype, value.ndim), value
        case GateCells():
            return _nested(name, Gate, value.cells, signals, space)
        case tuple():
            names = getattr(value, "_fields", map(str, range(len(value))))
            return _nested(name, type(value), dict(zip(names, value, strict=True)), signals, space)
    return None


def _nested(
    name: str, owner: type, parts: Mapping[str, Any], signals: Workspace, space: Workspace | None
) -> tuple[RecordField, Any] | None:
    encoded = [field for key, part in parts.items() if (field := _encode(key, part, signals, space))]
    if len(encoded) < len(parts):
        return None
    record = _record(owner, encoded, space)
    return _field(name, True, layouts.Link, layout_in(record)), record
