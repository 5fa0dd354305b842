"""End a step where the first guard crosses zero."""

import math

from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import NODES, bounds, constant, derivative, first_fall, value_at
from sunwire.engine.kernel.program import load, run, run_on_polynomials
from sunwire.engine.kernel.state import Machine
from sunwire.engine.kernel.switching import guard_noise
from sunwire.engine.native.lanes import lane, lanes_at

_NEWTON_TRIES = 6


@inlined
def find_first_crossing(machine: Machine) -> None:
    step = machine.step
    step.end, step.crossing_diode = 1.0, -1
    run_on_polynomials(machine, machine.guarding)
    for position in range(len(machine.islands)):
        island = machine.islands[position]
        for index, diode in enumerate(island.diodes):
            guard = lanes_at(step.polynomials, diode.guard, 0)
            if bounds(guard)[0] < 0:
                # Landing just past zero puts the flipped diode's new guard on its safe side.
                level = min(lane(guard, 0), 0.0) - guard_noise(machine, island, index)
                fraction = first_fall(guard - constant(level), step.end)
                if fraction < step.end:
                    step.end, step.crossing_island, step.crossing_diode = fraction, position, index
    for slot in machine.guards:
        if bounds(lanes_at(step.polynomials, slot, 0))[0] < 0 or step.nodes[slot, 3] < 0:
            fraction = _land_past_zero(machine, slot)
            if fraction < step.end:
                step.end, step.crossing_diode = fraction, -1
    step.reaches_instant &= step.end == 1


@called
def _land_past_zero(machine: Machine, slot: int) -> float:
    """A block's guard is known only through its cubic, so finish on the block's own arithmetic."""
    step = machine.step
    guard = lanes_at(step.polynomials, slot, 0)
    safe, crossed = 0.0, math.inf
    for node in range(3, 0, -1):
        crossed = NODES[node] if step.nodes[slot, node] < 0 else crossed
    x = min(first_fall(guard, 1.0), crossed)
    if not x <= 1:
        return math.inf
    slope = value_at(derivative(guard), x)
    for attempt in range(60):
        least = 2 * slack(step.start + x * step.length) / step.length
        margin = max(abs(slope) * least, 1e-13 * step.size[slot]) * 2.0 ** min(attempt, _NEWTON_TRIES)
        x = min(max(x, least), 1.0)
        value = _evaluate_guard(machine, slot, x)
        safe, crossed = (safe, x) if not value >= 0 else (x, crossed)
        if (slope < 0 and -4 * margin <= value <= -0.25 * margin) or crossed - safe <= least:
            break
        x -= (value + margin) / slope
        if attempt >= _NEWTON_TRIES or not safe < x < min(crossed, 1.0):
            if crossed == math.inf:  # only the cubic has crossed
                break
            x = (safe + crossed) / 2
    return crossed


@inlined
def _evaluate_guard(machine: Machine, slot: int, fraction: float) -> float:
    load(machine, machine.driving.loads, fraction)
    return machine.values[slot] if run(machine, machine.timing) and run(machine, machine.driving) else math.nan
