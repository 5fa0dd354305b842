"""Choose each step's length and method, by error alone.

The series takes every step that it can. Where it is held back by modes that have died away, and a cubic would follow
the solution for far longer, the implicit method takes over until the next transient.
"""

import math

from sunwire.engine.kernel.clock import seconds_until, slack
from sunwire.engine.kernel.polynomial import allowed_roughness, growth, roughness, slope_at
from sunwire.engine.kernel.program import run_on_powers, take_constants
from sunwire.engine.kernel.series import roughness_of_drives, series_step
from sunwire.engine.kernel.state import DIVERGED, MAX_ORDER, NEEDS_IMPLICIT, OPERATION_FAILED, PROCEED, Machine
from sunwire.engine.native.view import call
from sunwire.engine.native.view_struct import Slots, lean
from sunwire.engine.scheduling.layout import TIME

SMALLEST_SIZE = 1e-6  # in SI units: errors in a smaller signal are measured against this
LONGEST_STEP = 1e9
_LARGEST_SIZE = 1e100


@lean
def take_step(machine: Machine) -> int:
    """Fill in `machine.step` from the present values. It ends at the next instant or before."""
    step = machine.step
    implicit_costs = 4 + len(machine.states) ** 2 / 50  # in steps of the series
    if machine.implicit_function == 0 and step.smooth > implicit_costs * step.explicit:
        return NEEDS_IMPLICIT
    if not _begin(machine):
        return DIVERGED
    room = seconds_until(machine, machine.instant_tick, machine.instant_offset)
    shortest = max(1e-9 * step.typical, 4 * slack(step.start))
    for _ in range(200):
        length = min(room, max(step.wanted, shortest))
        implicit = machine.implicit_function != 0 and min(length, step.smooth) > implicit_costs * step.explicit
        length = min(length, step.smooth if implicit else step.explicit)
        step.reaches_instant = length >= 0.95 * room
        step.length = room if step.reaches_instant else length
        if _try_implicit(machine) if implicit else _try_explicit(machine, length <= shortest):
            step.typical = max(0.9 * step.typical, step.length)
            return PROCEED
        if step.explicit < 1e-6 * slack(step.start):
            break
    return OPERATION_FAILED if machine.culprit >= 0 else DIVERGED


@lean
def _begin(machine: Machine) -> bool:
    step = machine.step
    step.start, machine.culprit = machine.values[TIME], -1
    take_constants(machine, machine.states)
    take_constants(machine, machine.held)
    for drive, slot in enumerate(machine.drives):
        step.nodes[drive, 0] = machine.values[slot]
    return update_sizes(machine, machine.arrival)


@lean
def update_sizes(machine: Machine, slots: Slots) -> bool:
    """A size fades, so that an inrush does not blunt the rest of the run, but not to the level of rounding noise."""
    step = machine.step
    for slot in slots:
        magnitude = abs(machine.values[slot])
        if not magnitude < _LARGEST_SIZE:
            machine.culprit = slot
            return False
        step.peak[slot] = max(step.peak[slot], magnitude)
        step.size[slot] = max(0.98 * step.size[slot], magnitude, 1e-4 * step.peak[slot], SMALLEST_SIZE)
    return True


@lean
def _try_explicit(machine: Machine, across_jump: bool) -> bool:
    """A drive that is rough however short the step has a jump, which the shortest step just walks over."""
    step = machine.step
    held_back = step.length >= step.explicit
    if not series_step(machine, across_jump):
        return False
    rough = roughness_of_drives(machine)
    step.wanted = _next_length(step.wanted, step.length, rough)
    if held_back:
        step.explicit *= 1.3 if step.order < MAX_ORDER - 1 else 1.0
        step.smooth = step.length * 0.9 * max(_roughness_of_states(machine), 1e-9) ** (-1 / 3)
    return rough <= 1 or across_jump


@lean
def _try_implicit(machine: Machine) -> bool:
    step = machine.step
    rough = math.inf
    if call(machine.implicit_function, machine.implicit_table):
        of_drives, of_states = roughness_of_drives(machine), _roughness_of_states(machine)
        step.wanted = _next_length(step.wanted, step.length, of_drives)
        rough = max(of_drives, of_states)
    step.smooth = _next_length(step.smooth, step.length, rough)
    if rough <= 1:
        step.explicit *= 1.02  # stiffness can pass, and only the series can tell
    elif step.follows_event:
        step.smooth = 0.0
    return rough <= 1


@lean
def _next_length(limit: float, length: float, rough: float) -> float:
    """A good step that something else cut short is no reason to lower the limit."""
    if rough < 0.7 * (length / limit) ** 3 and 5 * length <= limit:
        return limit
    return min(length * growth(rough), LONGEST_STEP) if rough >= 0.006 else min(max(5 * length, limit), LONGEST_STEP)


@lean
def _roughness_of_states(machine: Machine) -> float:
    """Rates count too: behind a small resistance, a slight ripple in a voltage is a large one in a current."""
    step, worst, allowed = machine.step, 0.0, allowed_roughness(machine.tolerance)
    table = step.polynomials
    for k, state in enumerate(machine.states):
        rate = machine.rates[k]
        size = max(step.size[state], abs(table[state, 0] + table[state, 1]))
        rate_size = max(abs(table[rate, 0]), abs(table[rate, 0] + table[rate, 1]), 1e-3 * size / step.length)
        rough = max(roughness(table, state, size, allowed), roughness(table, rate, rate_size, allowed))
        worst = max(worst, rough) if rough < math.inf else math.inf
    return worst


@lean
def complete_polynomials(machine: Machine) -> None:
    step = machine.step
    run_on_powers(machine, machine.recursion, step.order, step.order)
    run_on_powers(machine, machine.guarding, 0, step.order)


@lean
def remember_slopes(machine: Machine) -> None:
    """They give the next step its first guess."""
    step = machine.step
    for drive, slot in enumerate(machine.drives):
        rough = step.length < 1e-6 * step.typical
        step.slopes[drive] = 0.0 if rough else slope_at(step.polynomials, slot, 3, step.end) / step.length
