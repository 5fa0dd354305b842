"""Copy all that a run keeps, or note it down to return to it, by following its objects' own references.

Nothing here names a field. Whatever can be reached counts as part of the run, unless its type is `_CONSTANT`. A number
in a struct that points into the run's memory must be declared as an `Address`, so that a copy's points into the copy.
"""

import copy
import ctypes
import enum
import functools
import itertools
import operator
import types
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.block import Block, Context, Matrices, Origin
from sunwire.engine.compiler.layouts import RecordLayout
from sunwire.engine.compiler.libraries import Library
from sunwire.engine.compiler.primitives import Callback
from sunwire.engine.compiler.structs import Struct, Workspace, address_in_memory, addresses_in, settle
from sunwire.engine.estimator import Estimate
from sunwire.engine.fields import Field
from sunwire.engine.model import Model, assumptions
from sunwire.engine.model.feeding import Feed
from sunwire.engine.model.inlets import Inlet
from sunwire.engine.plan.circuit.equations import Netlist
from sunwire.engine.plan.circuit.island import Placed
from sunwire.engine.plan.instants import Instants
from sunwire.engine.plan.layout import Instance, SlotLayout
from sunwire.engine.plan.leaf_tasks import LeafTasks
from sunwire.engine.plan.order import Ordering
from sunwire.engine.plan.partitions import Partitioning
from sunwire.engine.plan.task import Row, Task
from sunwire.engine.plan.ticks import Ticks
from sunwire.engine.program.listing import Listing
from sunwire.engine.runtime.banks import Columns
from sunwire.engine.runtime.places import LiveBlock
from sunwire.engine.units import Quantity, Unit
from sunwire.engine.watch import Watch

_CONSTANT = (
    *(type(None), int, float, complex, str, bytes, range, frozenset, Fraction, np.generic, np.dtype, enum.Enum),
    *(type, types.FunctionType, types.BuiltinFunctionType, types.ModuleType, BaseException, memoryview),
    *(Block, Context, Estimate, Feed, Field, Inlet, Matrices, Model, Origin, Quantity, Unit, Watch, assumptions.Survey),
    *(
        Instance,
        Instants,
        LeafTasks,
        Netlist,
        Ordering,
        Partitioning,
        Placed,
        Row,
        SlotLayout,
        Task,
        Ticks,
    ),
    *(Columns, Library, Listing, RecordLayout),
)
_Move = tuple[int, int, int]  # where some memory starts and ends, and how far away its copy is


class _Kind(enum.Enum):
    CONSTANT, DICT, LIST, SET, OBJECT, ARRAY, TUPLE, METHOD, CALLBACK, FOREIGN = range(10)


_KINDS = {
    np.ndarray: _Kind.ARRAY,
    dict: _Kind.DICT,
    list: _Kind.LIST,
    set: _Kind.SET,
    tuple: _Kind.TUPLE,
    types.MethodType: _Kind.METHOD,
    Callback: _Kind.CALLBACK,
}


@functools.lru_cache(maxsize=1024)
def _kind_of(kind: type) -> _Kind:
    if issubclass(kind, LiveBlock):
        return _Kind.OBJECT
    if kind in (object, Survey) or issubclass(kind, _CONSTANT):
        return _Kind.CONSTANT
    ours = _Kind.OBJECT if kind.__module__.startswith("sunwire.") else _Kind.FOREIGN
    return next((found for base, found in _KINDS.items() if issubclass(kind, base)), ours)


def _owner_of(array: NDArray[Any]) -> NDArray[Any]:
    while isinstance(base := array.base, np.ndarray):
        array = base
    return array


def _keeps_its_attributes(value: object) -> bool:
    return isinstance(value, Struct) or getattr(getattr(type(value), "__dataclass_params__", None), "frozen", False)


def _picker(places: Sequence[int]) -> Callable[[Sequence[Any]], Sequence[Any]]:
    return operator.itemgetter(*places) if len(places) > 1 else lambda items: [items[place] for place in places]


class _Blueprint:
    """How a root and its *parts* refer to each other, by their places in a list. It serves their copies too."""

    def __init__(self, root: object) -> None:
        self.parts: list[Any] = []  # of the root that it was drawn from, for the survey to take away
        self.places: dict[_Kind, list[int]] = {kind: [] for kind in _Kind}
        self.links: list[tuple[int, Any, int]] = []  # a dict or a list, a key, and what is there
        self.attributes: list[tuple[int, int]] = []  # an object and its dict
        self.owners: list[int] = []  # arrays that own their memory, but for those of workspaces
        self.spaces: list[tuple[int, int]] = []  # a workspace, and the array that owns its memory
        self.views: list[tuple[int, int, int, Any, Any, Any]] = []  # the owner, the offset, shape, type and strides
        self.composed: list[tuple[int, list[tuple[int, int]]]] = []  # what cannot change, after the parts that it holds
        self._place_of: dict[int, int] = {}
        self._waiting: list[int] = []
        self._note(root)
        for place in self._waiting:
            self._look_into(place, self.parts[place])
        self.structs = [place for place in self.places[_Kind.OBJECT] if isinstance(self.parts[place], Struct)]
        self.to_tell = [
            place for place in self.places[_Kind.OBJECT] if hasattr(type(self.parts[place]), "after_copying")
        ]
        self.containers = [*self.places[_Kind.DICT], *self.places[_Kind.LIST], *self.places[_Kind.SET]]
        self.dicts, self.lists = _picker(self.places[_Kind.DICT]), _picker(self.places[_Kind.LIST])
        self._note_addresses()
        contents = self.contents(self.parts)
        held = [(k, self._place_of[id(item)]) for k, item in enumerate(contents) if id(item) in self._place_of]
        self.held, self.holds = _picker([k for k, _ in held]), _picker([place for _, place in held])
        self.outline = self.outline_of(self.parts, contents)
        self._place_of.clear()

    def contents(self, parts: Sequence[Any]) -> list[Any]:
        return list(itertools.chain(*map(dict.values, self.dicts(parts)), *self.lists(parts)))

    def outline_of(self, parts: Sequence[Any], contents: Sequence[Any]) -> object:
        return list(map(len, self.dicts(parts))), list(map(len, self.lists(parts))), list(map(type, contents))

    def _note(self, value: Any) -> int | None:
        """Its place, or None if copies share it."""
        kind = _kind_of(type(value))  # type: ignore[arg-type]
        if kind is _Kind.CONSTANT or (kind is _Kind.ARRAY and not value.size):
            return None
        if id(value) in self._place_of:
            return self._place_of[id(value)]
        inner: list[tuple[int, int]] = []
        if kind in (_Kind.TUPLE, _Kind.METHOD, _Kind.CALLBACK):
            items = (
                value
                if kind is _Kind.TUPLE
                else [getattr(value, "target" if kind is _Kind.CALLBACK else "__self__", None)]
            )
            inner = [(k, place) for k, item in enumerate(items) if (place := self._note(item)) is not None]
            if not inner:
                return None
        place = self._place_of[id(value)] = len(self.parts)
        self.parts.append(value)
        self.places[kind].append(place)
        if inner:
            self.composed.append((place, inner))
        else:
            self._waiting.append(place)
        return place

    def _look_into(self, place: int, value: Any) -> None:
        match _kind_of(type(value)):  # type: ignore[arg-type]
            case _Kind.DICT | _Kind.LIST:
                entries = value.items() if isinstance(value, dict) else enumerate(value)
                self.links += [(place, key, at) for key, item in entries if (at := self._note(item)) is not None]
            case _Kind.OBJECT:
                self.attributes.append((place, self._place_of_part(vars(value))))
            case _Kind.ARRAY:
                owner = _owner_of(value)
                space = Workspace.holding(owner)
                if value is not owner:
                    offset = address_in_memory(value) - (space.address if space else address_in_memory(owner))
                    self.views.append(
                        (place, self._place_of_part(owner), offset, value.shape, value.dtype, value.strides)
                    )
                elif space:
                    self.spaces.append((self._place_of_part(space), place))
                else:
                    self.owners.append(place)

    def _place_of_part(self, value: Any) -> int:
        place = self._note(value)
        assert place is not None
        return place

    def _note_addresses(self) -> None:
        self.address_words: list[tuple[int, int]] = []  # a place in `structs`, and a word of that one
        lists: dict[int, None] = {}
        for number, place in enumerate(self.structs):
            words, arrays = addresses_in(self.parts[place])
            self.address_words += [(number, word) for word in words]
            lists |= dict.fromkeys(self._place_of[id(array)] for array in arrays if array.size)
        self.address_lists = list(lists)


class Survey:
    """An object and all that it leads to. Finding that out is slow, so keep the survey for as long as it `holds`."""

    def __init__(self, blueprint: _Blueprint, parts: list[Any], starts: list[int]) -> None:
        self._blueprint, self._parts = blueprint, parts
        self._starts = starts  # of the owners' memory

    @classmethod
    def of(cls, root: object) -> "Survey":
        blueprint = _Blueprint(root)
        parts, blueprint.parts = blueprint.parts, []
        return cls(blueprint, parts, [address_in_memory(parts[place]) for place in blueprint.owners])

    @property
    def root(self) -> Any:
        return self._parts[0]

    def holds(self) -> bool:
        """Whether the same parts still refer to each other. Numbers may have changed."""
        blueprint, parts = self._blueprint, self._parts
        contents = blueprint.contents(parts)
        return blueprint.outline_of(parts, contents) == blueprint.outline and all(
            map(operator.is_, blueprint.held(contents), blueprint.holds(parts))
        )

    def copy(self) -> Callable[[], "Survey"]:
        """Copy all that can change. The result puts that together, once, and gives the survey of the root's copy."""
        blueprint, parts = self._blueprint, self._parts
        twins = parts.copy()
        for place in blueprint.owners:
            twins[place] = parts[place].copy("K")
        for place, _ in blueprint.spaces:
            twins[place] = parts[place].copy()
        for place in blueprint.containers:
            part = parts[place]
            twins[place] = part.copy() if type(part) in _KINDS else copy.copy(part)
        for place in blueprint.places[_Kind.FOREIGN]:
            twins[place] = copy.deepcopy(parts[place])
        return functools.partial(self._put_together, twins)

    def checkpoint(self) -> "Checkpoint":
        blueprint, parts = self._blueprint, self._parts
        arrays = [parts[place].ravel("K") for place in blueprint.owners if parts[place].flags.writeable]
        memory = [
            array.view(np.uint8).data for array in (*arrays, *(parts[place].in_use() for place, _ in blueprint.spaces))
        ]
        fixed = {attributes for place, attributes in blueprint.attributes if _keeps_its_attributes(parts[place])}
        tables = [parts[at] for kind in (_Kind.DICT, _Kind.SET) for at in blueprint.places[kind] if at not in fixed]
        return Checkpoint(tables, blueprint.lists(parts), memory)

    def _put_together(self, twins: list[Any]) -> "Survey":
        """An object that has `after_copying` is told once all is in place."""
        blueprint, parts = self._blueprint, self._parts
        starts, moves = self._make_views(twins)
        for place, attributes in blueprint.attributes:
            if twins[place] is parts[place]:  # a workspace has made its own
                twins[place] = object.__new__(type(parts[place]))
                object.__setattr__(twins[place], "__dict__", twins[attributes])
            else:
                twins[attributes] = vars(twins[place])
        for place, inner in blueprint.composed:
            twins[place] = _composed_like(parts[place], [(k, twins[at]) for k, at in inner], moves)
        for container, key, place in blueprint.links:
            twins[container][key] = twins[place]
        self._redirect(twins, moves)
        for place in blueprint.to_tell:
            twins[place].after_copying()
        return Survey(blueprint, twins, starts)

    def _make_views(self, twins: list[Any]) -> tuple[list[int], list[_Move]]:
        blueprint, parts = self._blueprint, self._parts
        buffers, starts, moves = {}, [], []
        for place, start in zip(blueprint.owners, self._starts, strict=True):
            starts.append(address_in_memory(twins[place]))
            moves.append((start, start + twins[place].nbytes, starts[-1] - start))
        for place, owner in blueprint.spaces:
            space, twin = parts[place], twins[place]
            twins[owner], buffers[owner] = twin.owner, twin.memory
            moves.append((space.address, space.address + space.size, twin.address - space.address))
        for place, owner, offset, shape, dtype, strides in blueprint.views:
            buffer = buffers[owner] if owner in buffers else twins[owner].ravel("K")
            twins[place] = np.ndarray(shape, dtype, buffer, offset, strides)
        return starts, moves

    def _redirect(self, twins: list[Any], moves: list[_Move]) -> None:
        """Make each address that points into the original's memory point into the copy's."""
        blueprint = self._blueprint
        words = [settle(twins[place]) for place in blueprint.structs]
        lists = [twins[place] for place in blueprint.address_lists]
        single = np.array([words[struct][word] for struct, word in blueprint.address_words], np.int64)
        addresses = np.concatenate([single, *lists])
        starts, ends, distances = np.array(sorted([(0, 0, 0), *moves])).T
        nearest = starts.searchsorted(addresses, "right") - 1
        addresses += np.where(addresses < ends[nearest], distances[nearest], 0)
        for (struct, word), address in zip(blueprint.address_words, addresses.tolist(), strict=False):
            words[struct][word] = address
        first = len(single)
        for each in lists:
            each[:], first = addresses[first : first + len(each)], first + len(each)


def _composed_like(original: Any, replaced: list[tuple[int, Any]], moves: list[_Move]) -> Any:
    if isinstance(original, tuple):
        items = list(original)
        for place, item in replaced:
            items[place] = item
        return tuple.__new__(type(original), items)
    ((_, target),) = replaced
    if isinstance(original, types.MethodType):
        return types.MethodType(original.__func__, target)
    callback = Callback(target)
    callback.target = target  # type: ignore[attr-defined]
    old, new = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in (original, callback))
    moves.append((old, old + 1, new - old))
    return callback


class Checkpoint:
    """`restore` puts back what a survey's parts held, in the same objects and the same memory, any number of times.

    Objects of other libraries, which a block in plain Python may hold, are not put back.
    """

    def __init__(self, tables: Sequence[Any], lists: Sequence[list[Any]], memory: Sequence[memoryview]) -> None:
        self._tables = [(table, table.copy()) for table in tables if table]
        self._rows: list[tuple[Any, Any]] = [(row, row.copy()) for row in lists if row]
        self._rows += [(view, view.tobytes()) for view in memory]
        self._empty = [container for container in (*tables, *lists) if not container]

    def restore(self) -> None:
        for container in filter(None, self._empty):
            container.clear()
        for table, entries in self._tables:
            table.clear()
            table.update(entries)
        for row, items in self._rows:
            row[:] = items
