"""Choose each step's length and method, by error alone.

The series takes every step that it can. Where it is held back by modes that have died away, and a cubic would follow
the solution for far longer, the implicit method takes over until the next transient.
"""

import math

from sunwire.engine.kernel.clock import seconds_until, slack
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import derivative, growth, roughness, value_at
from sunwire.engine.kernel.program import run_on_polynomials, take_constants
from sunwire.engine.kernel.rates import estimate_noise, select_matrices
from sunwire.engine.kernel.series import roughness_of_drives, series_step
from sunwire.engine.kernel.state import DIVERGED, NEEDS_IMPLICIT, OPERATION_FAILED, PROCEED, Machine
from sunwire.engine.kernel.timed import fit_timed_drives
from sunwire.engine.native.lanes import LANES, lanes_at
from sunwire.engine.native.view import call
from sunwire.engine.scheduling.layout import TIME

SMALLEST_SIZE = 1e-6  # in SI units: errors in a smaller signal are measured against this
LONGEST_STEP = 1e9
_LARGEST_SIZE = 1e100
_RATE_NOISE = 1e-11  # of a stiff state: what the series leaves of a dead mode


@inlined
def take_step(machine: Machine) -> int:
    """Fill in `machine.step` from the present values. It ends at the next instant or before."""
    step = machine.step
    if machine.implicit_function == 0 and step.smooth > machine.implicit_cost * step.explicit:
        return NEEDS_IMPLICIT
    if not _begin(machine):
        return DIVERGED
    room = seconds_until(machine, machine.instant_tick, machine.instant_offset)
    shortest = max(1e-9 * step.typical, 4 * slack(step.start))
    for _ in range(200):
        length = min(room, max(step.wanted, shortest))
        implicit = machine.implicit_function != 0 and min(length, step.smooth) > machine.implicit_cost * step.explicit
        length = min(length, step.smooth if implicit else step.explicit)
        step.reaches_instant = length >= 0.95 * room
        step.length = room if step.reaches_instant else length
        if _try_step(machine, implicit, length <= shortest and not implicit):
            step.typical = max(0.9 * step.typical, step.length)
            return PROCEED
        if step.explicit < 1e-6 * slack(step.start):
            break
    return OPERATION_FAILED if machine.culprit >= 0 else DIVERGED


@inlined
def _begin(machine: Machine) -> bool:
    """A size fades, so that an inrush does not blunt the rest of the run, but not to the level of rounding noise."""
    step, values = machine.step, machine.values
    step.start, machine.culprit = values[TIME], -1
    if machine.has_switched:
        machine.has_switched = False
        select_matrices(machine)
        for state in range(len(step.blur)):
            step.blur[state] = 0.0
    take_constants(machine, machine.held)
    for slot in machine.arrival:
        magnitude = abs(values[slot])
        if not magnitude < _LARGEST_SIZE:
            machine.culprit = slot
            return False
        step.nodes[slot, 0] = values[slot]
        floor = step.floor[slot] = max(step.floor[slot], 1e-4 * magnitude)
        step.size[slot] = max(0.98 * step.size[slot], magnitude, floor)
    for state, slot in enumerate(machine.states):
        step.terms[0, state], step.weights[0, state] = values[slot], 1 / max(step.size[slot], step.blur[state])
    return True


@inlined
def _try_step(machine: Machine, implicit: bool, across_jump: bool) -> bool:
    """A drive that is rough however short the step has a jump, which the shortest step just walks over."""
    step, rough = machine.step, 0.0
    if len(machine.timed):
        rough = fit_timed_drives(machine, across_jump)
    if rough == math.inf and across_jump:
        step.explicit = 0.0
        return False
    if rough <= 1 or across_jump:
        if not (_try_implicit(machine) if implicit else _try_explicit(machine, across_jump)):
            return False
        rough = max(rough, roughness_of_drives(machine, machine.coupled))
    step.wanted = _next_length(machine, step.wanted, rough)
    return rough <= 1 or across_jump


@inlined
def _try_explicit(machine: Machine, across_jump: bool) -> bool:
    step = machine.step
    held_back = step.length >= step.explicit
    if not series_step(machine, across_jump):
        return False
    if held_back:
        step.explicit *= 1.3 if step.order < LANES - 2 else 1.0
        step.smooth = step.length * 0.9 * max(_roughness_of_states(machine, 0.1), 1e-9) ** (-1 / 3)
    return True


@called
def _try_implicit(machine: Machine) -> bool:
    step = machine.step
    converged = call(machine.implicit_function, machine.implicit_table)
    rough = _roughness_of_states(machine, 1e-3) if converged else math.inf
    step.smooth = _next_length(machine, step.smooth, rough)
    if rough <= 1:
        step.explicit *= 1.02  # stiffness can pass, and only the series can tell
    elif step.follows_event:
        step.smooth = 0.0
    return rough <= 1


@inlined
def _next_length(machine: Machine, limit: float, rough: float) -> float:
    """A good step that something else cut short is no reason to lower the limit.

    If that was stiffness, the limit may grow far enough to show that the implicit method would pay.
    """
    length = machine.step.length
    if length > 0.9 * limit or not rough * limit**3 < 0.7 * length**3:
        return min(length * growth(rough), LONGEST_STEP)
    if machine.step.reaches_instant or limit > 2 * machine.implicit_cost * length:
        return limit
    return 1.5 * limit if rough * limit**3 < 0.2 * length**3 else limit


@called
def _roughness_of_states(machine: Machine, least_change: float) -> float:
    """Rates count too: behind a small resistance, a slight ripple in a voltage is a large one in a current.

    A rate is judged as if it changed its state by at least `least_change` of its size in the step.
    """
    step, worst = machine.step, 0.0
    table = step.polynomials
    run_on_polynomials(machine, machine.recursion)
    estimate_noise(machine)
    largest = 0.0
    for slot in machine.arrival:
        largest = max(largest, step.size[slot])
    slowest = max(least_change / step.length, _RATE_NOISE / (machine.allowed_roughness * step.explicit))
    for k, state in enumerate(machine.states):
        rate, noise = machine.rates[k], step.noise[0, k]
        step.blur[k] = min(100 * noise * step.explicit / machine.tolerance, 0.01 * largest)
        size = max(step.size[state], step.blur[k], abs(table[state, 0] + table[state, 1]))
        rate_size = max(abs(table[rate, 0]), abs(table[rate, 0] + table[rate, 1]), slowest * size)
        rate_size = max(rate_size, 30 * noise / machine.allowed_roughness)
        rough = max(roughness(lanes_at(table, state, 0), size), roughness(lanes_at(table, rate, 0), rate_size))
        worst = max(worst, rough) if rough < math.inf else math.inf
    return worst / machine.allowed_roughness


@inlined
def remember_slopes(machine: Machine) -> None:
    """They give the next step its first guess."""
    step = machine.step
    for slot in machine.coupled:
        slope = value_at(derivative(lanes_at(step.polynomials, slot, 0)), step.end) / step.length
        step.slopes[slot] = 0.0 if step.length < 1e-6 * step.typical else slope
