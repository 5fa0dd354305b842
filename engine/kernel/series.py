"""The explicit stepper: the power series of the matrix exponential, summed until it has converged.

The linear part of the system is stepped exactly, at any step length and with no factorisation. The drives (what
nonlinear ports and blocks feed into it) are cubics in time. Those that depend on the states are found by iteration.
"""

import math

from sunwire.engine.kernel.compiling import inlined
from sunwire.engine.kernel.polynomial import NODES, cubic_through, line_through, roughness
from sunwire.engine.kernel.program import load, run
from sunwire.engine.kernel.rates import expand
from sunwire.engine.kernel.state import Machine, Step
from sunwire.engine.native.lanes import four_lanes, lanes_at, store_lanes
from sunwire.engine.native.view_struct import Slots

_MAX_ITERATIONS = 10
_LEAST_CONTRACTION = 1e-3


@inlined
def series_step(machine: Machine, across_jump: bool) -> bool:
    """Fill in the step's polynomials. If they do not converge, shorten `step.explicit` and return False."""
    step = machine.step
    if len(machine.coupled) == 0:
        return expand(machine, True)
    for slot in machine.coupled:
        store_lanes(step.polynomials, slot, 0, four_lanes(step.nodes[slot, 0], step.slopes[slot] * step.length, 0, 0))
    # How fast the iteration contracted lately is trusted a little less at each step, until it is measured again.
    step.feedback *= 1.05
    contraction, last_change = min(max(step.feedback * step.length, _LEAST_CONTRACTION), 0.5), 0.0
    for iteration in range(_MAX_ITERATIONS):
        if not expand(machine, False):
            return False
        change = _sample_coupled_drives(machine, across_jump)
        if iteration:
            contraction = min(change / last_change, 1.0)
            step.feedback = max(2 * contraction, _LEAST_CONTRACTION / 10) / step.length
        if not change < math.inf or (iteration >= 2 and contraction > 0.7 and not across_jump):
            break
        if change * contraction <= 2 * machine.tolerance or (across_jump and iteration):
            return expand(machine, True)
        last_change = change
    step.explicit = 0.3 * step.length
    return False


@inlined
def _sample_coupled_drives(machine: Machine, across_jump: bool) -> float:
    """Evaluate them at the nodes and fit their cubics. Returns how much they have changed."""
    step, values, change = machine.step, machine.values, 0.0
    for node in range(1, 4):
        load(machine, machine.driving.loads, NODES[node])
        for slot in machine.coupled:
            step.nodes[slot, node] = values[slot]
        if not run(machine, machine.driving):
            return math.inf
        for slot in machine.coupled:
            expected, step.nodes[slot, node] = step.nodes[slot, node], values[slot]
            change = max(change, abs(values[slot] - expected) / max(step.size[slot], abs(values[slot])))
    fit_drives(step, machine.coupled, across_jump)
    return change


@inlined
def fit_drives(step: Step, slots: Slots, across_jump: bool) -> None:
    for slot in slots:
        fit = line_through(step.nodes, slot) if across_jump else cubic_through(step.nodes, slot)
        store_lanes(step.polynomials, slot, 0, fit)


@inlined
def roughness_of_drives(machine: Machine, slots: Slots) -> float:
    """Above 1 if a cubic is too poor a fit."""
    step, worst = machine.step, 0.0
    for slot in slots:
        size = max(step.size[slot], abs(step.nodes[slot, 2]), abs(step.nodes[slot, 3]))
        worst = max(worst, roughness(lanes_at(step.polynomials, slot, 0), size))
    return worst / machine.allowed_roughness
