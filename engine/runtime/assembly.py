"""Fill in a machine from a schedule."""

import math

import numpy as np

from sunwire.engine.compiler.primitives import routine_of
from sunwire.engine.compiler.structs import Workspace, is_set
from sunwire.engine.kernel.history import PLACES
from sunwire.engine.kernel.numbering import ALWAYS, EVERYTHING
from sunwire.engine.kernel.quads import NODES, allowed_error
from sunwire.engine.kernel.state import (
    CUBIC,
    LEAST_IMPLICIT_COST,
    NO_EDGE,
    TERMS,
    History,
    Machine,
    SolverStep,
    TimedCubics,
)
from sunwire.engine.kernel.stepping import SMALLEST_SIZE
from sunwire.engine.plan.outdating import when_outdated
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.runtime.banks import Columns, banks_for
from sunwire.engine.runtime.programs import Programs

_FIRST_STEP = 1e-7  # seconds; steps then grow fivefold until the error holds them back
_HEADWAY = 1e-7  # of the run. Less than this in thousands of steps is a stall


def new_machine(schedule: Schedule, tolerance: float, space: Workspace) -> Machine:
    """With what stays the same for as long as the machine runs."""
    values, ticks, instants = schedule.layout.first_values(), schedule.ticks, schedule.instants
    return Machine.within(
        space,
        values=values,
        scratch=np.zeros(4 * len(values)),
        tolerance=tolerance,
        allowed_error=allowed_error(tolerance),
        implicit=routine_of(space, 0, 0),
        implicit_cost=LEAST_IMPLICIT_COST,
        tick_numerator=ticks.length.numerator,
        tick_denominator=ticks.length.denominator,
        tick_length=float(ticks.length),
        clocks=[(period, 0, bit, 0) for (period, _), bit in zip(ticks.clocks, instants.clock_bits, strict=True)],
        timers=[(math.nan, 0, 0, 0.0, bit) for bit in instants.timer_bits],
        due=ALWAYS,
        state_count=len(schedule.states),
        diode_count=len(schedule.network.guards),
        headway=headway_in(schedule.model.context.duration),
    )


def headway_in(duration: float | None) -> float:
    return min(_HEADWAY * (duration or 1.0), 1e-3)


def assemble_step(columns: Columns, programs: Programs) -> None:
    """All that a step needs. It is done again if a topology shows a feedthrough that was not known."""
    machine, schedule, space = programs.machine, programs.schedule, programs.space
    setting, width = schedule.continuous.setting, len(columns.slots)
    sources = [slot for island in schedule.network.islands for slot in island.sources]
    coupled = setting([*columns.coupled, *sources], columns.timed)
    machine.timed = programs.always("timed", "the inputs that depend on time alone", setting(columns.timed))
    masked = when_outdated(schedule, coupled, columns.timed, columns.timed_mask)
    machine.coupled = programs.masked("coupled", "the inputs that depend on the states", masked, causes="outdated")
    machine.sources = programs.always("sources", "the circuit's sources", setting(sources, columns.timed))
    programs.called_back += [machine.timed, machine.coupled]

    column_of = np.full(len(machine.values), width)
    column_of[list(columns.of)] = list(columns.of.values())
    machine.slots, machine.columns, machine.timed_mask = columns.slots, column_of, columns.timed_mask
    machine.state_quads, machine.input_quads = columns.state_quads, columns.timed_quads + columns.coupled_quads
    machine.timed_quads, machine.coupled_quads = columns.timed_quads, columns.coupled_quads
    read = [*columns.coupled, *(slot for task in coupled for slot in task.reads)]
    machine.states_read, machine.inputs_read = columns.quads_holding(read)
    machine.guard_columns = [columns.of[slot] for slot in schedule.guards]

    machine.rate_banks = banks_for(list(schedule.states.values()), "rates", columns, programs)
    for live in programs.linker.islands.values():
        live.struct.guard_banks = banks_for(live.guards, "guards", columns, programs)
    is_allowed = columns.timed.isdisjoint(schedule.guards)
    machine.span = TimedCubics.within(
        space, allowed=is_allowed, cubics=np.zeros((CUBIC + 1, width)), wanted=_FIRST_STEP
    )
    machine.step = _new_step(width, space)
    machine.history = History.within(
        space,
        keys=np.full(PLACES, -1),
        edges=np.full(PLACES, NO_EDGE),
        answers=np.zeros(PLACES, int),
        edge=NO_EDGE,
        lengths=np.zeros(PLACES),
        misses=np.zeros(PLACES),
        glances=np.zeros(PLACES, int),
        limits=np.zeros(PLACES),
        shapes=np.zeros((PLACES, 4 * CUBIC * len(columns.coupled_quads))),
    )
    machine.has_switched, machine.changed, machine.outdated = True, EVERYTHING, EVERYTHING


class StepMemory:
    """What step control has learnt, by slot, to outlast a change of columns."""

    _BY_COLUMN = ("size", "floor", "slopes")

    def __init__(self, machine: Machine) -> None:
        self._slots = machine.slots.copy() if is_set(machine, "step") else None
        self._contents = machine.step.contents() if is_set(machine, "step") else {}

    def restore(self, machine: Machine) -> None:
        if self._slots is None:
            return
        columns = machine.columns[self._slots]
        kept = np.flatnonzero(columns < len(machine.slots))
        for name, value in self._contents.items():
            if not value.ndim:
                machine.step.put(name, value)
            elif name in self._BY_COLUMN:
                machine.step.get(name)[columns[kept]] = value[kept]


def _new_step(width: int, space: Workspace | None) -> SolverStep:
    nodes, row = np.zeros((len(NODES), width)), np.zeros(width)
    return SolverStep.within(
        space,
        terms=np.zeros((TERMS, width + 4)),
        bank_terms=np.zeros((TERMS, 4)),
        size=np.full(width + 1, SMALLEST_SIZE),
        floor=np.full(width, SMALLEST_SIZE),
        **dict.fromkeys(("nodes", "predicted", "last_tried", "last_found"), nodes),
        **dict.fromkeys(("ends", "means", "spread", "bends", "slopes", "poles", "noise_floor", "weights"), row),
        feedback=math.inf,
        wanted=_FIRST_STEP,
        opening=math.inf,
        typical=_FIRST_STEP,
        explicit=math.inf,
        break_even=LEAST_IMPLICIT_COST,
    )
