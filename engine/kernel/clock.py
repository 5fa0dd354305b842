"""Time is a whole number of ticks and a float offset, so rates never drift. Clocks and timers say what is due."""

import math

from sunwire.engine.compiler.primitives import inline
from sunwire.engine.kernel.numbering import ALWAYS, TIME
from sunwire.engine.kernel.state import Machine

NEVER = 2**62


def now(machine: Machine) -> float:
    return machine.tick * machine.tick_numerator / machine.tick_denominator + machine.offset


def slack(time: float) -> float:
    """Times that are closer than this differ only by rounding."""
    return 1e-15 * time + 1e-18


def seconds_until(machine: Machine, tick: int, offset: float) -> float:
    return (tick - machine.tick) * machine.tick_length + (offset - machine.offset)


@inline
def after(machine: Machine, delay: float) -> tuple[int, float]:
    offset = machine.offset + delay
    if offset < machine.tick_length:
        return machine.tick, offset
    ticks = offset / machine.tick_length
    if not ticks < NEVER - machine.tick:
        return NEVER, 0.0
    return machine.tick + int(ticks), max(offset - int(ticks) * machine.tick_length, 0.0)


def move_to(machine: Machine, tick: int, offset: float) -> None:
    machine.tick, machine.offset = tick, offset
    machine.values[TIME] = now(machine)


def find_due(machine: Machine) -> None:
    """Mark the clocks and timers of this instant."""
    machine.due, machine.forced = ALWAYS | machine.forced, 0
    margin = slack(machine.values[TIME])
    latest = machine.tick + 1 if margin < machine.tick_length else NEVER  # which passes over most timers cheaply
    for clock in machine.clocks:
        if clock.next == machine.tick:
            clock.due = 1
            machine.due |= clock.bit
    for timer in machine.timers:
        if timer.tick <= latest and seconds_until(machine, timer.tick, timer.offset) <= margin:
            timer.woken, timer.tick = 1, NEVER
            machine.due |= timer.bit


def close_instant(machine: Machine) -> None:
    """Wind the clocks that ticked, start the timers that blocks have set, and find the next instant."""
    next_tick, next_offset = NEVER, 0.0
    for clock in machine.clocks:
        if clock.due:
            clock.due, clock.next = 0, clock.next + clock.period
            machine.idle = machine.idle_events = 0
        next_tick = min(next_tick, clock.next)
    clock_tick = next_tick
    for timer in machine.timers:
        timer.woken = 0
        if not math.isnan(timer.delay):
            timer.tick, timer.offset = after(machine, max(timer.delay, 0.0))
            timer.delay = math.nan
        if timer.tick < next_tick or (timer.tick == next_tick and timer.offset < next_offset):
            next_tick, next_offset = timer.tick, timer.offset
    wait = seconds_until(machine, next_tick, next_offset)
    if not wait + slack(machine.values[TIME] + wait) < seconds_until(machine, clock_tick, 0.0):
        next_tick, next_offset = clock_tick, 0.0  # a timer that is within rounding of a tick waits for it
    machine.changed |= machine.due
    machine.instant_tick, machine.instant_offset, machine.due = next_tick, next_offset, ALWAYS
