"""Choose each step's length and method, by error alone.

The series takes every step that it can. Where it is held back by modes that have died away, and a cubic would follow
the solution for far longer, the implicit method takes over until the next transient.
"""

import math

from sunwire.engine.compiler.primitives import Quad, inline, quad_at, run, shared, store, total
from sunwire.engine.kernel.banks import first_held, held_read, moving_groups, select_matrix, term_of, weights_of
from sunwire.engine.kernel.clock import seconds_until, slack
from sunwire.engine.kernel.columns import sum_terms
from sunwire.engine.kernel.history import recall_topology
from sunwire.engine.kernel.numbering import EVERYTHING, TIME
from sunwire.engine.kernel.quads import all_of, error_estimate, gather, growth, largest
from sunwire.engine.kernel.series import error_of_inputs, series_step
from sunwire.engine.kernel.state import CUBIC, DIVERGED, NEEDS_IMPLICIT, PROCEED, TASK_FAILED, TERMS, Bank, Machine
from sunwire.engine.kernel.timed import fit_timed_inputs

SMALLEST_SIZE = 1e-6  # in SI units: errors in a smaller signal are measured against this
LONGEST_STEP = 1e9
_LARGEST_SIZE = 1e100
_RATE_NOISE = 1e-11  # of a stiff state: what the series leaves of a dead mode
_ROUNDING = 3e-14
_SHORTEST_STEP = 1e-11  # of the recent ones. It walks over a jump, and so misplaces it by up to half its length
_ITERATION_NOISE = 0.6  # of the tolerance, in the last Chebyshev coefficient: a node can be off by twice the tolerance
_PATIENT_TRIALS, _MAX_TRIALS = 8, 200
_FEW_PASSES = 4  # over the coupled inputs. With more, a longer step of the series would gain nothing
_LEAST_BREAK_EVEN = 2.0
_STIFF_PATIENCE = 16  # steps of the series before the implicit method has a try, in multiples of what that costs


def take_step(machine: Machine) -> int:
    """Fill in `machine.step` from the present values. It ends at the next instant or before."""
    step = machine.step
    has_implicit = machine.implicit.function != 0
    if not (has_implicit or machine.has_switched) and step.smooth > step.break_even * step.explicit:
        return NEEDS_IMPLICIT
    if not _begin(machine):
        return DIVERGED
    room = seconds_until(machine, machine.instant_tick, machine.instant_offset)
    shortest = max(_SHORTEST_STEP * step.typical, 4 * slack(step.start))
    is_stirred = len(machine.coupled_quads) > 0 and step.by_newton and step.follows_event
    if is_stirred:  # the last event's transient has died away and let the steps grow, but this one brings another
        step.wanted = min(step.wanted, step.opening)
    for trial in range(_MAX_TRIALS):
        length = min(room, max(step.wanted, shortest))
        implicit = has_implicit and min(length, step.smooth) > step.break_even * step.explicit
        length = min(length, step.smooth if implicit else step.explicit)
        step.reaches_instant = length >= 0.95 * room
        step.length = room if step.reaches_instant else length
        if _try_step(machine, implicit, length <= shortest and not implicit):
            step.typical = max(0.9 * step.typical, step.length)
            step.leaves_inputs_right = step.passes == 1 and length > shortest and not (implicit or step.by_newton)
            if is_stirred:
                step.opening = step.wanted
            sum_terms(step, machine.state_quads, step.order)
            sum_terms(step, machine.input_quads, CUBIC)
            return PROCEED
        if implicit and machine.implicit.function == 0:  # it needs more room
            return NEEDS_IMPLICIT
        if step.explicit < 1e-6 * slack(step.start):
            break
        if trial >= _PATIENT_TRIALS:  # the error of a jump does not fall with the step, and may be only just too large
            step.wanted = min(step.wanted, 0.5 * step.length)
    return TASK_FAILED if machine.failure else DIVERGED


def _begin(machine: Machine) -> bool:
    """A size fades, so that an inrush does not blunt the rest of the run, but not to the level of rounding noise."""
    step, magnitudes = machine.step, all_of(0.0)
    step.start, machine.failure, machine.outdated = machine.values[TIME], 0, EVERYTHING
    if machine.has_switched:
        machine.has_switched = False
        recall_topology(machine)
        for first, bank in zip(machine.state_quads, machine.rate_banks, strict=True):
            select_matrix(machine, bank)
            store(all_of(0.0), step.noise_floor, first)
    for quads in (machine.state_quads, machine.input_quads):
        for first in quads:
            values = gather(machine.values, machine.slots, first)
            floor = max(quad_at(step.floor, first), 1e-4 * abs(values))
            store(values, step.nodes, 0, first)
            store(floor, step.floor, first)
            store(max(0.98 * quad_at(step.size, first), abs(values), floor), step.size, first)
            magnitudes += abs(values)
    for first in machine.state_quads:
        store(quad_at(step.nodes, 0, first), step.terms, 0, first)
        store(1 / max(quad_at(step.size, first), quad_at(step.noise_floor, first)), step.weights, first)
    return total(magnitudes) < _LARGEST_SIZE


def _try_step(machine: Machine, implicit: bool, across_jump: bool) -> bool:
    """An input that no cubic fits, however short the step, has a jump, which the shortest step just walks over."""
    step = machine.step
    error = fit_timed_inputs(machine, across_jump) if len(machine.timed_quads) else 0.0
    if error == math.inf and across_jump:
        step.explicit = 0.0
        return False
    if error <= 1 or across_jump:
        if not (_try_implicit(machine) if implicit else _try_explicit(machine, across_jump)):
            return False
        if len(machine.coupled_quads):  # what their iteration leaves says nothing of the step's length
            error = max(error, error_of_inputs(machine, machine.coupled_quads, _ITERATION_NOISE * machine.tolerance))
    step.wanted = _next_length(machine, step.wanted, error)
    return error <= 1 or across_jump


def _try_explicit(machine: Machine, across_jump: bool) -> bool:
    step = machine.step
    held_back = step.length >= step.explicit
    if not series_step(machine, across_jump):
        return False
    if held_back:
        step.explicit *= 1.3 if step.order < TERMS - 2 and step.passes <= _FEW_PASSES else 1.0
        in_steps = machine.implicit_cost / max(step.passes - 1, 1)  # one lucky step says little, so it rises slowly
        step.break_even = max(min(in_steps, 1.05 * step.break_even), _LEAST_BREAK_EVEN)
        room = seconds_until(machine, machine.instant_tick, machine.instant_offset)
        if step.respite > 0:
            step.respite -= 1
        elif room > step.break_even * step.explicit:  # or else the implicit method could not pay
            step.smooth = step.length * 0.9 * max(_error_of_states(machine, 0.1), 1e-9) ** (-1 / 3)
            _count_stiff_step(machine)
    return True


@shared
def _count_stiff_step(machine: Machine) -> None:
    """At its limit the series stirs up the dead modes, and the noise hides how smooth the solution is. So try."""
    step = machine.step
    step.stiff_steps += step.smooth > step.length
    if step.stiff_steps > _STIFF_PATIENCE * step.break_even:
        worth_while = 4 * step.break_even * step.explicit
        step.smooth, step.wanted = max(step.smooth, worth_while), max(step.wanted, worth_while)


@shared
def _try_implicit(machine: Machine) -> bool:
    step = machine.step
    error = math.inf if run(machine.implicit) else _error_of_states(machine, 1e-3)
    if machine.implicit.function == 0:
        return False
    step.smooth, step.stiff_steps = _next_length(machine, step.smooth, error), 0
    # Failing to converge, mostly at a kink, has cost a Jacobian. The series may spend as much on getting past it.
    step.respite = len(machine.states_read) if error == math.inf else 0
    if error <= 1:
        step.explicit *= 1.02  # stiffness can pass, and only the series can tell
    elif step.follows_event:
        step.smooth = 0.0
    return error <= 1


@inline
def _next_length(machine: Machine, limit: float, error: float) -> float:
    """A good step that something else cut short is no reason to lower the limit.

    If that was stiffness, the limit may grow far enough to show that the implicit method would pay.
    """
    length = machine.step.length
    if length > 0.9 * limit or not error * limit**3 < 0.7 * length**3:
        return min(length * growth(error), LONGEST_STEP)
    if machine.step.reaches_instant or limit > 2 * machine.step.break_even * length:
        return limit
    return 1.5 * limit if error * limit**3 < 0.2 * length**3 else limit


@shared
def _error_of_states(machine: Machine, least_change: float) -> float:
    """Rates count too: behind a small resistance, a slight ripple in a voltage is a large one in a current.

    A rate is judged as if it changed its state by at least `least_change` of its size in the step.
    """
    step, allowed = machine.step, machine.allowed_error
    terms, rates, greatest = step.terms, step.bank_terms, 0.0
    for size in step.size:
        greatest = max(greatest, size)
    slowest = max(least_change / step.length, _RATE_NOISE / (allowed * step.explicit))
    worst = checksum = all_of(0.0)
    for first in machine.state_quads:
        for power in range(step.order + 1, CUBIC + 1):
            store(all_of(0.0), terms, power, first)
    for first, bank in zip(machine.state_quads, machine.rate_banks, strict=True):
        for power in range(CUBIC + 1):
            store(term_of(machine, bank, terms, power), rates, power, 0)
        noise = _noise_of(machine, bank)
        noise_floor = min(noise * (100 * step.explicit / machine.tolerance), 0.01 * greatest)
        store(noise_floor, step.noise_floor, first)
        size = max(quad_at(step.size, first), noise_floor, abs(quad_at(terms, 0, first) + quad_at(terms, 1, first)))
        rate = quad_at(rates, 0, 0)
        rate_size = max(abs(rate), abs(rate + quad_at(rates, 1, 0)), slowest * size, noise * (30 / allowed))
        of_states = error_estimate(quad_at(terms, 2, first), quad_at(terms, CUBIC, first), size)
        of_rates = error_estimate(quad_at(rates, 2, 0), quad_at(rates, CUBIC, 0), rate_size)
        worst, checksum = max(worst, of_states, of_rates), checksum + of_states
    return largest(worst) / allowed if total(checksum) < math.inf else math.inf


def _noise_of(machine: Machine, bank: Bank) -> Quad:
    """What rounding does to four rates. Large terms cancel in a stiff one, and the time itself is rounded."""
    step, noise = machine.step, all_of(0.0)
    for first, columns in moving_groups(bank):
        for k, column in enumerate(columns, first):
            size = max(step.size[column], abs(machine.values[machine.slots[column]]))
            slope = step.terms[1, column] / step.length
            noise += abs(weights_of(bank, k)) * (_ROUNDING * size + slack(step.start) * abs(slope))
    for k, slot in enumerate(held_read(bank), first_held(bank)):
        noise += abs(weights_of(bank, k)) * (_ROUNDING * max(SMALLEST_SIZE, abs(machine.values[slot])))
    return noise
