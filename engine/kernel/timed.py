"""The drives that depend on time alone, such as the grid's voltage.

They are often far smoother than the switching, so one cubic is fitted over a *span* of many steps, and each step takes
its part of it.
"""

import math

from sunwire.engine.kernel.clock import seconds_until
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import NODES, part_of_cubic
from sunwire.engine.kernel.program import run
from sunwire.engine.kernel.series import fit_drives, roughness_of_drives
from sunwire.engine.kernel.state import Machine
from sunwire.engine.native.lanes import lanes_at, store_lanes
from sunwire.engine.scheduling.layout import TIME

_SPAN_ROUGHNESS = 0.03  # well inside the tolerance, since a longer span only saves time
_LEAST_STEPS = 2  # in a span that is worth fitting
_MOST_STEPS = 32  # so that a span does not pass over a pulse that the steps would have met


@inlined
def fit_timed_drives(machine: Machine, across_jump: bool) -> float:
    """Set their polynomials for the step, and return their roughness."""
    step, span = machine.step, machine.span
    if not span.used + step.length <= span.length and not _begin_span(machine):
        rough = _sample(machine, step.length, across_jump)
        if rough < _SPAN_ROUGHNESS * (step.length / span.wanted) ** 3:
            span.wanted *= 1.2
        return rough
    start, share = span.used / span.length, step.length / span.length
    for k, slot in enumerate(machine.timed):
        store_lanes(step.polynomials, slot, 0, part_of_cubic(lanes_at(span.cubics, k, 0), start, share))
    return _SPAN_ROUGHNESS * share**3


@called
def _sample(machine: Machine, length: float, across_jump: bool) -> float:
    step = machine.step
    for node in range(1, 4):
        machine.values[TIME] = step.start + NODES[node] * length
        if not run(machine, machine.timing):
            return math.inf
        for slot in machine.timed:
            step.nodes[slot, node] = machine.values[slot]
    fit_drives(step, machine.timed, across_jump)
    return roughness_of_drives(machine, machine.timed)


@called
def _begin_span(machine: Machine) -> bool:
    step, span = machine.step, machine.span
    span.length, length = 0.0, min(span.wanted, _MOST_STEPS * step.typical, _time_until_a_jump(machine))
    if not span.allowed or length < _LEAST_STEPS * step.length:
        return False
    rough = _sample(machine, length, False) / _SPAN_ROUGHNESS
    machine.culprit = -1  # the run may never get that far
    if rough > 0.5 or length == span.wanted:
        span.wanted = length * (0.3 if rough > 8 else 0.75 if rough > 0.5 else 1.0 if rough > 0.1 else 1.5)
    if not rough <= 1:
        return False
    span.used, span.length = 0.0, length * (1 + 1e-9)
    for k, slot in enumerate(machine.timed):
        store_lanes(span.cubics, k, 0, part_of_cubic(lanes_at(step.polynomials, slot, 0), 0.0, 1 + 1e-9))
    return True


@inlined
def _time_until_a_jump(machine: Machine) -> float:
    soonest = math.inf
    for clock in machine.clocks:
        if clock.bit & machine.timing_mask:
            soonest = min(soonest, seconds_until(machine, clock.next, 0.0))
    for timer in machine.timers:
        if timer.bit & machine.timing_mask:
            soonest = min(soonest, seconds_until(machine, timer.tick, timer.offset))
    return soonest
