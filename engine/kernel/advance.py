"""The time loop: an instant, then commutation, then a step, and round again."""

from sunwire.engine.compiler.primitives import inline, quad_at
from sunwire.engine.kernel.clock import after, close_instant, find_due, move_to, seconds_until, slack
from sunwire.engine.kernel.columns import keep_at_node, load_all
from sunwire.engine.kernel.commutation import commutate, flip
from sunwire.engine.kernel.crossings import find_first_crossing
from sunwire.engine.kernel.history import remember_step
from sunwire.engine.kernel.numbering import ALWAYS, CROSSING, EVERYTHING, TIME
from sunwire.engine.kernel.programs import succeeds
from sunwire.engine.kernel.quads import scatter
from sunwire.engine.kernel.state import (
    BUDGET_SPENT,
    COMMUTATE,
    FINISH,
    INSTANT,
    PROCEED,
    REACHED,
    REQUESTED,
    STALLED,
    STEP,
    TASK_FAILED,
    Machine,
)
from sunwire.engine.kernel.stepping import take_step
from sunwire.engine.kernel.tapes import write_tapes
from sunwire.engine.kernel.whole_steps import observe

PATIENCE = 20_000  # steps without headway


def advance(machine: Machine) -> int:
    """Go on until `until`, or until Python is needed. A pause inside a step leaves the step whole."""
    step = machine.step
    while True:
        if machine.phase == INSTANT:
            status = REACHED if machine.stop_before and _seconds_left(machine) <= 0 else _instant(machine)
            if status != PROCEED:
                return status
        if machine.phase == COMMUTATE:
            status = _commutate(machine)
            if status != PROCEED:
                return status
        if machine.phase == STEP:
            status = _step(machine)
            if status != PROCEED:
                return status
        if machine.phase == FINISH:
            status = write_tapes(machine) if len(machine.tapes) else PROCEED
            if status != PROCEED:
                return status
            taken = step.length * step.end
            is_cut = _seconds_left(machine) + 2 * slack(step.start + taken) < taken
            status = REACHED if is_cut else _finish_step(machine)
            if status != PROCEED:
                return status


def load_fraction(machine: Machine) -> int:
    """For a look at a run that has paused inside a step."""
    load_all(machine, machine.fraction)
    return PROCEED


def _seconds_left(machine: Machine) -> float:
    return seconds_until(machine, machine.until_tick, machine.until_offset) - slack(machine.values[TIME])


def _instant(machine: Machine) -> int:
    """The circuit has been measured. Outputs, then updates; the gates act in the next phase."""
    if not (succeeds(machine, machine.outputs) and succeeds(machine, machine.updates)):
        return TASK_FAILED
    close_instant(machine)
    machine.phase, machine.step.follows_event = COMMUTATE, True
    for request in machine.requests:
        if request:
            return REQUESTED
    return _count_round(machine)


def _commutate(machine: Machine) -> int:
    status = commutate(machine)
    if status != PROCEED or machine.lenient:
        return REACHED if status == PROCEED else status
    machine.phase = STEP
    for column in machine.guard_columns:
        if machine.values[machine.slots[column]] < 0:
            machine.constraint = -1 - machine.slots[column]
            machine.due |= CROSSING
            machine.phase = INSTANT
            break
    return _enter_instant(machine) if machine.phase == INSTANT else PROCEED


def _enter_instant(machine: Machine) -> int:
    machine.phase = INSTANT
    return PROCEED if succeeds(machine, machine.measure) else TASK_FAILED


def _arrive(machine: Machine) -> int:
    move_to(machine, machine.instant_tick, machine.instant_offset)
    find_due(machine)
    return _enter_instant(machine)


def _step(machine: Machine) -> int:
    if seconds_until(machine, machine.instant_tick, machine.instant_offset) <= slack(machine.values[TIME]):
        return _arrive(machine)
    if _seconds_left(machine) <= 0:
        return REACHED
    status = take_step(machine)
    if status == PROCEED:
        find_first_crossing(machine)
        machine.phase = FINISH
    return status


def _finish_step(machine: Machine) -> int:
    step = machine.step
    observe(machine)
    for observer in machine.tapes:
        observer.found.taped = 0.0
    if step.end == 1:
        for quads in (machine.state_quads, machine.input_quads):
            for first in quads:
                scatter(quad_at(step.ends, first), machine.values, machine.slots, first)
        machine.outdated = ALWAYS if step.leaves_inputs_right else EVERYTHING
    else:
        load_all(machine, step.end)
    remember_step(machine)
    machine.span.used += step.end * step.length
    keep_at_node(machine, machine.timed_quads, 0)
    for island in machine.islands:
        island.just_crossed = -1
    step.follows_event = step.end < 1
    if step.reaches_instant:
        return _arrive(machine)
    move_to(machine, *after(machine, step.end * step.length))
    if step.end < 1 and step.crossing_diode < 0:
        machine.changed |= CROSSING
    if step.crossing_diode >= 0:
        island = machine.islands[step.crossing_island]
        flip(island, step.crossing_diode)
        island.just_crossed, machine.constraint = step.crossing_diode, step.crossing_island
    machine.phase = COMMUTATE
    return _count_round(machine)


@inline
def _count_round(machine: Machine) -> int:
    machine.budget -= 1
    machine.idle += 1
    machine.idle_events += machine.step.follows_event
    if machine.values[TIME] - machine.headway_at > machine.headway:
        machine.headway_at, machine.idle, machine.idle_events = machine.values[TIME], 0, 0
    if machine.idle > PATIENCE:
        return STALLED
    return PROCEED if machine.budget > 0 and not machine.is_called_back else BUDGET_SPENT
