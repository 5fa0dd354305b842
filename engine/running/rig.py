"""One model, set up as a machine. A change of parameters makes a new rig."""

import math
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.kernel.advance import ADVANCE, LOAD, RUN_PROGRAM, obey
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.polynomial import allowed_roughness
from sunwire.engine.kernel.radau import radau_for, radau_step
from sunwire.engine.kernel.state import (
    FINISH,
    NEEDS_IMPLICIT,
    NEEDS_TOPOLOGY,
    PROCEED,
    SETTLE,
    STEP,
    Machine,
    Program,
    Span,
    Step,
)
from sunwire.engine.kernel.stepping import SMALLEST_SIZE
from sunwire.engine.model import Model
from sunwire.engine.native.lanes import LANES
from sunwire.engine.native.view_struct import c_function
from sunwire.engine.running.banks import aligned_zeros, banks_for
from sunwire.engine.running.leaves import Leaves
from sunwire.engine.running.programs import Programs
from sunwire.engine.running.topologies import LiveIsland
from sunwire.engine.schedule import Schedule
from sunwire.engine.scheduling.instants import ALWAYS, EVERYTHING, REFRESH
from sunwire.engine.scheduling.layout import TIME
from sunwire.engine.scheduling.order import in_order, upstream, writers_of

_FIRST_STEP = 1e-7  # seconds; steps then grow fivefold until the error holds them back
_IMPLICIT_COST = 8  # of a small system, in steps of the series
_HEADWAY = 1e-7  # of the run. Less than this in thousands of steps is a stall


class Rig:
    def __init__(self, model: Model, tolerance: float, debug: Collection[str], notify: Callable[[str], None]) -> None:
        self.model = model
        self.schedule = schedule = Schedule(model)
        for notice in schedule.ticks.notices:
            notify(notice)
        self.machine = self._machine(tolerance)
        self.leaves = Leaves(schedule, self.machine, debug, notify)
        self.islands = [LiveIsland(island, k, self.leaves) for k, island in enumerate(schedule.network.islands)]
        self.machine.islands = [island.struct for island in self.islands]
        self.programs = Programs(schedule, self.machine, self.leaves, {each.island: each for each in self.islands})
        self.on_reorder: Callable[[], None] = lambda: None
        self._readers: dict[tuple[int, ...], Program] = {}
        self._obey = c_function(obey).ctypes
        self._assemble()

    @property
    def time(self) -> Fraction:
        """That of the machine, which in the middle of a step is the step's start."""
        return self.machine.tick * self.schedule.ticks.length + Fraction(self.machine.offset)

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
        unclocked = [task for task in self._held_in_use if task.instance and not task.instance.period]
        self.run(self.programs.always(in_order(unclocked), checked=False))

    def approach_first_instant(self) -> None:
        """The gates have yet to be set, so whatever is wrong with the circuit now does not count."""
        machine = self.machine
        machine.phase, machine.lenient = SETTLE, True
        self.advance(self.time, False, 1)
        machine.phase, machine.lenient, machine.rounds, machine.forced = STEP, False, 0, REFRESH

    def advance(self, until: Fraction, before: bool, budget: int) -> int:
        """Returns the kernel's status, once it is one that cannot be dealt with here."""
        machine = self.machine
        machine.until_tick, machine.until_offset = self.schedule.ticks.split(until)
        machine.stop_before, machine.budget = before, budget
        while True:
            status = self._command(ADVANCE)
            if status == NEEDS_TOPOLOGY:
                if self.islands[machine.culprit].meet_topology():
                    self.schedule.reorder()
                    self._assemble()
                    self.on_reorder()
            elif status == NEEDS_IMPLICIT:
                self._radau = radau_for(machine)
                machine.implicit_function, machine.implicit_table = c_function(radau_step).address, self._radau.address
            else:
                return status

    def run(self, program: Program) -> bool:
        self.machine.argument = program.address
        return self._command(RUN_PROGRAM) == PROCEED

    def fraction_at(self, time: Fraction) -> float | None:
        """How far into the current step a time lies, if the machine has paused inside one."""
        if self.machine.phase != FINISH:
            return None
        seconds = float(time - self.time)
        return seconds / self.machine.step.length if seconds > slack(float(time)) else 0.0

    def read(self, slots: Sequence[int], time: Fraction) -> Floats:
        """Values now, which leaves the run as it was. What cannot be computed is NaN."""
        machine, key = self.machine, tuple(slots)
        if key not in self._readers:
            self.demand(slots)
            self._readers[key] = self.sampling(slots)
        kept = machine.values.copy()
        if (fraction := self.fraction_at(time)) is not None:
            machine.fraction = fraction
            self._command(LOAD)
        found = machine.values[list(slots)] if self.run(self._readers[key]) else self._partial(slots)
        machine.values[:] = kept
        return found

    def sampling(self, slots: Sequence[int]) -> Program:
        """Sets any slots from the states and the drives."""
        schedule = self.schedule
        tasks = schedule.sampling(slots)
        from_circuit = schedule.network.outputs.intersection([*slots, *(slot for task in tasks for slot in task.reads)])
        return self.programs.always([*schedule.continuous.setting(from_circuit, set(schedule.drives)), *tasks])

    def demand(self, slots: Sequence[int]) -> None:
        """Held outputs that no block reads are left out of instants, until somebody asks for them."""
        schedule = self.schedule
        wanted = {*slots, *schedule.held_read(schedule.continuous.setting(slots))}
        needed = upstream(wanted, writers_of(self._held_unused).get)
        missing = [task for task in self._held_unused if task in needed]
        if missing:
            schedule.demanded |= wanted
            self._assemble_instant()
            self.run(self.programs.always(in_order(missing), checked=False))

    def _partial(self, slots: Sequence[int]) -> Floats:
        if len(slots) == 1:
            return np.array([math.nan])
        values = self.machine.values
        return np.array([values[slot] if self.run(self.sampling([slot])) else math.nan for slot in slots])

    def _command(self, command: int) -> int:
        self.machine.command = command
        return self._obey(self.machine.address)

    def _machine(self, tolerance: float) -> Machine:
        schedule = self.schedule
        values, ticks, instants = schedule.layout.first_values(), schedule.ticks, schedule.instants
        columns = -(-len(schedule.states) // LANES) * LANES
        step = Step(  # type: ignore[call-arg]
            size=np.full(len(values), SMALLEST_SIZE),
            floor=np.full(len(values), SMALLEST_SIZE),
            polynomials=aligned_zeros(len(values), LANES),
            terms=aligned_zeros(LANES, columns),
            weights=aligned_zeros(1, columns),
            noise=np.zeros((1, columns)),
            blur=np.zeros(len(schedule.states)),
            nodes=np.zeros((len(values), 4)),
            slopes=np.zeros(len(values)),
            feedback=math.inf,
            wanted=_FIRST_STEP,
            typical=_FIRST_STEP,
            explicit=math.inf,
        )
        return Machine(  # type: ignore[call-arg]
            values=values,
            tolerance=tolerance,
            allowed_roughness=allowed_roughness(tolerance),
            implicit_cost=_IMPLICIT_COST + len(schedule.states) ** 2 / 25,
            tick_numerator=ticks.length.numerator,
            tick_denominator=ticks.length.denominator,
            tick_length=float(ticks.length),
            clocks=[(period, 0, bit, 0) for (period, _), bit in zip(ticks.clocks, instants.clock_bits, strict=True)],
            timers=[(math.nan, 0, 0, 0.0, bit) for bit in instants.timer_bits],
            due=ALWAYS,
            states=np.array(list(schedule.states), np.uint32),
            rates=np.array(list(schedule.states.values()), np.uint32),
            guards=np.array(schedule.guards, np.uint32),
            diode_count=len(schedule.network.guards),
            step=step,
            headway=min(_HEADWAY * (self.model.context.duration or 1.0), 1e-3),
        )

    def _assemble(self) -> None:
        schedule, machine, programs = self.schedule, self.machine, self.programs
        network, setting, drives = schedule.network, schedule.continuous.setting, schedule.drives
        rates = list(schedule.states.values())
        timed, machine.timing_mask = schedule.timed_drives()
        given = set(timed)
        coupled = [slot for slot in drives if slot not in given]
        driving = setting(coupled, given)
        recursion, guarding = setting(rates, set(drives)), setting(network.guards, set(drives))
        sources = [slot for island in network.islands for slot in island.sources]
        cubics, allowed = aligned_zeros(len(timed), LANES), given.isdisjoint(schedule.guards)
        machine.span = Span(allowed=allowed, cubics=cubics, length=0.0, used=0.0, wanted=_FIRST_STEP)
        machine.timing = programs.always(setting(timed))
        machine.driving = programs.always(driving, sorted({*schedule.states_read(driving, given), *coupled}))
        machine.excitation = programs.always(setting(sources, given))
        machine.beginning = programs.always(setting([*coupled, *sources, *network.guards], given))
        machine.dynamics = programs.always(setting([*coupled, *rates], given))
        machine.recursion, machine.guarding = programs.always(recursion), programs.always(guarding)
        machine.drives, machine.timed, machine.coupled = (np.array(s, np.uint32) for s in (drives, timed, coupled))
        machine.arrival = np.array([*schedule.states, *drives], np.uint32)
        machine.held = np.array(schedule.held_read([*recursion, *guarding]), np.uint32)
        machine.banks, machine.has_switched, machine.changed = banks_for(schedule, programs), True, EVERYTHING
        self._readers.clear()
        self._assemble_instant()

    def _assemble_instant(self) -> None:
        schedule, machine = self.schedule, self.machine
        measuring, outputs = schedule.at_instant()
        machine.measure, machine.outputs = self.programs.masked(measuring), self.programs.masked(outputs)
        machine.updates = self.programs.masked((task, schedule.instants.masks[task]) for task in schedule.updates)
        in_use = {member for task, _ in outputs for member in task.members}
        self._held_in_use = [task for task in schedule.held if task in in_use]
        self._held_unused = [task for task in schedule.held if task not in in_use]
