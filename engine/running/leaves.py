"""The leaves of one run, each as a function that the kernel can call: compiled, or else in Python."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from sunwire.engine.fields import Derived
from sunwire.engine.kernel.state import Machine
from sunwire.engine.native.view_struct import Callback
from sunwire.engine.running.block_type import NotCompilable, Table
from sunwire.engine.running.places import Cell, as_compiled, live_block, own_copy, signal_places
from sunwire.engine.schedule import Schedule
from sunwire.engine.scheduling.layout import TIME, Instance


class Leaves:
    def __init__(
        self, schedule: Schedule, machine: Machine, debug: Collection[str], notify: Callable[[str], None]
    ) -> None:
        self.schedule, self.machine, self.debug, self.notify = schedule, machine, debug, notify
        self.requesting = [leaf.instance for leaf in schedule.leaves if leaf.mentions("request")]
        self.raised: BaseException | None = None  # by a method that runs in Python
        machine.requests = np.zeros(len(self.requesting))
        self._request_of = {instance: k for k, instance in enumerate(self.requesting)}
        self._constants: dict[str, dict[str, Any]] = {}
        self._places: dict[Instance, dict[str, Any]] = {}
        self._tables: dict[Instance, Table] = {}
        self._callbacks: dict[tuple[Instance, str], Any] = {}

    def function(self, instance: Instance, method: str) -> tuple[int, int]:
        """The address of the function, and its argument."""
        if not any(f"{instance.path}.".startswith(f"{path}.") for path in self.debug):
            if instance not in self._tables:
                self._tables[instance] = Table(instance, self.places(instance))
            try:
                return self._tables[instance].function(method), self._tables[instance].address
            except NotCompilable as reason:
                self.notify(
                    f"block '{instance.path}' ({type(instance.leaf).__name__}): '{method}' runs in plain Python, "
                    f"which is slow, because numba cannot compile it: {reason}."
                )
        if (instance, method) not in self._callbacks:
            self._callbacks[instance, method] = Callback(self._in_python(instance, method))
        return int(np.frombuffer(self._callbacks[instance, method], np.int64)[0]), 0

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
                return 0
            try:
                with np.errstate(all="ignore"):
                    run()
            except BaseException as error:  # it cannot pass through the kernel, so it waits here
                self.raised = error
                return 0
            return 1

        return call
