"""One model, set up as a machine with its code. New numbers are written into it; a new structure needs another."""

import contextlib
import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

import numpy as np

from sunwire.engine.compiler.primitives import Routine, call
from sunwire.engine.compiler.structs import Workspace, linked_from
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.numbering import EVERYTHING, REFRESH, TIME
from sunwire.engine.kernel.radau import Radau
from sunwire.engine.kernel.state import (
    BUDGET_SPENT,
    COMMUTATE,
    FINISH,
    NEEDS_IMPLICIT,
    NEEDS_TOPOLOGY,
    STEP,
    TAPE_FULL,
    Bank,
)
from sunwire.engine.model import Model
from sunwire.engine.plan.order import in_order, upstream, writers_of
from sunwire.engine.plan.revaluing import NewValues
from sunwire.engine.plan.schedule import Masked, Schedule
from sunwire.engine.plan.task import Task
from sunwire.engine.runtime.alarm import called_back
from sunwire.engine.runtime.assembly import StepMemory, assemble_step, new_machine
from sunwire.engine.runtime.banks import Columns
from sunwire.engine.runtime.implicit import install_radau
from sunwire.engine.runtime.kernels import general_kernel
from sunwire.engine.runtime.leaves import Leaves
from sunwire.engine.runtime.programs import Linker, Programs
from sunwire.engine.runtime.specialising import TimeLoop
from sunwire.engine.runtime.stepping import Stepping
from sunwire.engine.runtime.topologies import LiveIsland
from sunwire.engine.runtime.watching import Watcher, quads_read_by
from sunwire.engine.watch import Tally

_WORKSPACE = 2**20  # bytes. A diagram that needs more is too large to gain from specialised code
# Observers in specialised code. Each adds to the time that it takes to compile, which those that are always busy repay.
_MOST_CHIEFS, _MOST_BUSY_CHIEFS = 6, 16


class Rig:
    """Its workspace fills in three layers: what stays, what a step needs, and the instants and the watches.

    A layer is made again from its own start, so the same structure always lies the same way, whatever came before.
    """

    def __init__(self, model: Model, tolerance: float, debug: Collection[str], notify: Callable[[str], None]) -> None:
        self.model, self.space = model, Workspace(_WORKSPACE)
        self.schedule = schedule = Schedule(model)
        for notice in schedule.ticks.notices:
            notify(notice)
        self.machine = new_machine(schedule, tolerance, self.space)
        self.leaves = Leaves(schedule, self.machine, self.space, debug, notify)
        self.islands = [LiveIsland(each, k, self.leaves, self.space) for k, each in enumerate(schedule.network.islands)]
        self.machine.islands = [live.struct for live in self.islands]
        self.linker = Linker(self.leaves, self.islands)
        self._radau: Radau | None = None
        self.watchers: list[Watcher] = []
        self._readers: dict[tuple[tuple[int, ...], bool], tuple[Routine, Programs]] = {}
        self._steppings: dict[tuple[tuple[int, ...], tuple[int, ...], int], Stepping] = {}
        self._loop: TimeLoop | None = None
        self._has_opened = False
        self._step_layer = self.space.used
        self._assemble_step()

    @property
    def time(self) -> Fraction:
        """That of the machine, which in the middle of a step is the step's start."""
        on_tick, offset = self.schedule.ticks.length * self.machine.tick, self.machine.offset
        return on_tick + Fraction(offset) if offset else on_tick

    @property
    def loop(self) -> TimeLoop:
        """With all its code, which is made when it is first needed, since watches are added one by one."""
        if self._loop is None:
            self._loop = self._assemble_instants()
        return self._loop

    def watch(self, watchers: Sequence[Watcher]) -> None:
        self.watchers += watchers
        self.demand([slot for watcher in watchers for slot in watcher.slots_in(self.schedule)])
        self._loop = None

    def revalue(self, new: NewValues, has_begun: bool) -> bool:
        """Write other numbers into the machine. Returns False, with nothing changed, if its code does not suit them."""
        machine, schedule = self.machine, self.schedule
        programs = [*self.loop.programs, *(programs for _, programs in self._readers.values())]
        tables = [each.tables for each in programs] + [live.ports.tables for live in self.islands]
        if not self.leaves.revalue(new.leaves, tables):
            return False
        self.model = schedule.model = new.model
        for slots, values in new.constants if has_begun else [*new.constants, *new.first_values]:
            machine.values[slots.start : slots.stop] = np.ravel(values)  # type: ignore[call-overload]
        schedule.weights |= new.weights
        for each in programs if new.weights else ():
            each.reweigh(new.weights.keys())
        for live in self.islands:
            if live.island.take_laws(new.laws):
                live.forget_topologies()
        if has_begun:
            self._forget_derivatives()
        return True

    def set_time(self, time: Fraction, ticking: bool) -> None:
        """Start the clocks and wake every timer. Unless `ticking`, a sample at this very time is over."""
        machine, ticks = self.machine, self.schedule.ticks
        machine.tick, machine.offset = machine.instant_tick, machine.instant_offset = ticks.split(time)
        machine.values[TIME] = machine.headway_at = float(time)
        earliest = machine.tick + (not ticking or machine.offset > 0)
        machine.clocks["next"] = [
            start - min((start - earliest) // period, 0) * period for period, start in ticks.clocks
        ]
        machine.timers["tick"], machine.timers["offset"], machine.timers["woken"] = machine.tick, machine.offset, 1

    def open(self) -> None:
        """Give held outputs a first value, so that the circuit can be measured before the first instant."""
        _run(self.loop.opening)
        self._has_opened = True

    def approach_first_instant(self) -> None:
        """The gates have yet to be set, so whatever is wrong with the circuit now does not count."""
        machine = self.machine
        machine.phase, machine.lenient = COMMUTATE, True
        self.advance(self.time, False, 1)
        machine.phase, machine.lenient, machine.rounds, machine.forced = STEP, False, 0, REFRESH

    def advance(self, until: Fraction, before: bool, budget: int) -> int:
        """Returns the kernel's status, once it is one that cannot be dealt with here."""
        machine = self.machine
        machine.until_tick, machine.until_offset = self.schedule.ticks.split(until)
        machine.stop_before, machine.budget = before, budget
        while True:
            with called_back(machine):
                status = self.loop.advance()
            if status == NEEDS_TOPOLOGY:
                if self.islands[machine.culprit].meet_topology():
                    self.reorder()
            elif status == NEEDS_IMPLICIT:
                self._radau = install_radau(machine, self._radau)
            elif status == TAPE_FULL:
                for tape in (watcher for watcher in self.watchers if watcher.watch.tape):
                    tape.lengthen_tape()
            elif not (status == BUDGET_SPENT and machine.lenient):
                return status

    def reorder(self) -> None:
        """After a topology has shown a new feedthrough."""
        self.schedule.reorder()
        self._assemble_step()

    def fraction_at(self, time: Fraction) -> float | None:
        """How far into the current step a time lies, if the machine has paused inside one."""
        if self.machine.phase != FINISH:
            return None
        seconds = float(time - self.time)
        return seconds / self.machine.step.length if seconds > slack(float(time)) else 0.0

    def open_instant(self, time: Fraction) -> int:
        """Make the time of a pause an instant, at which the circuit has been measured and no block has run."""
        machine, _ = self.machine, self.loop
        if (fraction := self.fraction_at(time)) is not None:
            machine.fraction = fraction
            machine.until_tick, machine.until_offset = self.schedule.ticks.split(time)
        return call(general_kernel().addresses["open_instant"], machine.address)

    def read(self, slots: Sequence[int], time: Fraction, when_open: bool = False) -> Floats:
        """Values now, which leaves the run as it was. What cannot be computed is NaN.

        `when_open` reads them as `Schedule.sampling_when_open` does.
        """
        if not self.has_read(slots, when_open):
            self.demand(slots)
        values, kept = self.machine.values, self.machine.values.copy()
        self._load(time)
        if _run(self._reader(slots, when_open)):
            alone = (len(slots) == 1 or _run(self._reader([slot], when_open)) for slot in slots)
            found = np.array([math.nan if failed else values[s] for s, failed in zip(slots, alone, strict=True)])
        else:
            found = values[list(slots)]
        if when_open and self.schedule.sampled_once:
            kept[self.schedule.sampled_once] = values[self.schedule.sampled_once]
        values[:] = kept
        return found

    def reader(self, slots: Sequence[int]) -> Routine:
        """What `read` runs, for compiled code to call. It serves for as long as `loop` stays the same."""
        self.demand(slots)
        return self._reader(slots, False)

    def has_read(self, slots: Sequence[int], when_open: bool) -> bool:
        """If so, reading them again changes no code."""
        return (tuple(slots), when_open) in self._readers

    def stepping(self, inputs: tuple[int, ...], outputs: tuple[int, ...], period: int) -> Stepping:
        if (key := (inputs, outputs, period)) not in self._steppings:
            self.demand(outputs)
            self._steppings[key] = Stepping(self.machine, self.schedule, *key, self._reader(outputs, True))
        return self._steppings[key]

    def catch_up(self, watcher: Watcher, time: Fraction) -> None:
        """Let a watch take in the part of the current step that has passed, if the run has paused inside one."""
        if fraction := self.fraction_at(time):
            kept, self.machine.fraction = self.machine.values.copy(), fraction
            self._with_observer("catch_up", watcher)
            self.machine.values[:] = kept

    def tally(self, watcher: Watcher, time: Fraction, is_last: bool) -> Tally:
        found, _ = watcher.found, self.loop
        with watcher.looking_ahead() if self.fraction_at(time) else contextlib.nullcontext():
            self.catch_up(watcher, time)
            has_ended = found.next_edge == len(found.edges) > 0
            return watcher.tally(float(time), None if has_ended else self._present(watcher, time), is_last)

    def _forget_derivatives(self) -> None:
        """The banks' matrices and the implicit stepper's Jacobian are found again when they are needed."""
        for struct in linked_from(self.machine):
            if isinstance(struct, Bank):
                struct.keys[:] = struct.selected_for = -1
        self.machine.has_switched, self.machine.implicit.function = True, 0

    def _present(self, watcher: Watcher, time: Fraction) -> Floats:
        """A watch's own code can read its signals, unless one of them has no value."""
        assert watcher.observer
        kept = self.machine.values.copy()
        self._load(time)
        failed = self._with_observer("read_present", watcher)
        self.machine.values[:] = kept
        values = watcher.by_signal(watcher.observer.nodes[0])
        return self.read(watcher.slots_in(self.schedule), time) if failed or np.isnan(values).any() else values

    def _with_observer(self, entry: str, watcher: Watcher) -> int:
        self.machine.observer = self.loop.machine.observers.index(watcher.observer)  # type: ignore[arg-type]
        return call(general_kernel().addresses[entry], self.machine.address)

    def _load(self, time: Fraction) -> None:
        if (fraction := self.fraction_at(time)) is not None:
            self.machine.fraction = fraction
            call(general_kernel().addresses["load_fraction"], self.machine.address)

    def _reader(self, slots: Sequence[int], when_open: bool) -> Routine:
        """Signals that nothing in the run needs get their code when they are first read."""
        if (key := (tuple(slots), when_open)) not in self._readers:
            tasks = self.schedule.sampling_when_open(slots) if when_open else _always(self.schedule.sampling(slots))
            self._readers[key] = self._on_its_own(tasks, checked=True)
        return self._readers[key][0]

    def _on_its_own(self, tasks: Masked, checked: bool) -> tuple[Routine, Programs]:
        programs = Programs(self.linker, None)
        routine = programs.masked("read", "signals that are read at a pause", tasks, checked=checked)
        programs.link()
        return routine, programs

    def demand(self, slots: Sequence[int]) -> None:
        """Held outputs that no block reads are left out of instants, until somebody asks for them."""
        schedule = self.schedule
        if not any(task.lazy for task in schedule.held):
            return
        wanted = {*slots, *schedule.held_read(schedule.continuous.setting(slots))} - schedule.demanded
        unused = schedule.unused_held()
        needed = upstream(wanted, writers_of(unused).get)
        if missing := [task for task in unused if task in needed]:
            schedule.demand(wanted)
            self._loop = None
            if self._has_opened:
                routine, _programs = self._on_its_own(_always(in_order(missing)), checked=False)
                _run(routine)

    def _assemble_step(self) -> None:
        memory = StepMemory(self.machine)
        self._detach_watchers()
        self.space.used, self._columns = self._step_layer, Columns(self.schedule)
        self._step_programs = Programs(self.linker, self.space)
        assemble_step(self._columns, self._step_programs)
        self._step_programs.link()
        memory.restore(self.machine)
        self._instant_layer = self.space.used
        self._readers.clear()
        self._steppings.clear()
        self._loop = None

    def _assemble_instants(self) -> TimeLoop:
        self._detach_watchers()
        self.space.used = self._instant_layer
        schedule, machine, programs = self.schedule, self.machine, Programs(self.linker, self.space)
        measuring, outputs = schedule.at_instant()
        unused = set(schedule.unused_held())
        unclocked = [
            task for task in schedule.held if task.instance and not task.instance.period and task not in unused
        ]
        updates = [(task, schedule.instants.masks[task]) for task in schedule.updates]
        opening = programs.always("opening", "first values of held outputs", in_order(unclocked), checked=False)
        machine.measure = programs.masked("measure", "the circuit as an instant begins", measuring)
        machine.outputs = programs.masked("outputs", "of the blocks that are due, in order", outputs)
        machine.updates = programs.masked("updates", "of their states, after all outputs", updates)
        busiest_first = sorted(self.watchers, key=lambda watcher: -watcher.window)
        machine.observers = observers = [watcher.attach(self._columns, programs) for watcher in busiest_first]
        machine.tapes = [each.observer for each in self.watchers if each.watch.tape and each.observer]
        machine.chief_observers = observers[: _count_of_chiefs([watcher.window for watcher in busiest_first])]
        programs.called_back += [observer.sampler.sampling for observer in observers if len(observer.sampled)]
        machine.watched, machine.sampled = quads_read_by(observers, self.space)
        machine.next_observation = -math.inf
        programs.link()
        return TimeLoop(self.space, opening, [self._step_programs, programs])

    def _detach_watchers(self) -> None:
        for watcher in self.watchers:
            watcher.detach()


def _count_of_chiefs(windows: Sequence[float]) -> int:
    """The longest window comes first."""
    busy = sum(window > windows[0] / 2 for window in windows)
    return max(min(sum(window > 0 for window in windows), _MOST_CHIEFS), min(busy, _MOST_BUSY_CHIEFS))


def _always(tasks: Sequence[Task]) -> Masked:
    return [(task, EVERYTHING) for task in tasks]


def _run(routine: Routine) -> int:
    return call(routine.function, routine.argument)
