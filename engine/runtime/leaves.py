"""The leaves of one run, each method as a routine that the kernel can call: compiled, or else in Python."""

import ctypes
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from sunwire.engine.compiler.primitives import Callback, Routine, RoutineSource, routine_of
from sunwire.engine.compiler.structs import Struct, Workspace, layout_in
from sunwire.engine.fields import Derived
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.state import Machine
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.runtime.methods import compiled_method
from sunwire.engine.runtime.places import Cell, as_compiled, live_block, own_copy, signal_places
from sunwire.engine.runtime.tables import table_of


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
        machine.requests = np.zeros(len(self.requesting))
        self._request_of = {instance: k for k, instance in enumerate(self.requesting)}
        self._constants: dict[str, dict[str, Any]] = {}
        self._places: dict[Instance, dict[str, Any]] = {}
        self._workspace = space
        self._callbacks: dict[tuple[Instance, str], Any] = {}

    def routine(
        self, instance: Instance, method: str, space: Workspace | None, tables: dict[Instance, Struct]
    ) -> Routine:
        """`tables` are those that have been made in `space` so far. The caller keeps them as long as the routine."""
        if not any(f"{instance.path}.".startswith(f"{path}.") for path in self.debug):
            if instance not in tables:
                tables[instance] = table_of(instance, self.places(instance), self._workspace, space)
            table = tables[instance]
            compiled = compiled_method(layout_in(table), method)
            self.faults |= compiled.library.faults if compiled.library else {}
            if compiled.obstacle:
                self.obstacles[f"{instance.path}.{method}"] = compiled.obstacle
            if compiled.address:
                source = compiled.source and RoutineSource(compiled.source, table, compiled.key)
                return routine_of(space, compiled.address, table.address, source)
            self.notify(
                f"block '{instance.path}' ({type(instance.leaf).__name__}): '{method}' runs in plain Python, "
                f"which is slow, because numba cannot compile it: {compiled.obstacle}."
            )
        if (instance, method) not in self._callbacks:
            self._callbacks[instance, method] = Callback(self._in_python(instance, method))
        return routine_of(space, ctypes.cast(self._callbacks[instance, method], ctypes.c_void_p).value or 0, 0)

    def raised_in_python(self, instance: Instance, method: str) -> BaseException | None:
        """Call a method that has failed once more, since numba's code cannot say where. The values stay as they are."""
        kept = self.machine.values.copy()
        self._in_python(instance, method)(0)
        self.machine.values[:], raised, self.raised = kept, self.raised, None
        return raised

    def live(self, instance: Instance) -> Any:
        """The block, with fields that read and write the run."""
        return live_block(instance.leaf, self.places(instance))

    def places(self, instance: Instance) -> dict[str, Any]:
        if instance not in self._places:
            leaf = instance.leaf
            if instance.path not in self._constants:
                self._constants[instance.path] = {
                    name: own_copy(value) if isinstance(leaf.fields.get(name), Derived) else value
                    for name, value in leaf.bound.values.items()
                }
            signals = signal_places(instance, self.machine.values)
            self._places[instance] = self._constants[instance.path] | self._provided(instance) | signals
        return self._places[instance]

    def _provided(self, instance: Instance) -> dict[str, Any]:
        machine, schedule = self.machine, self.schedule

        def cell(column: Any, row: int | None, writable: bool) -> Cell:
            return Cell(np.zeros(1, column.dtype) if row is None else column[row : row + 1], writable)

        timer = schedule.instants.timer_of.get(instance)
        provided = {
            "t": cell(machine.values, TIME, False),
            "ticked": cell(machine.clocks["due"], schedule.ticks.clock_of.get(instance), False),
            "woken": cell(machine.timers["woken"], timer, False),
            "timer": cell(machine.timers["delay"], timer, True),
            "request": cell(machine.requests, self._request_of.get(instance), True),
            "element": instance.element,
        }
        return {name: place for name, place in provided.items() if name not in instance.leaf.bound.values}

    def _in_python(self, instance: Instance, method: str) -> Callable[[int], int]:
        fields = instance.leaf.fields
        places = {name: as_compiled(place, fields.get(name)) for name, place in self.places(instance).items()}
        run = getattr(live_block(instance.leaf, places), method)

        def call(_: int) -> int:
            if self.raised is not None:
                return 1
            try:
                with np.errstate(all="ignore"):
                    run()
            except BaseException as error:  # it cannot pass through the kernel, so it waits here
                self.raised = error
                return 1
            return 0

        return call
