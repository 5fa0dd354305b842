"""The leaves of one run, each method as a routine that the kernel can call: compiled, or else in Python."""

import ctypes
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.compiler.primitives import Callback, Routine, RoutineSource, routine_of
from sunwire.engine.compiler.structs import Struct, Workspace, layout_in
from sunwire.engine.fields import Derived
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.state import Machine
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.records import altered
from sunwire.engine.runtime.methods import CompiledMethod, compiled_method
from sunwire.engine.runtime.places import Cell, as_compiled, live_block, own_copy, signal_places
from sunwire.engine.runtime.tables import refill, table_of


class Leaves:
    def __init__(
        self,
        schedule: Schedule,
        machine: Machine,
        space: Workspace,
        debug: Collection[str],
        notify: Callable[[str], None],
    ) -> None:
        self.schedule, self.machine, self.debug, self.notify = schedule, machine, debug, notify
        self.requesting = [leaf.instance for leaf in schedule.leaves if leaf.mentions("request")]
        self.raised: BaseException | None = None  # by a method that runs in Python
        self.faults: dict[int, str] = {}  # what the status of a compiled method means
        self.obstacles: dict[str, str] = {}  # for each method that our own compiler does not take, the reason
        self.compiled: dict[int, CompiledMethod] = {}  # by address
        machine.requests = np.zeros(len(self.requesting))
        self._request_of = {instance: k for k, instance in enumerate(self.requesting)}
        never, unread = Cell(np.zeros(1, machine.clocks["due"].dtype), False), Cell(np.zeros(1))
        now = Cell(machine.values[TIME : TIME + 1], False)
        self._of_any_leaf = {"t": now, "ticked": never, "woken": never, "timer": unread, "request": unread}
        self._constants: dict[str, dict[str, Any]] = {}
        self._places: dict[Instance, dict[str, Any]] = {}
        self._revised: dict[Instance, Instance] = {}  # with the leaf that a change of parameters has brought
        self._workspace = space
        self._callbacks: dict[tuple[Instance, str], Any] = {}

    def routine(
        self, instance: Instance, method: str, space: Workspace | None, tables: dict[Instance, Struct]
    ) -> Routine:
        """`tables` are those that have been made in `space` so far. The caller keeps them as long as the routine."""
        is_debugged = self.debug and any(f"{instance.path}.".startswith(f"{path}.") for path in self.debug)
        if not (is_debugged or instance.leaf.runs_in_python):
            if instance not in tables:
                tables[instance] = table_of(self._present(instance), self.places(instance), self._workspace, space)
            table = tables[instance]
            compiled = compiled_method(layout_in(table), method)
            self.faults |= compiled.library.faults if compiled.library else {}
            if compiled.obstacle:
                self.obstacles[f"{instance.path}.{method}"] = compiled.obstacle
            if compiled.address:
                self.compiled[compiled.address] = compiled
                source = compiled.source and RoutineSource(compiled.source, table, compiled.key)
                return routine_of(space, compiled.address, table.address, source)
            self.notify(
                f"block '{instance.path}' ({type(instance.leaf).__name__}): '{method}' runs in plain Python, "
                f"which is slow, because numba cannot compile it: {compiled.obstacle}."
            )
        if (instance, method) not in self._callbacks:
            callback = self._callbacks[instance, method] = Callback(target := self._in_python(instance, method))
            callback.target = target  # type: ignore[attr-defined]
        return routine_of(space, ctypes.cast(self._callbacks[instance, method], ctypes.c_void_p).value or 0, 0)

    def raised_in_python(self, instance: Instance, method: str) -> BaseException | None:
        """Call a method that has failed once more, since numba's code cannot say where. The values stay as they are."""
        kept = self.machine.values.copy()
        self._in_python(instance, method)(0)
        self.machine.values[:], raised, self.raised = kept, self.raised, None
        return raised

    def live(self, instance: Instance) -> Any:
        """The block, with fields that read and write the run."""
        return live_block(self._present(instance).leaf, self.places(instance))

    def places(self, instance: Instance) -> dict[str, Any]:
        if instance not in self._places:
            if instance.path not in self._constants:
                self._constants[instance.path] = _constants_of(self._present(instance).leaf)
            signals = signal_places(instance, self.machine.values)
            self._places[instance] = self._constants[instance.path] | self._provided(instance) | signals
        return self._places[instance]

    def revalue(self, leaves: Mapping[Instance, Leaf], tables: Sequence[Mapping[Instance, Struct]]) -> bool:
        """Give some leaves other parameters, in all their tables. If that would take other code, nothing is changed."""
        if self._callbacks and any(instance in leaves for instance, _ in self._callbacks):
            return False
        revised = {instance: altered(instance, leaf=leaf) for instance, leaf in leaves.items()}
        constants = {
            leaf.bound.path: _constants_of(leaf) for leaf in leaves.values() if leaf.bound.path in self._constants
        }
        places, refills = {}, []
        for instance in leaves.keys() & self._places.keys():
            old, new = self._constants[instance.path], constants[instance.path]
            places[instance] = {
                name: new[name] if name in old and place is old[name] else place
                for name, place in self._places[instance].items()
            }
            if own := [each[instance] for each in tables if instance in each]:
                like = table_of(revised[instance], places[instance], self._workspace, None)
                if layout_in(like) is not layout_in(own[0]):
                    return False
                refills += [(table, like) for table in own]
        for table, like in refills:
            refill(table, like)
        self._revised |= revised
        self._constants |= constants
        self._places |= places
        return True

    @property
    def runs_python(self) -> bool:
        """Whether a user's block may keep something among its attributes."""
        is_foreign = (not each.kind.__module__.startswith("sunwire.") for each in self.requesting)
        return bool(self._callbacks) or any(is_foreign)

    def _present(self, instance: Instance) -> Instance:
        return self._revised.get(instance, instance)

    def _provided(self, instance: Instance) -> dict[str, Any]:
        machine, schedule, provided = self.machine, self.schedule, self._of_any_leaf | {"element": instance.element}
        if (clock := schedule.ticks.clock_of.get(instance)) is not None:
            provided["ticked"] = Cell(machine.clocks["due"][clock : clock + 1], False)
        if (timer := schedule.instants.timer_of.get(instance)) is not None:
            own = machine.timers[timer : timer + 1]
            provided |= {"woken": Cell(own["woken"], False), "timer": Cell(own["delay"])}
        if (request := self._request_of.get(instance)) is not None:
            provided["request"] = Cell(machine.requests[request : request + 1])
        return {name: place for name, place in provided.items() if name not in instance.leaf.bound.values}

    def _in_python(self, instance: Instance, method: str) -> Callable[[int], int]:
        fields = instance.leaf.fields
        places = {name: as_compiled(place, fields.get(name)) for name, place in self.places(instance).items()}
        return _InPython(self, getattr(live_block(self._present(instance).leaf, places), method))


def _constants_of(leaf: Leaf) -> dict[str, Any]:
    values = leaf.bound.values
    return {**values, **{name: own_copy(values[name]) for name in leaf.fields.of(Derived) if name in values}}


class _InPython:
    """A method of a live block, as the kernel calls a routine."""

    def __init__(self, leaves: Leaves, method: Callable[[], None]) -> None:
        self.leaves, self.method = leaves, method

    def __call__(self, _: int) -> int:
        if self.leaves.raised is not None:
            return 1
        try:
            with np.errstate(all="ignore"):
                self.method()
        except BaseException as error:  # it cannot pass through the kernel, so it waits here
            self.leaves.raised = error
            return 1
        return 0
