"""Many short runs of one machine in one call of compiled code: put a state in, run to a time, and read the state out.

A state is a row of numbers: the values of some slots, and the seconds until each timer is due. Another row has a 1 for
each diode that conducts.
"""

import math
from typing import Annotated, Any

import numpy as np

from sunwire.engine.compiler.primitives import Routine, run, struct_at
from sunwire.engine.compiler.structs import Indices, Integers, Matrix, Struct, Vector, table_of
from sunwire.engine.kernel.clock import NEVER, after, move_to, seconds_until, slack
from sunwire.engine.kernel.numbering import ALWAYS, EVERYTHING, REFRESH, TIME
from sunwire.engine.kernel.radau import Radau
from sunwire.engine.kernel.state import (
    COMMUTATE,
    FINISH,
    LEAST_IMPLICIT_COST,
    PROCEED,
    REACHED,
    REQUESTED,
    STEP,
    Machine,
)

PUTS, RUNS, LISTENS = 1, 2, 4  # what a shot does. Each ends by reading the state
HAS_RISEN = 8  # in Python, which has left the rise to be counted
UNSTARTED, UNFINISHED, UNREAD, NEVER_ROSE = range(1, 5)  # why one needs Python
# A shot with `rises` to wait for moves its end to just after the last of them.
SHOT = table_of(does=np.int64, start=np.float64, end=np.float64, rises=np.int64)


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
    marker: int  # the request by which a block tells of a rise, or -1
    delay: float  # from a shot's last rise to its end

    tick: int  # with `offset`, the time from which the shots count their seconds
    offset: float
    shots: Annotated[Any, SHOT]
    states: Matrix  # for each shot, its start and then its end
    diodes: Matrix  # likewise
    moments: Matrix  # for each shot: the signal's integral, those with each harmonic's cosine, and then with its sine
    number: int  # of the present shot
    status: int  # of the loop, if that has left it unfinished


def fire(volley: Volley) -> int:
    """From the present shot on, until all are done or one needs Python."""
    while volley.number < len(volley.shots):
        shot = volley.shots[volley.number]
        if shot.does & PUTS:
            _put(volley, shot.start)
            if not _approach_first_instant(volley):
                return UNSTARTED
        if shot.does & HAS_RISEN:
            _count_rise(volley, shot)
        if shot.does & RUNS and not _run_to_end(volley, shot):
            return UNFINISHED
        if shot.rises:
            return NEVER_ROSE
        if not _read(volley, *_time_after(volley, shot.end), shot.does & LISTENS > 0):
            return UNREAD
        volley.number += 1
    return PROCEED


def _run_to_end(volley: Volley, shot: Any) -> bool:
    machine = volley.machine
    while True:
        machine.until_tick, machine.until_offset = _time_after(volley, shot.end)
        machine.stop_before = False
        volley.status = run(volley.loop)
        if volley.status != REQUESTED:
            return volley.status == REACHED
        for k, request in enumerate(machine.requests):
            if request and k != volley.marker:
                return False
        machine.requests[volley.marker] = 0.0
        _count_rise(volley, shot)


def _count_rise(volley: Volley, shot: Any) -> None:
    if shot.rises == 1:
        shot.end = volley.delay - seconds_until(volley.machine, volley.tick, volley.offset)
    shot.rises = max(shot.rises - 1, 0)


def _time_after(volley: Volley, seconds: float) -> tuple[int, float]:
    length = volley.machine.tick_length
    ticks = int((volley.offset + seconds) / length)
    return volley.tick + ticks, max(volley.offset + seconds - ticks * length, 0.0)


def _put(volley: Volley, seconds: float) -> None:
    """Between instants, so a sample at this very time is over."""
    machine, state = volley.machine, volley.states[volley.number]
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
    column = 0
    for island in machine.islands:
        island.key, island.stale, island.just_crossed = 0, True, -1
        for switch in island.switches:
            switch.closed = False
        for diode in island.diodes:
            diode.closed = volley.diodes[volley.number, column] > 0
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


def _read(volley: Volley, tick: int, offset: float, listens: bool) -> bool:
    """The run may have paused inside a step, and can go on. False if some slot has no value."""
    machine, values, state = volley.machine, volley.machine.values, volley.states[volley.number]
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
    column = 0
    for island in machine.islands:
        for diode in island.diodes:
            volley.diodes[volley.number, column] = 1.0 if diode.closed else 0.0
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
