"""The inputs that depend on time alone, such as the grid's voltage.

They are often far smoother than the switching, so one cubic is fitted over a *span* of many steps, and each step takes
its part of it.
"""

import math

from sunwire.engine.compiler.primitives import shared
from sunwire.engine.kernel.clock import seconds_until
from sunwire.engine.kernel.columns import keep_at_node
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.programs import succeeds
from sunwire.engine.kernel.quads import NODES, copy_part, fit_cubics
from sunwire.engine.kernel.series import error_of_inputs
from sunwire.engine.kernel.state import Machine

_SPAN_ERROR = 0.03  # well inside the tolerance, since a longer span only saves time
_LEAST_STEPS = 2  # in a span that is worth fitting
_MOST_STEPS = 32  # so that a span does not pass over a pulse that the steps would have met


def fit_timed_inputs(machine: Machine, across_jump: bool) -> float:
    """Set their polynomials for the step, and return their error estimate."""
    step, span = machine.step, machine.span
    if not span.used + step.length <= span.length and not _begin_span(machine):
        error = _sample(machine, step.length, across_jump)
        if error < _SPAN_ERROR * (step.length / span.wanted) ** 3:
            span.wanted *= 1.2
        return error
    start, share = span.used * span.per_second, step.length * span.per_second
    for first in machine.timed_quads:
        copy_part(span.cubics, first, start, share, step.terms)
    return _SPAN_ERROR * share**3


@shared
def _sample(machine: Machine, length: float, across_jump: bool) -> float:
    step = machine.step
    for node in range(1, len(NODES)):
        machine.values[TIME] = step.start + NODES[node] * length
        if not succeeds(machine, machine.timed):
            return math.inf
        keep_at_node(machine, machine.timed_quads, node)
    for first in machine.timed_quads:
        fit_cubics(step.nodes, first, step.terms, across_jump)
    return error_of_inputs(machine, machine.timed_quads)


@shared
def _begin_span(machine: Machine) -> bool:
    step, span = machine.step, machine.span
    span.length, length = 0.0, min(span.wanted, _MOST_STEPS * step.typical, _time_until_a_jump(machine))
    if not span.allowed or length < _LEAST_STEPS * step.length:
        return False
    error = _sample(machine, length, False) / _SPAN_ERROR
    machine.failure = 0  # the run may never get that far
    if error > 0.5 or length == span.wanted:
        span.wanted = length * (0.3 if error > 8 else 0.75 if error > 0.5 else 1.0 if error > 0.1 else 1.5)
    if not error <= 1:
        return False
    span.used, span.length = 0.0, length * (1 + 1e-9)
    span.per_second = 1 / span.length
    for first in machine.timed_quads:
        copy_part(step.terms, first, 0.0, 1 + 1e-9, span.cubics)
    return True


def _time_until_a_jump(machine: Machine) -> float:
    soonest = math.inf
    for clock in machine.clocks:
        if clock.bit & machine.timed_mask:
            soonest = min(soonest, seconds_until(machine, clock.next, 0.0))
    for timer in machine.timers:
        if timer.bit & machine.timed_mask:
            soonest = min(soonest, seconds_until(machine, timer.tick, timer.offset))
    return soonest
