"""The time loop: an instant, then settling, then a step, and round again."""

from sunwire.engine.kernel.clock import after, close_instant, find_due, move_to, seconds_until, slack
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.crossings import find_first_crossing
from sunwire.engine.kernel.program import load, run
from sunwire.engine.kernel.state import (
    BUDGET_SPENT,
    FINISH,
    INSTANT,
    OPERATION_FAILED,
    PROCEED,
    REACHED,
    REQUESTED,
    SETTLE,
    STALLED,
    STEP,
    Machine,
    machine_at,
    program_at,
)
from sunwire.engine.kernel.stepping import remember_slopes, take_step
from sunwire.engine.kernel.switching import flip, settle
from sunwire.engine.native.view import address_of, call
from sunwire.engine.scheduling.instants import CROSSING
from sunwire.engine.scheduling.layout import TIME

ADVANCE, RUN_PROGRAM, LOAD = range(3)  # what Python can ask for
PATIENCE = 20_000  # steps without headway


@called
def obey(address: int) -> int:
    machine = machine_at(address)
    if machine.command == RUN_PROGRAM:
        return PROCEED if run(machine, program_at(machine.argument)) else OPERATION_FAILED
    if machine.command == LOAD:
        load(machine, machine.arrival, machine.fraction)
        return PROCEED
    return advance(machine)


@inlined
def advance(machine: Machine) -> int:
    """Go on until `until`, or until Python is needed. A pause inside a step leaves the step whole."""
    status = PROCEED
    while status == PROCEED:
        if machine.phase == INSTANT:
            if machine.stop_before and _seconds_left(machine) <= 0:
                return REACHED
            status = _instant(machine)
        elif machine.phase == SETTLE:
            status = _settle(machine)
        elif machine.phase == STEP:
            if _seconds_left(machine) <= 0 and not _is_at_instant(machine):
                return REACHED
            status = _step(machine)
        else:
            step = machine.step
            if _seconds_left(machine) + 2 * slack(step.start + step.length * step.end) < step.length * step.end:
                return REACHED
            status = _finish_step(machine)
    return status


@inlined
def _seconds_left(machine: Machine) -> float:
    return seconds_until(machine, machine.until_tick, machine.until_offset) - slack(machine.values[TIME])


@inlined
def _is_at_instant(machine: Machine) -> bool:
    return seconds_until(machine, machine.instant_tick, machine.instant_offset) <= slack(machine.values[TIME])


@inlined
def _instant(machine: Machine) -> int:
    """The circuit has been measured. Outputs, then updates; the gates act in the next phase."""
    if not (run(machine, machine.outputs) and run(machine, machine.updates)):
        return OPERATION_FAILED
    close_instant(machine)
    machine.phase, machine.step.follows_event = SETTLE, True
    for request in machine.requests:
        if request:
            return REQUESTED
    return _count_round(machine)


@inlined
def _settle(machine: Machine) -> int:
    status = settle(machine)
    if status != PROCEED or machine.lenient:
        return REACHED if status == PROCEED else status
    machine.phase = STEP
    for slot in machine.guards:
        if machine.values[slot] < 0:
            machine.constraint = -1 - slot
            machine.due |= CROSSING
            return _enter_instant(machine)
    return PROCEED


@inlined
def _enter_instant(machine: Machine) -> int:
    machine.phase = INSTANT
    return PROCEED if run(machine, machine.measure) else OPERATION_FAILED


@inlined
def _arrive(machine: Machine) -> int:
    move_to(machine, machine.instant_tick, machine.instant_offset)
    find_due(machine)
    return _enter_instant(machine)


@inlined
def _step(machine: Machine) -> int:
    if _is_at_instant(machine):
        return _arrive(machine)
    status = take_step(machine)
    if status == PROCEED:
        find_first_crossing(machine)
        machine.phase = FINISH
    return status


@inlined
def _finish_step(machine: Machine) -> int:
    step = machine.step
    machine.fraction = step.end
    if machine.observe_function:
        call(machine.observe_function, address_of(machine))
    load(machine, machine.arrival, step.end)
    remember_slopes(machine)
    machine.span.used += step.end * step.length
    for slot in machine.timed:
        step.nodes[slot, 0] = machine.values[slot]
    for index in range(len(machine.islands)):
        machine.islands[index].just_crossed = -1
    step.follows_event = step.end < 1
    if step.reaches_instant:
        return _arrive(machine)
    tick, offset = after(machine, step.end * step.length)
    move_to(machine, tick, offset)
    if step.end < 1 and step.crossing_diode < 0:
        machine.changed |= CROSSING
    if step.crossing_diode >= 0:
        island = machine.islands[step.crossing_island]
        flip(island, step.crossing_diode)
        island.just_crossed, machine.constraint = step.crossing_diode, step.crossing_island
    machine.phase = SETTLE
    return _count_round(machine)


@inlined
def _count_round(machine: Machine) -> int:
    machine.budget -= 1
    machine.idle += 1
    machine.idle_events += machine.step.follows_event
    if machine.values[TIME] - machine.headway_at > machine.headway:
        machine.headway_at, machine.idle, machine.idle_events = machine.values[TIME], 0, 0
    if machine.idle > PATIENCE:
        return STALLED
    return PROCEED if machine.budget > 0 else BUDGET_SPENT
