"""End a step where the first guard crosses zero."""

from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.polynomial import bounds, first_fall, slope_at
from sunwire.engine.kernel.program import load, run
from sunwire.engine.kernel.state import Machine
from sunwire.engine.kernel.switching import guard_noise
from sunwire.engine.native.view_struct import lean


@lean
def find_first_crossing(machine: Machine) -> None:
    step = machine.step
    table, order = step.polynomials, step.order
    step.end, step.crossing_diode = 1.0, -1
    for position in range(len(machine.islands)):
        island = machine.islands[position]
        for index, diode in enumerate(island.diodes):
            if bounds(table, diode.guard, order)[0] < 0:
                # Landing just past zero puts the flipped diode's new guard on its safe side.
                level = min(table[diode.guard, 0], 0.0) - guard_noise(machine, island, index)
                fraction = first_fall(table, diode.guard, order, level, step.end)
                if fraction < step.end:
                    step.end, step.crossing_island, step.crossing_diode = fraction, position, index
    for slot in machine.guards:
        if bounds(table, slot, order)[0] < 0:
            fraction = first_fall(table, slot, order, 0.0, step.end)
            if fraction < step.end:
                fraction = _land_past_zero(machine, slot, fraction)
            if fraction < step.end:
                step.end, step.crossing_diode = fraction, -1
    step.reaches_instant &= step.end == 1


@lean
def _land_past_zero(machine: Machine, slot: int, fraction: float) -> float:
    """A block's guard is known only through its cubic, so finish on the block's own arithmetic."""
    step = machine.step
    least = 2 * slack(step.start + fraction * step.length) / step.length
    slope = slope_at(step.polynomials, slot, step.order, fraction)
    margin = max(abs(slope) * least, 1e-13 * step.size[slot])
    for _ in range(8):
        fraction = min(max(fraction, least), 1.0)
        load(machine, machine.driving.loads, fraction)
        if not run(machine, machine.driving) or not slope < 0:
            break
        guard = machine.values[slot]
        if -8 * margin <= guard < 0:
            break
        fraction -= (guard + 2 * margin) / slope
        margin *= 2
    return max(fraction, least)
