"""All that is fixed of a struct and of those that it leads to: what specialised code is compiled for."""

import hashlib
from typing import Any

import numpy as np

from sunwire.engine.compiler import layouts
from sunwire.engine.compiler.ir import WORKSPACE
from sunwire.engine.compiler.structs import Struct, Workspace, address_in_memory, is_set, layout_in
from sunwire.engine.compiler.values import ArrayValue, Pointer, Record


class Structure:
    """Where each struct and fixed array lies in a workspace, the shapes, the fixed numbers and the fixed indices.

    Two structures with the same `key` compile to the same code. What lies outside the workspace is left to run time.
    """

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._records: dict[int, Record] = {}
        self._facts: list[object] = []

    @property
    def key(self) -> str:
        return hashlib.sha256(repr(self._facts).encode()).hexdigest()

    def record(self, struct: Struct) -> Record | None:
        offset = self._space.offset_of(struct.address)
        self._facts.append(offset)
        if offset is None:
            return None
        if offset not in self._records:
            layout, known = layout_in(struct), dict[str, Any]()
            self._records[offset] = Record(layout, Pointer(WORKSPACE, offset, known))
            self._facts.append(layout.owner.__qualname__)
            for name, field in layout.fields.items():
                if field.fixed and is_set(struct, name):
                    self._facts.append(name)
                    known[name] = self._value(field.kind, struct.get(name))
            if source := vars(struct).get("source"):
                self._facts.append(source.key)
                argument = self.record(source.argument)
                known["source"] = argument and (source.function, argument)
        return self._records[offset]

    def _value(self, kind: layouts.Kind, value: Any) -> Any:
        match kind:
            case layouts.Link():
                return self.record(value)
            case layouts.Reference():
                return self._pointer(value)
            case layouts.Numbers():
                contents = value.copy() if value.dtype == np.uint32 else None
                self._facts.append(value.shape if contents is None else contents.tolist())
                pointer = self._pointer(value, contents)
                return pointer and ArrayValue(value.dtype, pointer, value.shape)
            case layouts.References() | layouts.Links():
                self._facts.append(len(value))
                places = [self.record(item) if isinstance(item, Struct) else self._pointer(item) for item in value]
                return tuple(getattr(place, "pointer", place) for place in places) if all(places) else None
        self._facts.append(value)
        return value

    def _pointer(self, array: Any, contents: Any = None) -> Pointer | None:
        offset = self._space.offset_of(address_in_memory(array)) if array.size else 0
        self._facts.append(offset)
        return None if offset is None else Pointer(WORKSPACE, offset, contents)
