"""Many short runs of one machine in one call of compiled code: put a state in, run to a time, and read the state out.

A state is a row of numbers: the values of some slots, the seconds until each timer is due, and a 1 for each diode that
conducts.
"""

import math
from typing import Annotated, Any

import numpy as np

from sunwire.engine.compiler.primitives import Routine, run, struct_at
from sunwire.engine.compiler.structs import Indices, Integers, Matrix, Struct, Vector, table_of
from sunwire.engine.kernel.clock import NEVER, after, move_to, seconds_until, slack
from sunwire.engine.kernel.numbering import ALWAYS, EVERYTHING, REFRESH, TIME
from sunwire.engine.kernel.radau import Radau
from sunwire.engine.kernel.state import COMMUTATE, FINISH, LEAST_IMPLICIT_COST, PROCEED, REACHED, STEP, Machine

PUTS, RUNS, LISTENS = 1, 2, 4  # what a shot does. Each ends by reading the state
UNSTARTED, UNFINISHED, UNREAD = range(1, 4)  # why one needs Python
SHOT = table_of(does=np.int64, start=np.float64, end=np.float64)


class Kept(Struct):
    """Some of the machine's memory, and what it is to hold at each start."""

    live: Integers
    copy: Integers


class Volley(Struct):
    machine: Machine
    loop: Routine  # the time loop
    opening: Routine
    load_fraction: Routine
    catch_up: Routine
    reader: Routine  # sets the slots
    step_control: list[Kept]
    slots: Indices
    timers: Indices
    first_ticks: Integers  # of the clocks
    undisturbed: Vector  # all the machine's values, while some are read
    listener: int  # the observer that takes a signal's moments, or -1

    tick: int  # with `offset`, the time from which the shots count their seconds
    offset: float
    shots: Annotated[Any, SHOT]
    states: Matrix  # for each shot, its start and then its end
    moments: Matrix  # for each shot: the signal's integral, those with each harmonic's cosine, and then with its sine
    number: int  # of the present shot
    status: int  # of the loop, if that has left it unfinished


def fire(volley: Volley) -> int:
    """From the present shot on, until all are done or one needs Python."""
    machine = volley.machine
    while volley.number < len(volley.shots):
        shot, state = volley.shots[volley.number], volley.states[volley.number]
        if shot.does & PUTS:
            _put(volley, state, shot.start)
            if not _approach_first_instant(volley):
                return UNSTARTED
        tick, offset = _time_after(volley, shot.end)
        if shot.does & RUNS:
            machine.until_tick, machine.until_offset, machine.stop_before = tick, offset, False
            volley.status = run(volley.loop)
            if volley.status != REACHED:
                return UNFINISHED
        if not _read(volley, state, tick, offset, shot.does & LISTENS > 0):
            return UNREAD
        volley.number += 1
    return PROCEED


def _time_after(volley: Volley, seconds: float) -> tuple[int, float]:
    length = volley.machine.tick_length
    ticks = int((volley.offset + seconds) / length)
    return volley.tick + ticks, max(volley.offset + seconds - ticks * length, 0.0)


def _put(volley: Volley, state: Vector, seconds: float) -> None:
    """Between instants, so a sample at this very time is over."""
    machine = volley.machine
    for kept in volley.step_control:
        live, copy = kept.live, kept.copy
        for k in range(len(live)):
            live[k] = copy[k]
    machine.implicit_cost = LEAST_IMPLICIT_COST
    if machine.implicit.function:
        struct_at(Radau, machine.implicit.argument).has_jacobian = False
    move_to(machine, *_time_after(volley, seconds))
    machine.instant_tick, machine.instant_offset = machine.tick, machine.offset
    machine.headway_at = machine.values[TIME]
    for k, clock in enumerate(machine.clocks):
        first = volley.first_ticks[k]
        clock.due, clock.next = 0, first - min((first - machine.tick - 1) // clock.period, 0) * clock.period
    column = len(volley.slots)
    for row in volley.timers:
        timer = machine.timers[row]
        timer.delay, timer.woken = math.nan, state[column] <= 0
        timer.tick, timer.offset = after(machine, max(state[column], 0.0))
        column += 1
    _write_slots(volley, state)
    run(volley.opening)
    _write_slots(volley, state)
    for island in machine.islands:
        island.key, island.stale, island.just_crossed = 0, True, -1
        for switch in island.switches:
            switch.closed = False
        for diode in island.diodes:
            diode.closed = state[column] > 0
            island.key ^= diode.code if diode.closed else 0
            column += 1
    for k in range(len(machine.requests)):
        machine.requests[k] = 0.0
    machine.due, machine.changed = ALWAYS, EVERYTHING
    machine.rounds = machine.idle = machine.idle_events = machine.failure = 0
    if volley.listener >= 0:
        _begin_to_listen(volley)


def _write_slots(volley: Volley, state: Vector) -> None:
    for k, slot in enumerate(volley.slots):
        volley.machine.values[slot] = state[k]


def _begin_to_listen(volley: Volley) -> None:
    observer = volley.machine.observers[volley.listener]
    found = observer.found
    found.next_edge, found.piece, observer.integral[0] = 1, 1e-6, 0.0
    for k in range(found.harmonics):
        found.cosines[0, k] = found.sines[0, k] = 0.0
    observer.awaited = volley.machine.next_observation = -math.inf


def _approach_first_instant(volley: Volley) -> bool:
    """As `Rig.approach_first_instant`, unless that needs Python."""
    machine = volley.machine
    machine.phase, machine.lenient = COMMUTATE, True
    status = run(volley.loop)
    machine.phase, machine.lenient, machine.rounds, machine.forced = STEP, False, 0, REFRESH
    return status == REACHED


def _read(volley: Volley, state: Vector, tick: int, offset: float, listens: bool) -> bool:
    """The run may have paused inside a step, and can go on. False if some slot has no value."""
    machine, values = volley.machine, volley.machine.values
    for k in range(len(values)):
        volley.undisturbed[k] = values[k]
    seconds = seconds_until(machine, tick, offset)
    if machine.phase == FINISH:
        machine.fraction = seconds / machine.step.length if seconds > slack(values[TIME] + seconds) else 0.0
        if listens and machine.fraction > 0:
            machine.observer = volley.listener
            run(volley.catch_up)
        run(volley.load_fraction)
    failure = run(volley.reader)
    for k, slot in enumerate(volley.slots):
        state[k] = values[slot]
    for k in range(len(values)):
        values[k] = volley.undisturbed[k]
    column = len(volley.slots)
    for row in volley.timers:
        timer = machine.timers[row]
        wait = (timer.tick - tick) * machine.tick_length + (timer.offset - offset)
        state[column] = 0.0 if timer.woken else math.inf if timer.tick == NEVER else wait
        column += 1
    for island in machine.islands:
        for diode in island.diodes:
            state[column] = 1.0 if diode.closed else 0.0
            column += 1
    if listens:
        _copy_moments(volley, volley.moments[volley.number])
    return failure == 0


def _copy_moments(volley: Volley, moments: Vector) -> None:
    observer = volley.machine.observers[volley.listener]
    found = observer.found
    moments[0] = observer.integral[0]
    for k in range(found.harmonics):
        moments[1 + k], moments[1 + found.harmonics + k] = found.cosines[0, k], found.sines[0, k]
