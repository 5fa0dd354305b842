"""The explicit stepper: the power series of the matrix exponential, summed until it has converged.

The linear part of the system is stepped exactly, at any step length and with no factorisation. The drives (what
nonlinear ports and blocks feed into it) are cubics in time, found by iteration.
"""

import math

import numpy as np

from sunwire.engine.kernel.polynomial import (
    NODES,
    RECIPROCALS,
    allowed_roughness,
    fit_cubic,
    fit_line,
    roughness,
    value_at,
)
from sunwire.engine.kernel.program import load, run, run_on_powers
from sunwire.engine.kernel.state import MAX_ORDER, Machine
from sunwire.engine.native.view_struct import lean

_LAST_TERM = 1e-4  # of the tolerance; this error adds up over millions of steps
_MAX_ITERATIONS = 10


@lean
def series_step(machine: Machine, across_jump: bool) -> bool:
    """Fill in the step's polynomials. If they do not converge, shorten `step.explicit` and return False."""
    step = machine.step
    for drive, slot in enumerate(machine.drives):
        step.polynomials[slot, 0] = step.nodes[drive, 0]
        step.polynomials[slot, 1] = step.slopes[drive] * step.length
        step.polynomials[slot, 2] = step.polynomials[slot, 3] = 0.0
    step.order = 3
    last_change = 0.0
    for iteration in range(_MAX_ITERATIONS):
        if machine.coupled and not _expand(machine):
            return False
        change = _sample_drives(machine, across_jump)
        contraction = min(change / last_change, 1.0) if iteration else 0.5
        if not change < math.inf or (iteration >= 2 and contraction > 0.7 and not across_jump):
            break
        if not machine.coupled or change * contraction <= 2 * machine.tolerance or (across_jump and iteration):
            return _expand(machine)
        last_change = change
    step.explicit = 0.3 * step.length
    return False


@lean
def _expand(machine: Machine) -> bool:
    """Term k + 1 of each state is the step's length times term k of its rate, over k + 1."""
    step, states, rates = machine.step, machine.states, machine.rates
    table, enough = step.polynomials, _LAST_TERM * machine.tolerance
    least = 4 if len(machine.drives) else 1
    previous = largest = math.inf
    for power in range(MAX_ORDER):
        run_on_powers(machine, machine.recursion, power, power)
        factor, previous, largest = step.length * RECIPROCALS[power], largest, 0.0
        for k in range(len(states)):
            term = table[states[k], np.uint64(power + 1)] = factor * table[rates[k], np.uint64(power)]
            largest += abs(term) / step.size[states[k]]
        # With this term and the one before both small, or falling fast, the rest are negligible.
        if power + 1 >= least and largest <= enough and (largest <= 0.5 * previous or previous <= enough):
            step.order = power + 1
            return True
    shrink = (enough / largest) ** (1 / MAX_ORDER) if largest < math.inf else 0.0
    step.explicit = step.length * min(max(0.9 * shrink, 1e-6), 0.7)
    return False


@lean
def _sample_drives(machine: Machine, across_jump: bool) -> float:
    """Evaluate the drives at the nodes and fit their cubics. Returns how much they have changed."""
    step, change = machine.step, 0.0
    if len(machine.drives) == 0:
        return change
    for node in range(1, 4):
        load(machine, machine.driving.loads, NODES[node])
        if not run(machine, machine.driving):
            return math.inf
        for drive, slot in enumerate(machine.drives):
            value = step.nodes[drive, node] = machine.values[slot]
            expected = value_at(step.polynomials, slot, 3, NODES[node])
            change = max(change, abs(value - expected) / max(step.size[slot], abs(value)))
    fit_drives(machine, across_jump)
    return change


@lean
def fit_drives(machine: Machine, across_jump: bool) -> None:
    step = machine.step
    for drive, slot in enumerate(machine.drives):
        if across_jump:
            fit_line(step.nodes, drive, step.polynomials, slot)
        else:
            fit_cubic(step.nodes, drive, step.polynomials, slot)


@lean
def roughness_of_drives(machine: Machine) -> float:
    step, worst, allowed = machine.step, 0.0, allowed_roughness(machine.tolerance)
    for drive, slot in enumerate(machine.drives):
        size = max(step.size[slot], abs(step.nodes[drive, 2]), abs(step.nodes[drive, 3]))
        worst = max(worst, roughness(step.polynomials, slot, size, allowed))
    return worst
